/* Least squares within a window, with some taps held (Smith, 4.23 and 4.24). */
#ifndef SB_TRACE_FIT_H
#define SB_TRACE_FIT_H

#include "core/pool.h"

typedef struct {
    sb_numbers series;
    const double *desired; /* the output wanted at each t from taps - 1 on; NULL for zeros */
    int64_t taps;
    const bool *held; /* for each tap */
    double loading;
} sb_fit;

/* Finds the taps that are not held, given those that are, for the least mean squared error over the
 * outputs that lie wholly within the series. */
sb_status sb_fit_taps(sb_context *context, const sb_fit *fit, double *taps, double *error_power);

#endif
