#include "design/levin.h"

#include "design/normal.h"

#include <stdlib.h>

sb_status sb_design_levin(sb_context *context, sb_covariances *noise, int64_t first_lag,
                          const sb_solver_options *options, double *taps, sb_solver_report *report)
{
    SB_POOL(pool, context);
    const int64_t count = sb_taps_of(noise);
    sb_differences differences;
    SB_TRY(sb_take_differences(&pool, noise, &differences));
    for (int64_t j = 0; j < noise->rows.count; j++) {
        const double *with_stack = differences.with_stack + j * noise->lags.count + count - 1;
        for (int64_t a = 0; a < count; a++)
            taps[j * count + a] -= with_stack[-(first_lag + a)];
    }
    SB_TRY(sb_remove_sum(context, noise, taps));
    SB_TRY(sb_solve_toeplitz(context, noise, options, 1, taps, report));
    return sb_add_stack(context, noise, first_lag, taps);
}

sb_status sb_design_finite_wiener(sb_context *context, sb_covariances *noise, const double *signal,
                                  int64_t first_lag, const sb_solver_options *options, double *taps,
                                  sb_solver_report *report)
{
    const int64_t count = sb_taps_of(noise);
    sb_add_common(noise, signal);
    for (int64_t i = 0; i < noise->rows.count * count; i++)
        taps[i] += signal[llabs(first_lag + i % count)];
    return sb_solve_toeplitz(context, noise, options, 1, taps, report);
}
