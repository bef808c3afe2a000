/* The constraints of other waves, on the taps themselves and so across their whole band.
 *
 * Taps of a finite length can shape a wave's response within a band in only so many independent
 * ways. These modes are orthonormal sets of taps that pass none of the beam's own wave. Taps are
 * one beam's, [this rank's channel][lag], and every call is collective. */
#ifndef SB_DESIGN_BAND_CONSTRAINTS_H
#define SB_DESIGN_BAND_CONSTRAINTS_H

#include "design/design_task.h"

typedef struct sb_banded sb_banded;

/* Local. For planning: about how many modes there will be. */
int64_t sb_estimate_modes(const sb_beam_options *options, int64_t taps, double sample_rate_hz);

/* For one of the task's beams. Refuses taps that are too few. */
sb_status sb_banded_create(sb_pool *pool, const sb_design_task *task, int64_t beam,
                           sb_banded **banded);

int64_t sb_mode_count(const sb_banded *banded);

/* Adds shares[mode] of each mode to the taps. */
sb_status sb_add_modes(const sb_banded *banded, const double *shares, double *taps);

/* The share of each mode in taps that pass none of the beam's wave. */
void sb_modes_in(const sb_banded *banded, const double *taps, double *shares);

/* The share of each mode that must be added to a beam's taps to meet the constraints. */
void sb_modes_lacking(const sb_banded *banded, const double *taps, double *shares);

/* Makes the least change that meets them. What then remains goes into the findings. */
sb_status sb_enforce_constraints(const sb_banded *banded, double *taps, sb_findings *findings);

#endif
