/* From the best beam's power to a rate of false alarms.
 *
 * Theory gives the shape of each test's tail. The size of the search is measured: the median of the
 * best score in each quiet segment is the level that noise passes in every other segment. */
#include "detect/wave_scan.h"

#include "core/log.h"
#include "numeric/vector.h"

#include <math.h>
#include <stdlib.h>

enum { BACKGROUND_HOPS = 2, FEWEST_QUIET = 8 };

/* Power beyond the usual level is of a kind that was not learnt. It is not spread evenly over the
 * beams, so it counts twice. */
static const double USUAL_LEVEL = 1.25, LEAST_LEVEL = 0.5;

/* Where samples are missing, the noise is not cancelled, and what is left may fit a few beams. */
static const double CUT_DISTRUST = 8;

/* Running sums over a band's samples, so that any window's mean takes two subtractions. */
typedef struct {
    int64_t samples;
    double *power, *heard;
} running_sums;

typedef struct {
    sb_wave_scan *scan;
    int64_t hops;
    running_sums sums;
    bool *cut,
        *broken; /* [segment]: whether it lacks samples that most have, and on most channels */
    double *peaks, *overall, *quiet; /* [pair of hops] */
} scorer;

static double effective_channels(const sb_whitener *w, const sb_envelope_band *band)
{
    double squares = 0;
    for (int64_t i = 0; i < band->bins.count; i++) {
        const double *shares = w->power + (band->bins.first + i) * w->channels;
        squares += band->weights[i] * band->weights[i] * sb_dot(w->channels, shares, shares);
    }
    return squares > 0 ? band->width / squares : 1;
}

static void find_cuts(const scorer *s)
{
    const sb_whitener *w = s->scan->whitener;
    double *present = s->sums.heard + 1, *sorted = s->sums.power + 1;
    for (int64_t n = 0; n <= s->hops; n++) {
        present[n] = 0;
        for (int64_t k = 0; k < w->channels; k++)
            present[n] += w->present[k * w->capacity + w->offset + n];
        sorted[n] = present[n] > 0 ? present[n] : NAN;
    }
    const double usual = sb_median(s->hops + 1, sorted);
    for (int64_t n = 0; n <= s->hops; n++) {
        s->cut[n] = present[n] < usual;
        s->broken[n] = sb_breaks_off(w, n);
    }
}

/* Whether any segment under a window is marked. */
static bool touches(const bool *marks, sb_range window, int64_t per_hop)
{
    for (int64_t n = window.first / per_hop; n <= (sb_end(window) - 1) / per_hop + 1; n++)
        if (marks[n])
            return true;
    return false;
}

static void sum_band(scorer *s, int64_t band)
{
    running_sums *sums = &s->sums;
    sums->samples = s->hops * s->scan->envelopes.bands[band].per_hop;
    for (int64_t t = 0; t < sums->samples; t++) {
        /* The cap keeps an earthquake from rounding away the sums after it. */
        const double power = fmin(s->scan->array_power[band][t], 1e10);
        sums->power[t + 1] = sums->power[t] + power;
        sums->heard[t + 1] = sums->heard[t] + (power > SB_SILENCE);
    }
}

/* The channels' mean power, less the `share` of it that is their beam's. */
static double less_beam(double mean, double beam_power, double share)
{
    return fmax((mean - share * beam_power) / (1 - share), mean / 4);
}

/* The whitened channels' mean power in and around a window, less what its beam accounts for. */
static double incoherent_power(const running_sums *sums, sb_range window, int64_t around,
                               double beam_power, double channels)
{
    const int64_t first = sb_max(window.first - around, 0),
                  end = sb_min(sb_end(window) + around, sums->samples);
    const double count = fmax(sums->heard[end] - sums->heard[first], 1);
    const double mean = (sums->power[end] - sums->power[first]) / count;
    const double share = fmin((double)window.count / count, 1) / fmax(channels, 2);
    return less_beam(mean, beam_power, share);
}

static sb_range window_of(const sb_scan_test *test, int64_t index)
{
    return (sb_range){index * test->tail.window / 4, test->tail.window};
}

static int64_t hop_of(const sb_wave_scan *scan, const sb_scan_test *test, int64_t index)
{
    return (index + 2) * test->tail.window / 4 / scan->envelopes.bands[test->band].per_hop;
}

/* The level is the array's over some hops, or over the window itself if a burst raises that. */
static void score_test(const scorer *s, sb_scan_test *test)
{
    const sb_wave_scan *scan = s->scan;
    const sb_envelope_band *band = &scan->envelopes.bands[test->band];
    const double channels = scan->channels[test->band], per_hop = (double)band->per_hop;
    const int64_t far = BACKGROUND_HOPS * band->per_hop;
    const int64_t near =
        llround(scan->search->reach_s * scan->whitener->plan.segments.bin_hz * 2 * per_hop);
    const double per_sample = band->width / (2 * per_hop) * channels; /* independent values */
    const double leeway = 1 + 1 / sqrt(per_sample * (double)(test->tail.window + 2 * near));
    sb_tabulate_tail(&test->tail, per_sample * (double)(test->tail.window + 2 * far));
    for (int64_t i = 0, beam; i < test->count; i++) {
        const sb_range window = window_of(test, i);
        const double power = sb_best_power(test, i, &beam);
        double level = fmax(incoherent_power(&s->sums, window, far, power, channels),
                            incoherent_power(&s->sums, window, near, power, channels) / leeway);
        const double distrust = touches(s->cut, window, band->per_hop) ? CUT_DISTRUST : 1;
        level = fmax(level + distrust * fmax(level - USUAL_LEVEL, 0),
                     touches(s->broken, window, band->per_hop) ? CUT_DISTRUST : LEAST_LEVEL);
        test->levels[i] = level;
        const double heard = s->sums.heard[sb_end(window)] - s->sums.heard[window.first];
        test->scores[i] =
            2 * heard > (double)window.count ? sb_surprise(&test->tail, power / level) : NAN;
    }
}

/* Raises peaks[pair of hops] to a test's scores. */
static void find_peaks(const scorer *s, const sb_scan_test *test, double *peaks)
{
    for (int64_t i = 0; i < test->count; i++) {
        double *peak = &peaks[hop_of(s->scan, test, i) / 2];
        *peak = fmax(*peak, test->scores[i]);
    }
}

/* The median of the peaks where these bins are quiet or, if that is seldom, everywhere. */
static double typical_peak(const scorer *s, const double *peaks, sb_range bins)
{
    const sb_whitener *w = s->scan->whitener;
    const int64_t pairs = s->hops / 2;
    int64_t count = 0;
    for (int64_t i = 0; i < pairs; i++) {
        bool quiet = !isnan(peaks[i]);
        for (int64_t bin = bins.first; bin < sb_end(bins); bin += 1 + bins.count / 8)
            quiet = quiet && sb_quiet_weights(w, bin)[2 * i + 1] > 0.5F;
        if (quiet)
            s->quiet[count++] = peaks[i];
    }
    for (int64_t i = 0; i < pairs && count < FEWEST_QUIET; i++)
        s->quiet[i] = peaks[i];
    return sb_median(count < FEWEST_QUIET ? pairs : count, s->quiet);
}

/* Gives every test an equal share of the false alarms, and then turns scores into log10 hours. */
static void score_all(scorer *s)
{
    sb_wave_scan *scan = s->scan;
    sb_scan_test *const end = scan->tests + scan->test_count;
    for (int64_t i = 0; i <= s->hops / 2; i++)
        s->overall[i] = NAN;
    for (sb_scan_test *test = scan->tests; test < end; test++) {
        const sb_envelope_band *band = &scan->envelopes.bands[test->band];
        if (test == scan->tests || test->band != test[-1].band) {
            scan->channels[test->band] = effective_channels(scan->whitener, band);
            sum_band(s, test->band);
        }
        score_test(s, test);
        for (int64_t i = 0; i <= s->hops / 2; i++)
            s->peaks[i] = NAN;
        find_peaks(s, test, s->peaks);
        const double typical = typical_peak(s, s->peaks, band->bins);
        for (int64_t i = 0; i < test->count; i++)
            test->scores[i] -= typical;
        find_peaks(s, test, s->overall);
    }
    const double typical = typical_peak(s, s->overall, (sb_range){0, scan->whitener->bins});
    const double typical_per_hour = M_LN2 * 3600 * scan->whitener->plan.segments.bin_hz;
    for (sb_scan_test *test = scan->tests; test < end; test++)
        for (int64_t i = 0; i < test->count; i++)
            test->scores[i] = (test->scores[i] - typical - log(typical_per_hour)) / M_LN10;
}

static int by_score(const void *a, const void *b)
{
    const sb_trigger *first = a, *second = b;
    if (first->score != second->score)
        return first->score > second->score ? -1 : 1;
    if (first->test != second->test)
        return first->test < second->test ? -1 : 1;
    return (first->samples.first > second->samples.first) -
           (first->samples.first < second->samples.first);
}

void sb_check_trigger(sb_wave_scan *scan, sb_trigger *triggers, int64_t count)
{
    sb_trigger own = *triggers;
    const sb_steering *steering = &scan->search->steering;
    const sb_envelope_band *band = &scan->envelopes.bands[own.test->band];
    const double channels = fmax(scan->channels[own.test->band], 2);
    const double independent =
        channels * (double)own.samples.count * band->width / (double)(2 * band->per_hop);
    const double aligned =
        sb_aligned_power(&scan->envelopes, own.test->band,
                         steering->delay_s + own.beam * steering->channels, own.samples);
    const double level = less_beam(aligned, own.power, 1 / channels) / (1 + 3 / sqrt(independent));
    if (level > own.level)
        own.score += (sb_surprise(&own.test->tail, own.power / level) -
                      sb_surprise(&own.test->tail, own.power / own.level)) /
                     M_LN10;
    own.checked = true;
    for (; count > 1 && triggers[1].score > own.score; count--, triggers++)
        triggers[0] = triggers[1];
    *triggers = own;
}

sb_status sb_find_triggers(sb_pool *pool, sb_wave_scan *scan, double least_score, float *hop_scores,
                           sb_trigger **triggers, int64_t *count)
{
    SB_TIMED(scan->context, SB_STAGE_SCAN);
    scorer s = {scan, scan->whitener->block.count - 1};
    const int64_t samples = s.hops * (scan->whitener->bins + 2) + 1;
    s.cut = SB_NEW(pool, s.hops + 1, bool);
    s.broken = SB_NEW(pool, s.hops + 1, bool);
    s.sums.power = SB_NEW(pool, samples, double);
    s.sums.heard = SB_NEW(pool, samples, double);
    s.peaks = SB_NEW(pool, s.hops / 2 + 1, double);
    s.overall = SB_NEW(pool, s.hops / 2 + 1, double);
    s.quiet = SB_NEW(pool, s.hops / 2 + 1, double);
    sb_trigger *list = *triggers =
        SB_NEW(pool, scan->best_count / 2 + scan->test_count, sb_trigger);
    SB_TRY(pool->status);
    find_cuts(&s);
    score_all(&s);
    int64_t found = 0;
    for (int64_t n = 0; n < s.hops; n++)
        hop_scores[n] = NAN;
    for (const sb_scan_test *test = scan->tests; test < scan->tests + scan->test_count; test++)
        for (int64_t i = 0; i < test->count; i++) {
            const double score = test->scores[i];
            float *best = &hop_scores[hop_of(scan, test, i)];
            *best = fmaxf(*best, (float)score);
            if (!(score >= least_score) || (i > 0 && test->scores[i - 1] >= score) ||
                (i + 1 < test->count && test->scores[i + 1] > score))
                continue;
            list[found] =
                (sb_trigger){test, .samples = window_of(test, i), score, .level = test->levels[i]};
            list[found].power = sb_best_power(test, i, &list[found].beam);
            found++;
        }
    qsort(list, found, sizeof *list, by_score);
    *count = found;
    return SB_OK;
}
