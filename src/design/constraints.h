/* What the weights of a beam must do in one bin, as the snapshots see it. All calls are local. */
#ifndef SB_DESIGN_CONSTRAINTS_H
#define SB_DESIGN_CONSTRAINTS_H

#include "design/design_task.h"
#include "design/weights.h"

/* The most constraints that a bin has. */
int64_t sb_constraint_count(const sb_beam_options *options, int64_t blocked_patterns);

static inline int64_t sb_task_constraints(const sb_design_task *task)
{
    return sb_constraint_count(task->options, task->filters->steering.blocked_count);
}

/* Fills in the count, the basis and the stack. The snapshots were shifted by whole samples, and
 * `phases` gets each channel's phase for the rest of its delay, times its scale. The weights times
 * the conjugates of these are the responses of the taps. */
void sb_constrain(const sb_design_task *task, int64_t beam, int64_t bin, double complex *phases,
                  sb_constraints *constraints);

/* Refuses other waves that contradict any beam's own, or each other, within their band. */
sb_status sb_check_constraints(sb_context *context, const sb_design_task *task);

#endif
