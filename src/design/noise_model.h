/* The back ends of the design by frequency. Each estimates the noise in a batch of bins, scores the
 * loadings there, and solves for the weights; design/by_frequency.c chooses one and drives it. */
#ifndef SB_DESIGN_NOISE_MODEL_H
#define SB_DESIGN_NOISE_MODEL_H

#include "design/tolerant_rule.h"
#include "spectral/gram.h"

typedef struct {
    int64_t bins;
    double complex *values; /* [filter][beam][this rank's channel][bin] */
    double *loadings;       /* [bin]; infinite where the weights are the stack's */

    /* If asked for: densities of noise, in the record's units, on held-out snapshots if there are
     * any. They are [beam][bin], and the mean sensor's [bin]. */
    double *beam_psd, *sensor_psd;
} sb_responses;

/* What a plan depends on. */
typedef struct {
    const sb_beam_options *options;
    sb_space space;
    const sb_estimator *estimator;
    int64_t beams;
    int held_out, ranks;
    sb_grid_shape shape; /* zeros if it may be chosen */
    int64_t memory;
    int64_t blocked; /* how many patterns the steering blocks */
} sb_design_size;

typedef struct {
    sb_space space;          /* channels or snapshots */
    sb_matrix_plan matrices; /* in snapshot space, only its shape, batch and bytes are set */
    sb_gram_plan gram;
} sb_frequency_plan;

/* All calls are collective, and fail on all ranks or none. */
typedef struct {
    /* The responses have been allocated, and the back end fills them in. */
    sb_status (*create)(sb_pool *pool, const sb_design_task *task, const sb_frequency_plan *plan,
                        sb_responses *responses, void **state);
    /* Learns at most the plan's batch of bins, in place of the last batch. */
    sb_status (*estimate)(sb_context *context, void *state, sb_range bins);
    /* Sets scores[bin][loading] for the batch's bins from `first` on, on just one rank each. The
     * task's first beam stands for the others. */
    sb_status (*score)(sb_context *context, void *state, int64_t first, double *scores);
    /* Solves the batch's bins before `end`, at the responses' loadings. The last call, whose `end`
     * is the number of bins, leaves all the responses set. */
    sb_status (*solve)(sb_context *context, void *state, int64_t end);
} sb_noise_model;

extern const sb_noise_model sb_channel_space, sb_snapshot_space;

/* Local. How each would lay a design out, beside the `needs` that they share. */
sb_matrix_plan sb_plan_channel_space(const sb_design_size *size, sb_matrix_needs needs);
sb_gram_plan sb_plan_snapshot_space(const sb_design_size *size, sb_matrix_needs needs);

/* Local. What the task's whitening filter multiplies the power in a bin by. */
double sb_whitening_power(const sb_design_task *task, int64_t bin);

/* Local, on one rank for each bin, if densities are wanted. `sensor` is the mean channel's power on
 * the same snapshots as `powers`, which has an item for each beam. */
void sb_keep_powers(const sb_design_task *task, int64_t bin, double sensor,
                    const sb_bin_powers *powers, const sb_responses *responses);

/* About the most operations that scoring or solving a bin takes, with matrices of this order. */
static inline double sb_bin_operations(const sb_design_task *task, int64_t order)
{
    const double n = (double)order, vectors = 40 + (double)task->filters->beams;
    return (1 + task->held_out) * n * n * (3 * n + 16 * vectors);
}

sb_status sb_fail_singular_bin(sb_context *context, const sb_design_task *task, int64_t bin);

#endif
