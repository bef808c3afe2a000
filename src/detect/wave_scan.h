/* Finding arrivals from any of many directions in a whitened block.
 *
 * A test is one band and one length of window. It follows the most powerful beam through time,
 * relative to the power of the whitened channels. All calls are local. */
#ifndef SB_DETECT_WAVE_SCAN_H
#define SB_DETECT_WAVE_SCAN_H

#include "detect/bulletin.h"
#include "detect/directions.h"
#include "detect/envelopes.h"
#include "detect/noise_tail.h"

/* The hops that a block needs on each side of those that it reports on. */
enum { SB_SCAN_MARGIN = 8, SB_WAVEFORM_HOPS = 4 };

/* A whitened array with less power than this has no samples there. */
#define SB_SILENCE 0.1

typedef struct {
    int64_t band;
    sb_tail tail;  /* it has the window's length; windows start a quarter of that apart */
    int64_t count; /* of windows in the block */
    double *best;  /* [window]: its greatest power and that beam's index, packed to sort by power */
    double *scores, *levels; /* [window] */
} sb_scan_test;

typedef struct {
    sb_context *context;
    const sb_search *search;
    sb_whitener *whitener;
    sb_envelopes envelopes;
    int64_t test_count, best_count;
    sb_scan_test *tests;
    double *best; /* all the tests', end to end */

    double *array_power[SB_MOST_BANDS]; /* [sample]: that of the whitened channels */
    double channels[SB_MOST_BANDS];     /* as many equal ones would do as well */
} sb_wave_scan;

/* A window that stands out. */
typedef struct {
    const sb_scan_test *test;
    int64_t beam;
    sb_range samples; /* of the band's envelope */
    double score, power;
    double level;   /* of the noise that it was scored against */
    bool checked;   /* by sb_check_trigger */
    bool explained; /* by a better trigger's arrival */
} sb_trigger;

int64_t sb_wave_scan_bytes(const sb_whitener_plan *plan);
sb_status sb_wave_scan_create(sb_pool *pool, const sb_search *search, sb_whitener *whitener,
                              sb_band band, sb_wave_scan *scan);

/* Sets scan->best from these batches of SB_BEAMS_AT_ONCE beams. Ranks that share out the batches
 * then take its greatest values. */
void sb_scan_beams(sb_wave_scan *scan, sb_range batches);

/* The greatest power of a window, and its beam. */
double sb_best_power(const sb_scan_test *test, int64_t window, int64_t *beam);

/* Scores every window. Lists the triggers of `least_score` and more, the best first, and gives the
 * best score in each hop of the block. */
sb_status sb_find_triggers(sb_pool *pool, sb_wave_scan *scan, double least_score, float *hop_scores,
                           sb_trigger **triggers, int64_t *count);

/* The scan compares a beam with the channels as they are, so that a short burst on a few of them
 * looks fainter than it does in a beam. This lowers the first trigger's score if its channels, once
 * aligned, hold more than its beam explains, and moves it down the list of `count`. */
void sb_check_trigger(sb_wave_scan *scan, sb_trigger *triggers, int64_t count);

#endif
