/* Widrow's adaptive prediction error, with the L1 and median updates (Claerbout FGDP 7-3-4, 7-3-6
 * and 7-3-8). */
#include "numeric/simd.h"
#include "trace/operator.h"

#include <math.h>

/* An error this many times the largest input can only come of divergence. */
static const double DIVERGED = 1e6;

static double sign(double value) { return (value > 0) - (value < 0); }

/* What each tap's input, or for the median its sign, is multiplied by. Unless the step is plain it
 * is freed of the trace's scale, so that an earthquake cannot make the update overshoot. */
static double gain(const sb_operator *filter, double error, double input_energy)
{
    const double step = filter->adaptation.step;
    const double count = (double)(filter->tap_count - filter->adaptation.gap);
    const double energy = input_energy + error * error;
    const sb_error_norm norm = filter->adaptation.norm;
    if (filter->adaptation.plain || energy == 0)
        return step * (norm == SB_NORM_L2 ? error : sign(error));
    if (norm == SB_NORM_L2)
        return step * error / energy;
    return step * sign(error) / (norm == SB_NORM_L1 ? sqrt(count * energy) : count);
}

SB_VECTORISED void sb_run_lms(sb_operator *filter, int64_t count, const double *in, double *out)
{
    const int64_t first = filter->adaptation.gap, end = filter->tap_count;
    double *restrict taps = filter->taps, largest = filter->adaptation.largest_input;
    for (int64_t t = 0; t < count; t++) {
        double error = in[t], energy = 0;
#pragma omp simd reduction(+ : error, energy)
        for (int64_t j = first; j < end; j++) {
            error += taps[j] * in[t - j];
            energy += in[t - j] * in[t - j];
        }
        largest = fabs(in[t]) > largest ? fabs(in[t]) : largest;
        out[t] = fabs(error) <= DIVERGED * largest || largest == 0 ? error : INFINITY;
        const double k = gain(filter, error, energy);
        if (filter->adaptation.norm == SB_NORM_MEDIAN)
            for (int64_t j = first; j < end; j++)
                taps[j] -= k * sign(in[t - j]);
        else
            for (int64_t j = first; j < end; j++)
                taps[j] -= k * in[t - j];
    }
    filter->adaptation.largest_input = largest;
}

static sb_status plan_lms(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    SB_TRY(sb_require_gap(plan));
    SB_REQUIRE(plan->context, options->step > 0 && (options->plain_step || options->step < 2),
               "--step %g cannot converge: keep it above 0 and well below 2", options->step);
    return options->series.count
               ? sb_require_samples(plan, plan->series_name, options->series.count, plan->taps)
               : SB_OK;
}

static sb_status design_lms(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    filter->taps[0] = 1;
    filter->adaptation.step = options->step;
    filter->adaptation.plain = options->plain_step;
    filter->adaptation.norm = options->norm;
    filter->adaptation.gap = plan->gap;
    return options->series.count
               ? sb_require_motion(plan->context, plan->series_name, options->series)
               : SB_OK;
}

const sb_operator_method sb_lms_method = {
    .name = "lms",
    .uses_series = true,
    .defaults = {.gap = {1}, .step = 0.05},
    .plan = plan_lms,
    .design = design_lms,
};
