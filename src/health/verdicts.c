/* Verdicts on the channels of a screening, and leaving out the unfit. */
#include "health/screening.h"

#include "core/log.h"
#include "core/text.h"
#include "health/condition.h"
#include "numeric/vector.h"
#include "parallel/share.h"
#include "record/components.h"

#include <math.h>
#include <stdlib.h>

enum { FEWEST_PLATEAUS = 3, MOST_NAMED = 8 };

static const struct {
    const char *name, *meaning; /* no meaning if sb_assess_health has warned of it */
} verdicts[] = {
    [SB_HEALTHY] = {"healthy"},
    [SB_CLIPPED] = {"clipped", "resting at an extreme value"},
    [SB_SPIKY] = {"spiky"},
    [SB_MISCALIBRATED] = {"miscalibrated"},
    [SB_DUPLICATE] = {"duplicate", "with the samples of another"},
    [SB_GAPPY] = {"gappy", "missing too much of the window"},
    [SB_LOUD] = {"loud", "over 20 times the median amplitude"},
    [SB_FAINT] = {"faint", "under a 20th of the median amplitude"},
    [SB_DEAD] = {"dead", "constant or missing throughout the window"},
};

const char *sb_verdict_name(sb_verdict verdict) { return verdicts[verdict].name; }

static double median_of(const sb_screening *screening, sb_range channels, bool whitened,
                        double *scratch)
{
    const sb_health *first = screening->health + channels.first;
    int64_t varying = 0;
    for (const sb_health *health = first; health < first + channels.count; health++)
        if (health->rms > 0)
            scratch[varying++] = whitened ? health->typical_power : health->rms * health->rms;
    return screening->noisy && varying >= 3 ? sb_median(varying, scratch) : NAN;
}

static void judge_levels(sb_screening *screening, sb_range channels, double *scratch)
{
    const int64_t count = screening->record.source->channel_count;
    const double usual = median_of(screening, channels, true, scratch);
    const double usual_variance = median_of(screening, channels, false, scratch);
    int64_t constant = 0;
    for (int64_t k = 0; k < count; k++)
        constant += screening->health[k].rms == 0;
    for (sb_health *health = screening->health + channels.first;
         health < screening->health + sb_end(channels); health++) {
        if (health->missing == 1)
            health->verdict = SB_DEAD;
        else if (health->rms == 0) /* in a noise-free record most channels may rightly be silent */
            health->verdict = screening->noisy || 2 * constant < count ? SB_DEAD : SB_HEALTHY;
        else if (health->typical_power > SB_BROKEN_POWER * usual ||
                 health->rms * health->rms > SB_BROKEN_POWER * usual_variance)
            health->verdict = SB_LOUD;
        else if (health->typical_power * SB_BROKEN_POWER < usual)
            health->verdict = SB_FAINT;
        else if (screening->noisy &&
                 sb_max(health->plateaus[0], health->plateaus[1]) >= FEWEST_PLATEAUS)
            health->verdict = SB_CLIPPED;
    }
}

/* Repair hides a channel's faults from the screening, so its condition is asked. A design drops a
 * channel that has under half as much of the windows as the median channel has. */
static void judge_faults(const sb_screening_request *request, sb_screening *screening,
                         double *scratch)
{
    const sb_source *source = screening->record.source;
    const sb_range hull = sb_spans_hull(&request->windows);
    for (int64_t k = 0; k < source->channel_count; k++)
        scratch[k] = 1 - sb_faulty_share(source->channels[k].condition, &request->windows);
    const double usual = sb_median(source->channel_count, scratch);
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_condition *condition = source->channels[k].condition;
        const double sound = 1 - sb_faulty_share(condition, &request->windows);
        const int64_t bursts = sb_spans_total_within(&condition->bursts, hull);
        const sb_verdict verdict = sound == 0 ? bursts > 0 ? SB_LOUD : SB_DEAD
                                   : request->segment > 0 && 2 * sound < usual ? SB_GAPPY
                                   : condition->gain != 1                      ? SB_MISCALIBRATED
                                   : bursts > 0 || condition->spiked           ? SB_SPIKY
                                                                               : SB_HEALTHY;
        if (verdict > screening->health[k].verdict || verdict == SB_LOUD)
            screening->health[k].verdict = verdict;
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

/* Design skips every gap that repair has left, so the worst are given up, a few at a time, until
 * half is left of what the better half of the channels would give. */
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
    double *scratch = SB_NEW(&pool, sb_max(count, screening->cell_count), double);

    sb_health **sorted = SB_NEW(&pool, count, sb_health *);
    SB_TRY(sb_agree(context, pool.status));
    for (sb_range run = {0}; sb_end(run) < count;) {
        run = sb_component_run(screening->record.source, sb_end(run));
        judge_levels(screening, run, scratch);
    }
    if (screening->noisy)
        find_duplicates(screening, sorted);
    if (screening->record.source->channels->condition)
        judge_faults(request, screening, scratch);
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
    if (count > 0 && verdicts[verdict].meaning)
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
    int64_t *fit = SB_NEW(pool, source->channel_count, int64_t), count = 0;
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
