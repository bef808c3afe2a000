#include "design/levin.h"

#include "design/normal.h"

#include <stdlib.h>

sb_status sb_design_levin(sb_context *context, sb_covariances *noise,
                          const sb_solver_options *options, const sb_filter *filter,
                          sb_solver_report *report)
{
    SB_POOL(pool, context);
    const int64_t count = filter->lags.count;
    sb_differences differences;
    SB_TRY(sb_take_differences(&pool, filter->amplitudes, noise, &differences));
    for (int64_t j = 0; j < noise->rows.count; j++) {
        const double *with_stack = differences.with_stack + j * noise->lags.count + count - 1;
        for (int64_t a = 0; a < count; a++)
            filter->taps[j * count + a] -= with_stack[-(filter->lags.first + a)];
    }
    SB_TRY(sb_block_signal(context, filter, filter->taps));
    SB_TRY(sb_solve_toeplitz(context, noise, options, 1, filter->taps, report));
    SB_TRY(sb_block_signal(context, filter, filter->taps));
    sb_add_stack_taps(filter);
    return SB_OK;
}

sb_status sb_design_finite_wiener(sb_context *context, sb_covariances *noise, const double *signal,
                                  const sb_solver_options *options, const sb_filter *filter,
                                  sb_solver_report *report)
{
    const int64_t count = filter->lags.count;
    sb_add_common(noise, filter->amplitudes, signal);
    for (int64_t j = 0; j < noise->rows.count; j++)
        for (int64_t a = 0; a < count; a++)
            filter->taps[j * count + a] +=
                filter->amplitudes[noise->rows.first + j] * signal[llabs(filter->lags.first + a)];
    return sb_solve_toeplitz(context, noise, options, 1, filter->taps, report);
}
