/* Using a finished operator: filtering with it, and its response. */
#include "core/log.h"
#include "numeric/fir.h"
#include "numeric/simd.h"
#include "numeric/vector.h"
#include "trace/correlation.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

int64_t sb_operator_reach(const sb_operator *filter)
{
    return sb_max(-filter->first_lag, filter->first_lag + filter->tap_count - 1);
}

void sb_operator_restart(sb_operator *filter)
{
    memset(filter->past_outputs, 0, filter->feedback_count * sizeof(double));
    filter->adaptation.largest_input = 0;
    if (filter->adaptation.step > 0)
        memset(filter->taps + 1, 0, (filter->tap_count - 1) * sizeof(double));
}

SB_VECTORISED static void fill_gaps(int64_t count, const double *restrict in, double offset,
                                    double *restrict out)
{
    for (int64_t t = 0; t < count; t++)
        out[t] = in[t] - offset;
    for (int64_t t = 0; t < count; t++)
        out[t] = fabs(out[t]) <= DBL_MAX ? out[t] : 0;
}

/* Returns how many outputs were larger than `largest`, or NaN. */
SB_VECTORISED static int64_t restore_gaps(int64_t count, const double *restrict in, double largest,
                                          double *restrict out)
{
    int64_t wild = 0;
    for (int64_t t = 0; t < count; t++) {
        const double value = out[t];
        wild += !(fabs(value) <= largest);
        out[t] = fabs(in[t]) <= DBL_MAX ? value : NAN;
    }
    return wild;
}

static sb_status feed_back(sb_pool *scratch, sb_operator *filter, int64_t count, double *values)
{
    const int64_t order = filter->feedback_count - 1;
    double *outputs = SB_NEW(scratch, order + count, double);
    SB_TRY(scratch->status);
    memcpy(outputs, filter->past_outputs, order * sizeof *outputs);
    for (int64_t t = 0; t < count; t++) {
        double sum = values[t];
        for (int64_t j = order; j > 0; j--)
            sum -= filter->feedback[j] * outputs[order + t - j];
        /* A decay left to itself ends among the subnormal numbers, which are very slow. */
        values[t] = outputs[order + t] = fabs(sum) < 1e-290 ? 0 : sum;
    }
    memcpy(filter->past_outputs, outputs + count, order * sizeof *outputs);
    return SB_OK;
}

sb_status sb_operator_run(sb_operator *filter, int64_t count, const double *in, double offset,
                          double largest, double *out)
{
    sb_context *context = filter->pool.context;
    SB_TIMED(context, SB_STAGE_FILTER);
    SB_POOL(scratch, context);
    const int64_t past = filter->tap_count - 1;
    double *whole = SB_NEW(&scratch, past + count, double);
    SB_TRY(scratch.status);
    fill_gaps(past + count, in - filter->first_lag - past, offset, whole);
    if (filter->adaptation.step > 0)
        sb_run_lms(filter, count, whole + past, out);
    else
        sb_fir_double(count, whole + past, filter->tap_count, filter->taps, out);
    if (filter->feedback_count > 1)
        SB_TRY(feed_back(&scratch, filter, count, out));
    SB_REQUIRE(context, restore_gaps(count, in, largest, out) == 0, "%s",
               filter->adaptation.step > 0
                   ? "the adaptation diverges: lower --step"
                   : "the output overflows: rescale the samples, or use --precision double");
    return SB_OK;
}

sb_status sb_operator_apply(sb_context *context, sb_operator *filter, sb_numbers series,
                            double *output)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, series.count > 0 && series.items, "there are no samples to filter");
    SB_REQUIRE(context, sb_operator_values(filter, "taps_imaginary").count == 0,
               "a complex operator cannot filter a real trace");
    const int64_t reach = sb_operator_reach(filter);
    const double *padded = sb_padded(&pool, series, reach, reach).items;
    SB_TRY(pool.status);
    sb_operator_restart(filter);
    return sb_operator_run(filter, series.count, padded + reach, 0, DBL_MAX, output);
}

void sb_operator_response(const sb_operator *filter, int64_t count, double *amplitude,
                          double *phase_deg)
{
    const sb_numbers taps = {filter->taps, filter->tap_count};
    const sb_numbers imaginary = sb_operator_values(filter, "taps_imaginary");
    const sb_numbers feedback = {filter->feedback, filter->feedback_count};
    for (int64_t i = 0; i < count; i++) {
        const double angle = -M_PI * (double)i / (double)sb_max(count - 1, 1);
        const double complex z = cexp(I * angle);
        const double complex above =
            (sb_polynomial_at(taps, z) + I * sb_polynomial_at(imaginary, z)) *
            cexp(I * angle * (double)filter->first_lag);
        const double complex below = sb_polynomial_at(feedback, z);
        amplitude[i] = cabs(above) / cabs(below);
        phase_deg[i] = carg(above * conj(below)) * 180 / M_PI;
    }
}
