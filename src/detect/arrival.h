/* Measuring the arrivals that a scan has found in a whitened block. All calls are local. */
#ifndef SB_DETECT_ARRIVAL_H
#define SB_DETECT_ARRIVAL_H

#include "detect/wave_scan.h"

/* Adds a row to `found` for each trigger that keeps `least_score`, that no better one explains, and
 * that lies in these hops of the block, with its direction refined, its onset and its end.
 * `*delay_s` gets their delays, [row][channel], in `pool`. */
sb_status sb_measure_arrivals(sb_pool *pool, sb_wave_scan *scan, sb_trigger *triggers,
                              int64_t count, double least_score, sb_range hops, sb_bulletin *found,
                              double **delay_s);

/* Gives the rows their waveforms: the optimum beam for `delay_s` [row][channel], which
 * passes a wave unchanged within the band, from one hop before the onset. If there are any rows,
 * the block is whitened afresh. */
sb_status sb_form_arrival_beams(sb_whitener *whitener, const double *delay_s,
                                sb_bulletin *bulletin);

/* The whitened stack over the hops of the block, in units of its noise. Each segment is steered at
 * the nearest of those rows, or straight down if there is none. `samples` has a spare hop at each
 * end. */
sb_status sb_form_running_beam(const sb_whitener *whitener, const double *delay_s,
                               const sb_bulletin *found, float *samples);

#endif
