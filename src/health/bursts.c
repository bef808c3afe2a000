/* A loud cell is put to the channel's nearest neighbours. If it were a wave, each would have felt
 * it within the time that the slowest wave takes to reach them. It is a burst if most of those that
 * are quiet enough to tell felt nothing of the kind. So a wave is no burst even if it crosses the
 * array slowly, or shakes only a part of it. */
#include "health/bursts.h"

#include "health/neighbours.h"

#include <math.h>

enum { WITNESSES = 16, FEWEST_DENIALS = 2, UNPLACED_CELLS = 16 };

/* A burst rises above the first of these times the usual power, and lasts while above the second.
 */
static const double BURST_POWER = 4, TAIL_POWER = 2;

/* A wave's power may differ between neighbours by the first factor, a strong one's by the second.
 */
static const double LEAST_SCATTER = 4, MOST_SCATTER = 30;

/* No wave is slower than sound in air, but for surface waves in the soil over a short way. */
static const double AIR_S_PER_KM = 3, SOIL_S_PER_KM = 10, SOIL_KM = 0.1;

typedef struct {
    const sb_cell_table *table;
    int64_t count;
    int64_t channels[1 + WITNESSES]; /* the one that is judged, then its neighbours */
    int64_t reach[1 + WITNESSES];    /* in cells */
} jury;

bool sb_is_unusual(float power) { return power > BURST_POWER || power * SB_BROKEN_POWER < 1; }

static void summon(jury *j)
{
    const sb_source *source = j->table->source;
    j->count = sb_add_neighbours(source, true, j->channels, 1, 1 + WITNESSES);
    for (int64_t i = 1; i < j->count; i++) {
        const double km = sb_channel_distance(source, j->channels[0], j->channels[i]);
        const double seconds = fmax(AIR_S_PER_KM * km, SOIL_S_PER_KM * fmin(km, SOIL_KM));
        const double cells = ceil(seconds * source->sample_rate_hz / SB_CELL_SAMPLES);
        j->reach[i] = isnan(km) ? UNPLACED_CELLS : (int64_t)fmin(fmax(cells, 1), 1e6);
    }
}

/* The greatest power of a neighbour near a cell, or with a sign of -1 the least; NaN if it has
 * none at that cell. */
static double felt(const jury *j, int64_t witness, int64_t cell, float sign)
{
    const sb_cell_table *table = j->table;
    const float *power = table->power + j->channels[witness] * table->cells;
    const sb_range near =
        sb_overlap((sb_range){cell - j->reach[witness], 2 * j->reach[witness] + 1},
                   (sb_range){0, table->cells});
    float most = sign * power[cell];
    for (int64_t i = near.first; i < sb_end(near); i++)
        most = sign * power[i] > most ? sign * power[i] : most;
    return sign * most;
}

static bool stands_alone(const jury *j, int64_t cell)
{
    const sb_cell_table *table = j->table;
    const double power = fmin(table->power[j->channels[0] * table->cells + cell], 1e30);
    int denials = 0, confirmations = 0;
    for (int64_t i = 1; i < j->count; i++) {
        const double seen = felt(j, i, cell, power > 1 ? 1 : -1);
        const double quieter = table->usual[j->channels[0]] / table->usual[j->channels[i]];
        const double expected = (power - 1) * fmin(quieter, 1);
        if (isnan(seen) || (power > 1 && expected < TAIL_POWER))
            continue;
        const double scatter = fmin(fmax(sqrt(expected), LEAST_SCATTER), MOST_SCATTER);
        const bool shared = power > 1 ? (seen - 1) * scatter > expected : seen * MOST_SCATTER < 1;
        confirmations += shared;
        denials += !shared;
    }
    return denials >= FEWEST_DENIALS && denials > 2 * confirmations;
}

void sb_mark_witnesses(const sb_cell_table *table, int64_t channel, sb_range cells, bool *marks)
{
    jury j = {table, .channels = {channel}};
    for (int64_t cell = cells.first; cell < sb_end(cells) && j.count == 0; cell++)
        if (sb_is_unusual(table->power[channel * table->cells + cell]))
            summon(&j);
    for (int64_t i = 1; i < j.count; i++)
        marks[j.channels[i]] = true;
}

void sb_judge_cells(const sb_cell_table *table, int64_t channel, sb_range cells, sb_spans *loud,
                    sb_spans *faint)
{
    const float *power = table->power + channel * table->cells;
    jury j = {table, .channels = {channel}};
    for (int64_t cell = cells.first; cell < sb_end(cells); cell++) {
        if (!sb_is_unusual(power[cell]))
            continue;
        if (j.count == 0)
            summon(&j);
        if (!stands_alone(&j, cell))
            continue;
        /* The start and end of a fault lie in cells that it hardly changes. */
        const bool is_loud = power[cell] > 1;
        const int64_t before = is_loud && !(cell > 0 && power[cell - 1] > TAIL_POWER) ? 1 : 2;
        const int64_t after =
            is_loud && !(cell + 1 < table->cells && power[cell + 1] > TAIL_POWER) ? 1 : 2;
        const int64_t first = table->start + cell * SB_CELL_SAMPLES, half = SB_CELL_SAMPLES / 2;
        sb_spans_add(is_loud ? loud : faint,
                     sb_between(first - before * half, first + (2 + after) * half));
    }
}
