/* The spectrum that a prediction-error operator implies. */
#ifndef SB_TRACE_ALL_POLE_H
#define SB_TRACE_ALL_POLE_H

#include "numeric/fft.h"
#include "trace/operator.h"

/* The error power over the operator's power response, at the grid's bins. Where that changes
 * quickly, a bin has the mean over its width, so that a narrow peak keeps its power. */
void sb_all_pole_power(const sb_fft *grid, const sb_operator *filter, double *power);

#endif
