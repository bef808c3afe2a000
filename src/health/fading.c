#include "health/fading.h"

#include "health/bursts.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>

/* A wave's crest or a lull is shorter. */
enum { FEWEST_CELLS = 8 };

/* A channel is quiet under this share of its usual variance. If most are, it is the ground that is
 * still. */
static const double QUIET = 0.25;

/* A tenth of the cells of narrow-band noise have so many times its median variance. */
static const double LOUD_OVER_USUAL = 3;

static float *row_of(const sb_variance_table *table, int64_t channel)
{
    return table->variance + (channel - table->own.first) * table->cells;
}

/* The next run of faded cells after `run`. One that has begun lasts through cells of ten times the
 * variance. */
static bool next_run(const float *row, int64_t cells, sb_range *run)
{
    for (int64_t first = sb_end(*run), end = first; first < cells; first = ++end) {
        int64_t faint = 0;
        for (; end < cells && row[end] * SB_BROKEN_POWER < 10; end++)
            faint += row[end] * SB_BROKEN_POWER < 1;
        *run = sb_between(first, end);
        if (faint >= FEWEST_CELLS && 2 * faint > run->count)
            return true;
    }
    return false;
}

/* A channel's usual variance is the array's, or less if it has never had as much. Returns how many
 * of all channels have a faded run. */
static double normalise(sb_context *context, const sb_variance_table *table, double *levels,
                        double *sorted)
{
    for (int64_t k = table->own.first; k < sb_end(table->own); k++) {
        int64_t count = 0;
        for (int64_t i = 0; i < table->cells; i += FEWEST_CELLS)
            sorted[count++] = row_of(table, k)[i];
        levels[k] = sb_quantile(count, sorted, 0.9);
    }
    sb_gather_shares(context, levels, table->channels, sizeof *levels);
    sb_convert(table->channels, SB_DOUBLE, levels, SB_DOUBLE, sorted);
    const double array = sb_median(table->channels, sorted);
    double faded = 0;
    for (int64_t k = table->own.first; k < sb_end(table->own); k++) {
        double *loudest = &table->loudest[k - table->own.first];
        *loudest = fmax(*loudest, levels[k] / array);
        const double usual = array * fmin(*loudest, 1) / LOUD_OVER_USUAL;
        const float scale = usual > 0 && isfinite(usual) ? (float)(1 / usual) : NAN;
        float *row = row_of(table, k);
        for (int64_t i = 0; i < table->cells; i++)
            row[i] *= scale;
        faded += next_run(row, table->cells, &(sb_range){0});
    }
    sb_sum(context, &faded, 1);
    return faded;
}

sb_status sb_find_fading(sb_context *context, const sb_variance_table *table,
                         sb_condition *conditions)
{
    SB_POOL(pool, context);
    double *levels = SB_NEW(&pool, table->channels, double);
    double *votes = SB_NEW(&pool, sb_max(table->channels, table->cells), double);
    SB_TRY(sb_agree(context, pool.status));
    if (normalise(context, table, levels, votes) == 0)
        return SB_OK;
    for (int64_t i = 0; i < table->cells; i++)
        votes[i] = 0;
    for (int64_t k = table->own.first; k < sb_end(table->own); k++)
        for (int64_t i = 0; i < table->cells; i++)
            votes[i] += (row_of(table, k)[i] >= QUIET) - (row_of(table, k)[i] < QUIET);
    sb_sum(context, votes, table->cells);
    for (int64_t k = table->own.first; k < sb_end(table->own); k++)
        for (sb_range run = {0}; next_run(row_of(table, k), table->cells, &run);)
            if (sb_mean(run.count, votes + run.first) > 0) {
                const sb_range cells = sb_widen(run, 1);
                sb_spans_add(&conditions[k].missing,
                             (sb_range){table->start + cells.first * SB_CELL_SAMPLES,
                                        cells.count * SB_CELL_SAMPLES});
            }
    return SB_OK;
}
