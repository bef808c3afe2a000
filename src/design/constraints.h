/* What the weights of a beam must do in one bin, as the snapshots see it. All calls are local. */
#ifndef SB_DESIGN_CONSTRAINTS_H
#define SB_DESIGN_CONSTRAINTS_H

#include "design/method.h"
#include "design/weights.h"

/* The most constraints that a bin has. */
int64_t sb_constraint_count(const sb_beam_options *options);

/* Fills in the count, the basis and the stack. `phases` gets what the part of each channel's delay
 * that the snapshots lack multiplies its spectrum by: the weights include it, and the taps not. */
void sb_constrain(const sb_design_task *task, int64_t beam, int64_t bin, double complex *phases,
                  sb_constraints *constraints);

/* Refuses other waves that contradict any beam's own, or each other, within their band. */
sb_status sb_check_constraints(sb_context *context, const sb_design_task *task);

#endif
