/* Measuring the arrivals that a scan has found in a whitened block. All calls are local. */
#ifndef SB_DETECT_ARRIVAL_H
#define SB_DETECT_ARRIVAL_H

#include "detect/wave_scan.h"

/* Refines a trigger's direction, and finds its onset and its end. `delay_s` gets the delays of the
 * refined beam, and has room for five beams'. */
sb_detection sb_measure_arrival(sb_wave_scan *scan, const sb_trigger *trigger, double *delay_s);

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
