#include "detect/wave_scan.h"

#include "core/log.h"

#include <string.h>

enum { LENGTHS = 5, QUARTERS = 4, MOST_HOPS = 4, BEAM_BITS = 21 };

int64_t sb_wave_scan_bytes(const sb_whitener_plan *plan)
{
    /* The bands together are up to 4 times as wide as the whole, and each sample takes 12 doubles.
     */
    return sb_envelopes_bytes(plan) +
           48 * (plan->segments.bins.count + 8) * plan->most * (int64_t)sizeof(double);
}

sb_status sb_wave_scan_create(sb_pool *pool, const sb_search *search, sb_whitener *whitener,
                              sb_band band, sb_wave_scan *scan)
{
    *scan = (sb_wave_scan){pool->context, search, whitener};
    SB_TRY(sb_envelopes_create(pool, whitener, band, &scan->envelopes));
    scan->tests = SB_NEW(pool, scan->envelopes.band_count * LENGTHS, sb_scan_test);
    SB_TRY(pool->status);
    for (int64_t b = 0; b < scan->envelopes.band_count; b++) {
        const sb_envelope_band *each = &scan->envelopes.bands[b];
        const int64_t samples = each->per_hop * whitener->plan.most;
        scan->array_power[b] = SB_NEW(pool, samples, double);
        for (int i = 0; i < LENGTHS && QUARTERS << i <= MOST_HOPS * each->per_hop; i++) {
            sb_scan_test *test = &scan->tests[scan->test_count++];
            *test = (sb_scan_test){b, .count = samples >> i,
                                   .scores = SB_NEW(pool, samples >> i, double)};
            test->levels = SB_NEW(pool, test->count, double);
            SB_TRY(sb_tail_create(pool->context, each, QUARTERS << i, &test->tail));
            scan->best_count += test->count;
        }
    }
    scan->best = SB_NEW(pool, scan->best_count, double);
    SB_TRY(pool->status);
    for (int64_t i = 0, used = 0; i < scan->test_count; used += scan->tests[i++].count)
        scan->tests[i].best = scan->best + used;
    return SB_OK;
}

/* The bits of a positive float rise with it, and a double has room for a beam's index below them.
 */
static inline double pack(float power, int64_t beam)
{
    int32_t bits;
    memcpy(&bits, &power, sizeof bits);
    return (double)((int64_t)bits * (1 << BEAM_BITS) + beam);
}

double sb_best_power(const sb_scan_test *test, int64_t window, int64_t *beam)
{
    const int64_t packed = (int64_t)test->best[window];
    const int32_t bits = (int32_t)(packed >> BEAM_BITS);
    float sum;
    memcpy(&sum, &bits, sizeof sum);
    *beam = packed % (1 << BEAM_BITS);
    return sum / (double)test->tail.window;
}

/* e->power holds the sums over quarters of the test's windows. */
SB_VECTORISED static void keep_best(const sb_scan_test *test, const sb_envelopes *e,
                                    int64_t first_beam)
{
    const float *quarters = e->power, *scales = e->scales;
    const int64_t beams = e->lanes;
    for (int64_t i = 0; i < test->count; i++, quarters += beams) {
        float sums[SB_BEAMS_AT_ONCE], most = 0;
#pragma omp simd reduction(max : most)
        for (int64_t d = 0; d < beams; d++) {
            sums[d] = scales[d] * ((quarters[d] + quarters[beams + d]) +
                                   (quarters[2 * beams + d] + quarters[3 * beams + d]));
            most = sums[d] > most ? sums[d] : most;
        }
        if (pack(most, 1 << BEAM_BITS) <= test->best[i])
            continue;
        int last = 0;
#pragma omp simd reduction(max : last)
        for (int d = 0; d < (int)beams; d++) {
            const int candidate = sums[d] == most && most > 0 ? d : 0;
            last = candidate > last ? candidate : last;
        }
        test->best[i] = pack(most, first_beam + last);
    }
}

SB_VECTORISED static void add_pairs(int64_t pairs, int64_t beams, float *rows)
{
    for (int64_t i = 0; i < pairs; i++)
#pragma omp simd
        for (int64_t d = 0; d < beams; d++)
            rows[i * beams + d] = rows[2 * i * beams + d] + rows[(2 * i + 1) * beams + d];
}

void sb_scan_beams(sb_wave_scan *scan, sb_range batches)
{
    SB_TIMED(scan->context, SB_STAGE_SCAN);
    sb_envelopes *e = &scan->envelopes;
    const sb_steering *steering = &scan->search->steering;
    const int64_t hops = scan->whitener->block.count - 1;
    sb_array_envelopes(e, scan->array_power);
    memset(scan->best, 0, scan->best_count * sizeof *scan->best);
    for (sb_scan_test *test = scan->tests; test < scan->tests + scan->test_count; test++)
        test->count = sb_max(hops * e->bands[test->band].per_hop / (test->tail.window / QUARTERS) -
                                 (QUARTERS - 1),
                             0);
    for (int64_t batch = batches.first; batch < sb_end(batches); batch++) {
        const int64_t first = batch * SB_BEAMS_AT_ONCE;
        const int64_t beams = sb_min(SB_BEAMS_AT_ONCE, steering->beams - first);
        sb_stack_whitened(e, steering->delay_s + first * steering->channels, beams,
                          (sb_range){0, scan->whitener->bins});
        for (const sb_scan_test *test = scan->tests; test < scan->tests + scan->test_count;
             test++) {
            if (test->tail.window == QUARTERS)
                sb_block_envelopes(e, &e->bands[test->band]);
            else if (test->count > 0)
                add_pairs(test->count + QUARTERS - 1, e->lanes, e->power);
            keep_best(test, e, first);
        }
    }
}
