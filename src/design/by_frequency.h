/* Design bin by bin: from spectral matrices to each channel's response, and from that to taps. */
#ifndef SB_DESIGN_BY_FREQUENCY_H
#define SB_DESIGN_BY_FREQUENCY_H

#include "design/design_task.h"
#include "spectral/gram.h"

typedef struct {
    int64_t bins;
    double complex *values; /* [filter][beam][this rank's channel][bin] */
    double *loadings;       /* [bin]; infinite where the weights are the stack's */

    /* If asked for: densities of noise, in the record's units, on held-out snapshots if there are
     * any. They are [beam][bin], and the mean sensor's [bin]. */
    double *beam_psd, *sensor_psd;
} sb_responses;

/* In the order of sb_space, and then NULL. */
extern const char *const sb_space_names[];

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

/* Local. Unless a space is asked for, it takes the quicker of those that fit. */
sb_frequency_plan sb_plan_by_frequency(const sb_design_size *size);

/* Local. What the task's whitening filter multiplies the power in a bin by. */
double sb_whitening_power(const sb_design_task *task, int64_t bin);

/* Collective. The weights of least noise under the constraints (Capon and Greenfield 50). */
sb_status sb_design_responses(sb_pool *pool, const sb_design_task *task, bool with_psd,
                              sb_responses *responses);

/* Collective. Sets the task's filters (equation 61), under the taper of its options. */
sb_status sb_responses_to_taps(sb_context *context, const sb_design_task *task,
                               const sb_responses *responses);

#endif
