/* A channel's coherent amplitude is that of the part which its neighbours predict. Where the noise
 * is coherent, that is the ground's motion times the sensor's gain, whatever its own noise. Noise
 * from nearby is not equal across an array, so only neighbours are compared, and a gain must stand
 * out from their scatter.  */
#include "health/gains.h"

#include "core/log.h"
#include "health/excerpt.h"
#include "health/signs.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "record/components.h"
#include "steering/steering.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum { CLUSTER = 8, PATCH = SB_MOST_COMPARED, FEWEST_MEMBERS = 4, NEAREST = 3 };
enum { SHORTEST_HOP = 128, LONGEST_HOP = 1024, MOST_BINS = LONGEST_HOP, VOTES_PER_BANDWIDTH = 40 };

/* Coherence tends to 1 as the segments fall to the number of channels, so several times as many are
 * needed. A small array can afford more. */
enum { FEWEST_SEGMENTS = 3 * PATCH, AFFORDABLE_SEGMENTS = 8192, MOST_EXCERPTS = 16 };

/* The bins that show a gain must together span this much of the natural logarithm of frequency. A
 * machine's narrow line is coherent too, but its strength differs from sensor to sensor. */
static const double LEAST_BANDWIDTH = 0.4;

/* Segments of this length resolve the microseisms. */
static const double SEGMENT_S = 12.8;

/* The squared multiple coherence that a bin needs: of the median channel, and of the one judged. */
static const double COHERENT = 0.8, PARTLY_COHERENT = 0.5;

/* A gain is wrong if it is off by so many tolerances, and by so many of its neighbours' median
 * departures. The second pair suffices if it is steady: the same to a quarter over half of the
 * band. */
static const double LEAST_TOLERANCE = 0.1, TOLERANCES = 2, DEPARTURES = 5;
static const double STEADY_TOLERANCES = 3.5, STEADY_DEPARTURES = 3;

typedef struct {
    sb_patch patch;
    sb_predictor predictor;
    int64_t bins;                    /* that are coherent */
    int64_t bin_at[MOST_BINS];       /* which they are */
    double levels[PATCH][MOST_BINS]; /* the logarithm of the coherent amplitude over the median's */
    double sorted[MOST_BINS];
    double unexplained[PATCH]; /* the mean logarithm of the whole amplitude over the coherent one */
    double departures[PATCH];  /* the medians of `levels` over the bins */
    sb_phase_table phases;
    bool any_reversed;
} comparison;

/* Element (j, k) of the spectral matrix in a bin. */
static double complex element(const comparison *c, int64_t bin, int64_t j, int64_t k)
{
    const sb_bin_group *group =
        &sb_matrix_row(&c->predictor, bin / SB_BIN_LANES, sb_max(j, k))[sb_min(j, k)];
    return group->re[bin % SB_BIN_LANES] + (j < k ? -I : I) * group->im[bin % SB_BIN_LANES];
}

static void find_coherent_bins(comparison *c, int64_t segments)
{
    const int64_t count = c->patch.count;
    const double bias = (double)segments / (double)(segments - count + 1);
    double weights[PATCH] = {0};
    c->bins = 0;
    memset(c->unexplained, 0, sizeof c->unexplained);
    for (int64_t bin = 2; bin < c->patch.hop; bin++) {
        double coherences[PATCH], levels[PATCH], unexplained[PATCH];
        for (int64_t m = 0; m < count; m++) {
            const double power = creal(element(c, bin, m, m));
            const double inverse =
                sb_inverse_row(&c->predictor, bin / SB_BIN_LANES, m)[m].re[bin % SB_BIN_LANES];
            coherences[m] = 1 - bias / (power * inverse);
            unexplained[m] = -log(coherences[m]) / 2;
            levels[m] = c->levels[m][c->bins] =
                coherences[m] > PARTLY_COHERENT
                    ? log(sqrt(power * coherences[m]) * sb_patch_condition(&c->patch, m)->level)
                    : NAN;
        }
        if (!(sb_median(count, coherences) > COHERENT))
            continue;
        const double usual = sb_median(count, levels);
        for (int64_t m = 0; m < count; m++) {
            if (isnan(c->levels[m][c->bins] -= usual))
                continue;
            weights[m] += 1 / (double)bin;
            c->unexplained[m] += (unexplained[m] - c->unexplained[m]) / (double)bin / weights[m];
        }
        c->bin_at[c->bins++] = bin;
    }
}

/* Every octave counts alike, so that the many bins of a local source do not outvote the few of the
 * microseisms. */
static double level_quantile(comparison *c, int64_t member, double share)
{
    double bandwidth = 0;
    int64_t count = 0;
    for (int64_t i = 0; i < c->bins; i++) {
        bandwidth += isnan(c->levels[member][i]) ? 0 : 1 / (double)c->bin_at[i];
        while ((double)count < bandwidth * VOTES_PER_BANDWIDTH)
            c->sorted[count++] = c->levels[member][i];
    }
    return bandwidth > LEAST_BANDWIDTH ? sb_quantile(count, c->sorted, share) : NAN;
}

/* The distance from a member to its `nth` nearest. */
static double reach_of(const comparison *c, int64_t member, int nth)
{
    double sorted[PATCH];
    memcpy(sorted, c->phases.km[member], sizeof sorted);
    return sb_quantile(c->patch.count, sorted, nth / (double)(c->patch.count - 1));
}

/* The median departure in size of the other members within a distance of one. */
static double scatter_within(const comparison *c, int64_t member, double km)
{
    double sizes[PATCH];
    for (int64_t m = 0; m < c->patch.count; m++)
        sizes[m] = m == member || c->phases.km[member][m] > km ? NAN : fabs(c->departures[m]);
    return sb_median(c->patch.count, sizes);
}

/* A source beside a sensor makes its nearest neighbours stand out too. A wrong gain does not, and
 * is the same at all frequencies, so three quarters of the band must show it. */
static double find_size(comparison *c, int64_t member, double tolerance)
{
    const double level = c->departures[member];
    const double scatter = fmax(scatter_within(c, member, INFINITY),
                                scatter_within(c, member, reach_of(c, member, NEAREST)));
    /* What the others do not predict may be ground motion too, so it counts against a low gain. */
    if (!(fabs(level) > log1p(TOLERANCES * tolerance) + (level < 0 ? c->unexplained[member] : 0)))
        return 1;
    const double low = level_quantile(c, member, 0.25), high = level_quantile(c, member, 0.75);
    const bool steady = fabs(level) > fmax(4 * (high - low), log1p(STEADY_TOLERANCES * tolerance));
    if (!(fabs(level) > (steady ? STEADY_DEPARTURES : DEPARTURES) * scatter))
        return 1;
    for (int64_t m = 0; m < c->patch.count; m++)
        if (m != member && c->phases.km[member][m] <= reach_of(c, member, 1) &&
            fabs(c->departures[m] / level - 1) < 0.5)
            return 1;
    return (level > 0 ? low : high) / level > 0.5 ? sb_to_digits(exp(level), 3) : 1;
}

static void tabulate_phases(comparison *c)
{
    sb_phase_table *table = &c->phases;
    table->sensors = c->patch.count;
    table->bins = sb_min(c->bins, SB_VOTING_BINS);
    memcpy(table->bin_at, c->bin_at, sizeof table->bin_at);
    for (int64_t j = 0; j < table->sensors; j++)
        for (int64_t k = 0; k < table->sensors; k++) {
            table->km[j][k] =
                sb_channel_distance(c->patch.source, c->patch.channels[j], c->patch.channels[k]);
            for (int64_t i = 0; i < table->bins; i++)
                table->coherency[i][j][k] =
                    element(c, c->bin_at[i], j, k) /
                    sqrt(creal(element(c, c->bin_at[i], j, j) * element(c, c->bin_at[i], k, k)));
        }
}

/* Excerpts lie end to end through the windows, and are taken in an order that spreads them. */
static sb_status learn(sb_context *context, comparison *c, const sb_spans *windows,
                       int64_t *segments)
{
    const sb_patch *patch = &c->patch;
    const int64_t length = SB_EXCERPT_HOPS * patch->hop, total = sb_spans_total(windows);
    const int64_t count = sb_min(sb_ceil_div(total, length), MOST_EXCERPTS);
    const int64_t wanted =
        sb_max(AFFORDABLE_SEGMENTS / patch->source->channel_count, FEWEST_SEGMENTS);
    for (int64_t i = 0; i < MOST_EXCERPTS && *segments < wanted; i++) {
        SB_POOL(pool, context);
        const int64_t place = i * 7 % MOST_EXCERPTS;
        if (place >= count)
            continue;
        const int64_t first = sb_spans_index(windows, place * sb_max(total / count, length));
        sb_excerpt excerpt;
        SB_TRY(sb_excerpt_read(&pool, patch, first, patch->source->settling, &excerpt));
        excerpt = sb_whole_part(&pool, patch, &excerpt, windows);
        SB_TRY(pool.status);
        *segments += sb_learn_excerpt(patch, &excerpt, &c->predictor);
    }
    return SB_OK;
}

/* Returns how many of the cluster's own channels are among the members, which all point one way. */
static int64_t choose_members(sb_patch *patch, const int64_t *cluster, int64_t size,
                              const sb_spans *windows)
{
    int64_t listed[PATCH], core = 0;
    for (int64_t m = 0; m < size; m++)
        listed[m] = cluster[m];
    const int64_t count = sb_add_neighbours(patch->source, true, listed, size, PATCH);
    patch->count = 0;
    for (int64_t m = 0; m < count; m++) {
        const sb_condition *condition = patch->source->channels[listed[m]].condition;
        if (condition->level > 0 && sb_faulty_share(condition, windows) < 0.5 &&
            sb_point_alike(&patch->source->channels[listed[m]],
                           &patch->source->channels[*listed])) {
            patch->channels[patch->count++] = listed[m];
            core += m < size;
        }
    }
    patch->spectra.channels = patch->count;
    return core;
}

static sb_status compare(sb_context *context, comparison *c, sb_indices cluster,
                         const sb_spans *windows, double tolerance, double *gains)
{
    SB_POOL(pool, context);
    const sb_patch *patch = &c->patch;
    const int64_t core = choose_members(&c->patch, cluster.items, cluster.count, windows);
    int64_t segments = 0;
    c->any_reversed = false;
    if (patch->count < FEWEST_MEMBERS)
        return SB_OK;
    SB_TRY(sb_predictor_create(&pool, patch->spectra.groups, patch->count, &c->predictor));
    SB_TRY(learn(context, c, windows, &segments));
    if (segments < FEWEST_SEGMENTS)
        return SB_OK;
    sb_predictor_invert(&c->predictor, 1e-4f);
    find_coherent_bins(c, segments);
    int signs[PATCH];
    tabulate_phases(c);
    c->any_reversed = sb_find_signs(&c->phases, signs);
    for (int64_t m = 0; m < patch->count; m++)
        c->departures[m] = level_quantile(c, m, 0.5);
    /* A gross error among the nearest would hide a smaller one, so a second round goes without it.
     */
    double sizes[PATCH] = {0};
    for (int64_t m = 0; m < patch->count; m++)
        sizes[m] = find_size(c, m, tolerance);
    for (int64_t m = 0; m < patch->count; m++)
        c->departures[m] -= log(sizes[m]);
    for (int64_t m = 0; m < core; m++)
        if (!isnan(c->departures[m]))
            gains[patch->channels[m]] =
                signs[m] * (sizes[m] != 1 ? sizes[m] : find_size(c, m, tolerance));
    return SB_OK;
}

/* At a patch's edge it may not show which of two sensors is the reversed one. So where there is
 * any, each sensor of the cluster is judged again in the middle of a patch of its own. */
static sb_status judge_cluster(sb_context *context, comparison *c, sb_indices cluster,
                               const sb_spans *windows, double tolerance, double *gains)
{
    SB_TRY(compare(context, c, cluster, windows, tolerance, gains));
    const bool again = c->any_reversed && c->patch.source->channel_count > PATCH;
    for (int64_t i = 0; i < cluster.count && again; i++)
        SB_TRY(compare(context, c, (sb_indices){cluster.items + i, 1}, windows, tolerance, gains));
    return SB_OK;
}

sb_status sb_find_gains(sb_context *context, sb_source *sound, const sb_spans *windows,
                        double tolerance, double *gains)
{
    SB_POOL(pool, context);
    const int64_t count = sound->channel_count;
    int64_t hop =
        sb_clamp(sb_power_of_two(llround(fmin(SEGMENT_S * sound->sample_rate_hz / 2, 1e9))),
                 SHORTEST_HOP, LONGEST_HOP);
    while (hop > SHORTEST_HOP / 4 && sb_spans_total(windows) < 2 * SB_EXCERPT_HOPS * hop)
        hop /= 2;
    sb_clusters clusters;
    comparison *c = SB_NEW(&pool, 1, comparison);
    SB_TRY(sb_agree(context, sb_cluster_channels(&pool, sound, true,
                                                 count <= PATCH ? PATCH : CLUSTER, &clusters)));
    c->patch = (sb_patch){sound, hop};
    SB_TRY(sb_agree(context, sb_patch_create(&pool, PATCH, &c->patch)));
    for (int64_t k = 0; k < count; k++)
        gains[k] = 0;
    for (sb_driver run = {context, NULL, {0, clusters.count}, 64, SB_SPLIT}; sb_next_block(&run);) {
        sb_status status = SB_OK;
        for (int64_t i = run.own.first; i < sb_end(run.own) && status == SB_OK; i++) {
            const sb_range cluster = clusters.items[i];
            const sb_indices members = {clusters.channels + cluster.first, cluster.count};
            status = judge_cluster(context, c, members, windows, fmax(tolerance, LEAST_TOLERANCE),
                                   gains);
        }
        SB_TRY(sb_finish_block(&run, status));
    }
    sb_sum(context, gains, count);
    for (int64_t k = 0; k < count; k++)
        gains[k] = gains[k] == 0 ? 1 : gains[k];
    return SB_OK;
}
