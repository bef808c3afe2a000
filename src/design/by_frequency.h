/* Design bin by bin: from spectral matrices to each channel's response, and from that to taps. */
#ifndef SB_DESIGN_BY_FREQUENCY_H
#define SB_DESIGN_BY_FREQUENCY_H

#include "design/noise_model.h"

/* In the order of sb_space, and then NULL. */
extern const char *const sb_space_names[];

/* Local. Unless a space is asked for, it takes the quicker of those that fit. */
sb_frequency_plan sb_plan_by_frequency(const sb_design_size *size);

/* Collective. The weights of least noise under the constraints (Capon and Greenfield 50). */
sb_status sb_design_responses(sb_pool *pool, const sb_design_task *task, bool with_psd,
                              sb_responses *responses);

/* Collective. Sets the task's filters (equation 61), under the taper of its options. */
sb_status sb_responses_to_taps(sb_context *context, const sb_design_task *task,
                               const sb_responses *responses);

#endif
