#include "design/constraints.h"

#include <math.h>

int64_t sb_constraint_count(const sb_beam_options *options)
{
    (void)options;
    return 1;
}

void sb_constrain(const sb_design_task *task, int64_t beam, int64_t bin, double complex *phases,
                  sb_constraints *constraints)
{
    const sb_filter *filter = task->filters;
    const double *delay_s = filter->delay_s + beam * filter->channels;
    const double rate = task->record->source->sample_rate_hz, divisor = sb_stack_divisor(filter);
    const double radians = M_PI * (double)bin / (double)(task->estimator->bins - 1);
    const double to_unit = 1 / sqrt(divisor), to_stack = 1 / divisor;
    for (int64_t k = 0; k < filter->channels; k++) {
        const double angle = radians * (delay_s[k] * rate - (double)task->shifts[k]);
        phases[k] = cos(angle) + I * sin(angle);
        constraints->basis[k] = to_unit * filter->amplitudes[k] * phases[k];
        constraints->stack[k] = to_stack * filter->amplitudes[k] * phases[k];
    }
}
