/* Many slant stacks of one stretch of time, built up a channel at a time.
 *
 * Delays are whole ticks, of 1 / SB_SLANT_TICKS of a sample. So a channel is interpolated, and its
 * roots or phases are taken, at most that many times, and each further beam costs only additions.
 */
#ifndef SB_FK_SLANT_H
#define SB_FK_SLANT_H

#include "core/pool.h"

#include <seisbeam/vespa.h>

enum { SB_SLANT_TICKS = 32 };

typedef struct {
    sb_vespa_stack stack;
    double power;
    int64_t beams;
    int64_t longest; /* samples in a stretch */
    int64_t spread;  /* the most samples by which two delays of one channel differ, rounded up */
} sb_slant_plan;

/* What is summed over channels. The last two are the phase-weighted stack's alone. */
enum { SB_SLANT_PRESENT, SB_SLANT_VALUE, SB_SLANT_COSINE, SB_SLANT_SINE, SB_SLANT_TERMS };

typedef struct {
    sb_slant_plan plan;
    float *sums[SB_SLANT_TERMS];  /* [beam][longest] */
    float *terms[SB_SLANT_TERMS]; /* of one channel at one fraction of a sample */
    float *trace, *quadrature;
    float *kernels, *hilbert;
} sb_slant;

int64_t sb_slant_bytes(const sb_slant_plan *plan);
sb_status sb_slant_create(sb_pool *pool, const sb_slant_plan *plan, sb_slant *slant);

/* The most samples that sb_slant_needs asks for. */
int64_t sb_slant_capacity(const sb_slant_plan *plan);

/* The samples of a channel that a stretch needs, given its delay in `ticks` for each beam. */
sb_range sb_slant_needs(const sb_slant_plan *plan, const int64_t *ticks, sb_range stretch);

/* Adds those samples, times `gain`, to a stretch of `count`. Missing ones are interpolated as
 * zeros, and a channel is left out of a stack wherever its nearest sample is missing. */
void sb_slant_add(sb_slant *slant, const int64_t *ticks, const double *samples, double gain,
                  int64_t count);

/* Moves the stacks, times `gain`, to `beams` [beam][count], and starts afresh. They are NaN where
 * fewer than `quorum` channels have a sample. */
void sb_slant_take(sb_slant *slant, int64_t count, int64_t quorum, double gain, float *beams);

#endif
