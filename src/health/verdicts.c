/* Verdicts on the channels of a screening, and leaving out the unfit. */
#include "health/screening.h"

#include "core/log.h"
#include "core/text.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>
#include <stdlib.h>

/* A sensor 20 times louder or fainter than the others is broken or wrongly scaled. A faint one is
 * the more dangerous: a filter that seeks the least noise gives it all the weight. */
static const double OUTLIER_POWER = 400, SPIKE_POWER = 25;
enum { FEWEST_PLATEAUS = 3, FEWEST_SPIKES = 3, MOST_NAMED = 8 };

static const struct {
    const char *name, *meaning;
} verdicts[] = {
    [SB_HEALTHY] = {"healthy", ""},
    [SB_CLIPPED] = {"clipped", "resting at an extreme value"},
    [SB_SPIKY] = {"spiky", "with bursts that the others lack"},
    [SB_DUPLICATE] = {"duplicate", "with the samples of another"},
    [SB_GAPPY] = {"gappy", "missing too much of the window"},
    [SB_LOUD] = {"loud", "over 20 times the median amplitude"},
    [SB_FAINT] = {"faint", "under a 20th of the median amplitude"},
    [SB_DEAD] = {"dead", "constant or missing throughout the window"},
};

const char *sb_verdict_name(sb_verdict verdict) { return verdicts[verdict].name; }

static void judge_levels(sb_screening *screening, double *scratch)
{
    const int64_t count = screening->record.source->channel_count;
    int64_t constant = 0;
    for (int64_t k = 0; k < count; k++) {
        const sb_health *health = &screening->health[k];
        constant += health->rms == 0;
        scratch[k] = health->rms > 0 ? health->typical_power : NAN;
    }
    const bool noisy = screening->record.flat_is_missing;
    const double usual = noisy && count - constant >= 3 ? sb_median(count, scratch) : NAN;
    for (sb_health *health = screening->health; health < screening->health + count; health++) {
        if (health->missing == 1)
            health->verdict = SB_DEAD;
        else if (health->rms == 0) /* in a noise-free record most channels may rightly be silent */
            health->verdict = noisy || 2 * constant < count ? SB_DEAD : SB_HEALTHY;
        else if (health->typical_power > OUTLIER_POWER * usual)
            health->verdict = SB_LOUD;
        else if (health->typical_power * OUTLIER_POWER < usual)
            health->verdict = SB_FAINT;
        else if (noisy && sb_max(health->plateaus[0], health->plateaus[1]) >= FEWEST_PLATEAUS)
            health->verdict = SB_CLIPPED;
    }
}

static int compare_levels(const void *a, const void *b)
{
    const sb_health *left = *(sb_health *const *)a, *right = *(sb_health *const *)b;
    if (left->rms != right->rms)
        return left->rms < right->rms ? -1 : 1;
    return left < right ? -1 : 1;
}

static void find_duplicates(sb_screening *screening, sb_health **sorted)
{
    const int64_t count = screening->record.source->channel_count;
    for (int64_t k = 0; k < count; k++)
        sorted[k] = &screening->health[k];
    qsort(sorted, count, sizeof(sb_health *), compare_levels);
    for (int64_t k = 1; k < count; k++)
        if (sorted[k]->verdict < SB_DUPLICATE && sorted[k]->rms == sorted[k - 1]->rms &&
            sorted[k]->mean == sorted[k - 1]->mean &&
            sorted[k]->typical_power == sorted[k - 1]->typical_power)
            sorted[k]->verdict = SB_DUPLICATE;
}

/* A spike is a loud cell on one channel while at most one other is loud. */
static void find_spiky(sb_context *context, sb_screening *screening, double *loud_channels)
{
    const int64_t count = screening->record.source->channel_count, cells = screening->cell_count;
    const sb_range own = sb_my_share(context, count);
    for (int64_t k = 0; k < own.count; k++) {
        const double raised = 4 * screening->health[own.first + k].typical_power;
        for (int64_t i = 0; i < cells; i++)
            loud_channels[i] += screening->cell_power[k * cells + i] > raised;
    }
    sb_sum(context, loud_channels, cells);
    const double few = count < 3 ? 0 : fmax(1, 0.1 * (double)count);
    for (int64_t k = 0; k < own.count; k++) {
        sb_health *health = &screening->health[own.first + k];
        int64_t spikes = 0;
        for (int64_t i = 0; i < cells; i++)
            spikes += screening->cell_power[k * cells + i] > SPIKE_POWER * health->typical_power &&
                      loud_channels[i] <= few;
        if (health->verdict == SB_HEALTHY && spikes >= sb_max(FEWEST_SPIKES, cells / 500))
            health->verdict = SB_SPIKY;
    }
    sb_gather_shares(context, screening->health, count, sizeof(sb_health));
}

/* The cells that lie in long enough runs with no gap on any fit channel that misses at most
 * `limit`. */
static int64_t usable_cells(sb_context *context, const sb_screening_request *request,
                            const sb_screening *screening, double limit, double *broken)
{
    const sb_range own = sb_my_share(context, screening->record.source->channel_count);
    const int64_t cells = screening->cell_count;
    for (int64_t i = 0; i < cells; i++)
        broken[i] = 0;
    for (int64_t k = 0; k < own.count; k++) {
        const sb_health *health = &screening->health[own.first + k];
        for (int64_t i = 0; i < cells && health->verdict < SB_GAPPY && health->missing <= limit;
             i++)
            broken[i] += isnan(screening->cell_power[k * cells + i]) != 0;
    }
    sb_sum(context, broken, cells);
    int64_t usable = 0;
    for (int64_t i = 0, run = 0; i <= cells; i++) {
        const bool ends = i == cells || broken[i] > 0;
        usable += ends && run * screening->cell_samples >= request->segment ? run : 0;
        run = ends ? 0 : run + 1;
    }
    return usable;
}

/* Design skips the gaps of every channel, so the worst are given up, a few at a time, until half
 * is left of what the better half of the channels would give. */
static void find_gappy(sb_context *context, const sb_screening_request *request,
                       sb_screening *screening, double *scratch)
{
    const int64_t count = screening->record.source->channel_count;
    double worst = 0;
    for (int64_t k = 0; k < count; k++) {
        scratch[k] = screening->health[k].verdict < SB_GAPPY ? screening->health[k].missing : NAN;
        worst = fmax(worst, scratch[k]);
    }
    const double usual = sb_median(count, scratch);
    if (!(worst > usual))
        return;
    const int64_t best = usable_cells(context, request, screening, usual, scratch);
    double excess = worst - usual;
    while (excess > 0 &&
           2 * usable_cells(context, request, screening, usual + excess * (1 + 1e-9), scratch) <
               best)
        excess = excess > 1e-9 ? excess / 2 : 0;
    for (sb_health *health = screening->health; health < screening->health + count; health++)
        if (health->verdict < SB_GAPPY && health->missing > usual + excess * (1 + 1e-9))
            health->verdict = SB_GAPPY;
}

sb_status sb_judge_health(sb_context *context, const sb_screening_request *request,
                          sb_screening *screening)
{
    SB_POOL(pool, context);
    const int64_t count = screening->record.source->channel_count;
    double *scratch = SB_NEW(&pool, double, sb_max(count, screening->cell_count));
    double *loud_channels = SB_NEW(&pool, double, screening->cell_count);
    sb_health **sorted = SB_NEW(&pool, sb_health *, count);
    SB_TRY(sb_agree(context, pool.status));
    judge_levels(screening, scratch);
    if (screening->record.flat_is_missing) {
        find_duplicates(screening, sorted);
        find_spiky(context, screening, loud_channels);
    }
    if (request->segment > 0)
        find_gappy(context, request, screening, scratch);
    return SB_OK;
}

static void warn_of(sb_context *context, const sb_screening *screening, sb_verdict verdict,
                    const sb_verdict *known)
{
    SB_POOL(pool, context);
    const sb_source *source = screening->record.source;
    sb_text names = {.pool = &pool};
    long long count = 0;
    for (int64_t k = 0; k < source->channel_count; k++)
        if (screening->health[k].verdict == verdict && !(known && known[k] == verdict) &&
            ++count <= MOST_NAMED)
            sb_append(&names, "%s%s", count > 1 ? ", " : "", source->channels[k].id);
    if (count > 0)
        sb_warn(context, "%s %lld %s channel%s, %s: %s%s", verdict >= SB_GAPPY ? "dropped" : "kept",
                count, verdicts[verdict].name, count > 1 ? "s" : "", verdicts[verdict].meaning,
                sb_text_string(&names), count > MOST_NAMED ? " and more" : "");
}

sb_status sb_screen_fit_channels(sb_pool *pool, sb_source *source, sb_precision precision,
                                 const sb_screening_request *request, sb_verdict *known,
                                 sb_screening *screening)
{
    sb_context *context = pool->context;
    SB_TRY(sb_screen_record(pool, source, precision, request, screening));
    int64_t *fit = SB_NEW(pool, int64_t, source->channel_count), count = 0;
    SB_TRY(sb_agree(context, pool->status));
    for (int64_t k = 0; k < source->channel_count; k++)
        if (screening->health[k].verdict < SB_GAPPY)
            fit[count++] = k;
    screening->none_fit = count == 0;
    SB_REQUIRE(context, count > 0,
               "every channel is dead or missing in the window: choose another");
    for (sb_verdict verdict = SB_DEAD; verdict > SB_HEALTHY; verdict--)
        warn_of(context, screening, verdict, known);
    for (int64_t k = 0; known && k < source->channel_count; k++)
        known[k] = screening->health[k].verdict;
    if (count == source->channel_count)
        return SB_OK;
    sb_source *view;
    SB_TRY(sb_agree(context, sb_source_select(pool, source, fit, count, &view)));
    return sb_screen_record(pool, view, precision, request, screening);
}
