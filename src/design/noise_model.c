#include "design/noise_model.h"

#include "numeric/vector.h"

#include <math.h>

double sb_whitening_power(const sb_design_task *task, int64_t bin)
{
    const double radians = M_PI * (double)bin / (double)(task->estimator->bins - 1);
    return sb_power_response(task->whitening, radians);
}

void sb_keep_powers(const sb_design_task *task, int64_t bin, double sensor,
                    const sb_bin_powers *powers, const sb_responses *responses)
{
    if (!responses->beam_psd)
        return;
    double snapshots = 0;
    for (int part = 0; part < sb_max(task->held_out, 1); part++)
        snapshots += task->estimator->snapshots[part];
    const double scale = 1 / (snapshots * sb_whitening_power(task, bin));
    responses->sensor_psd[bin] = scale * sensor;
    for (int64_t b = 0; b < task->filters->beams; b++)
        responses->beam_psd[b * responses->bins + bin] = scale * powers[b].beam;
}

sb_status sb_fail_singular_bin(sb_context *context, const sb_design_task *task, int64_t bin)
{
    const double nyquist_hz = task->record->source->sample_rate_hz / 2;
    return SB_FAIL(context, SB_INVALID,
                   "the spectral matrix at %.4g Hz is singular or indefinite, as when there are "
                   "fewer snapshots than channels or one channel is a mix of others: raise "
                   "--loading, or leave it at auto",
                   nyquist_hz * (double)bin / (double)(task->estimator->bins - 1));
}
