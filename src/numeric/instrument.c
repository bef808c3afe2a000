#include "numeric/instrument.h"

#include <math.h>

static const double LEAST_FIR_GAIN = 0.05;

/* One side of the ratio, at s or at a z on the unit circle. A side without terms is 1. */
static double complex polynomial(const sb_response_stage *stage, int side, double complex x)
{
    const double complex *terms = stage->terms[side];
    double complex value = stage->by_roots || stage->counts[side] == 0;
    for (int64_t i = stage->counts[side] - 1; i >= 0; i--)
        value = stage->by_roots ? value * (x - terms[i]) : value * conj(x) + terms[i];
    return value;
}

double complex sb_stage_response(const sb_response_stage *stage, double hz)
{
    const double complex s = 2 * M_PI * I * hz;
    const double complex x = stage->interval_s == 0 ? s : cexp(s * stage->interval_s);
    const double complex gain =
        polynomial(stage, 0, x) / polynomial(stage, 1, x) * cexp(s * stage->advance_s);
    if (stage->by_roots || stage->counts[1] > 0)
        return gain;
    const double least = LEAST_FIR_GAIN * cabs(polynomial(stage, 0, 1));
    return cabs(gain) < least ? least * cexp(I * carg(gain)) : gain;
}

double complex sb_instrument_response(const sb_instrument *instrument, double hz)
{
    double complex product = instrument->sign;
    for (int64_t i = 0; i < instrument->count; i++)
        product *= sb_stage_response(&instrument->stages[i], hz);
    return product;
}
