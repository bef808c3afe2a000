#include "fk/slant.h"

#include "numeric/delay.h"
#include "numeric/fir.h"
#include "numeric/simd.h"
#include "numeric/taper.h"

#include <math.h>
#include <string.h>

/* The Hilbert transformer errs by 0.1% at most from 0.002 to 0.498 of the sample rate. */
enum { HILBERT_REACH = 512, HILBERT_TAPS = 2 * HILBERT_REACH + 1 };
static const double HILBERT_BETA = 6.3;

static bool by_phase(const sb_slant_plan *plan) { return plan->stack == SB_VESPA_PHASE; }

static int term_count(const sb_slant_plan *plan)
{
    return by_phase(plan) ? SB_SLANT_TERMS : SB_SLANT_COSINE;
}

static int64_t margin(const sb_slant_plan *plan)
{
    return SB_DELAY_REACH + (by_phase(plan) ? HILBERT_REACH : 0);
}

/* The fraction of a sample in a delay, as an index: 0 stands for minus half a sample. */
static int64_t fraction_of(int64_t ticks)
{
    return (ticks % SB_SLANT_TICKS + 3 * SB_SLANT_TICKS / 2) % SB_SLANT_TICKS;
}

static int64_t nearest_sample(int64_t ticks)
{
    return (ticks + SB_SLANT_TICKS / 2 - fraction_of(ticks)) / SB_SLANT_TICKS;
}

/* The whole shifts of the beams that have this fraction, or of all if it is negative. */
static sb_range shifts(const sb_slant_plan *plan, const int64_t *ticks, int64_t fraction)
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (int64_t beam = 0; beam < plan->beams; beam++)
        if (fraction < 0 || fraction_of(ticks[beam]) == fraction) {
            least = sb_min(least, nearest_sample(ticks[beam]));
            most = sb_max(most, nearest_sample(ticks[beam]));
        }
    return least <= most ? sb_between(least, most + 1) : (sb_range){0};
}

int64_t sb_slant_capacity(const sb_slant_plan *plan)
{
    return plan->longest + plan->spread + 2 * margin(plan);
}

int64_t sb_slant_bytes(const sb_slant_plan *plan)
{
    return (int64_t)sizeof(float) * (term_count(plan) * plan->beams * plan->longest +
                                     (term_count(plan) + 2) * sb_slant_capacity(plan) +
                                     SB_SLANT_TICKS * SB_DELAY_TAPS + HILBERT_TAPS);
}

sb_status sb_slant_create(sb_pool *pool, const sb_slant_plan *plan, sb_slant *slant)
{
    const int64_t capacity = sb_slant_capacity(plan);
    *slant = (sb_slant){.plan = *plan,
                        .trace = SB_NEW(pool, capacity, float),
                        .quadrature = SB_NEW(pool, capacity, float),
                        .kernels = SB_NEW(pool, SB_SLANT_TICKS * SB_DELAY_TAPS, float),
                        .hilbert = SB_NEW(pool, HILBERT_TAPS, float)};
    for (int term = 0; term < term_count(plan); term++) {
        slant->sums[term] = SB_NEW(pool, plan->beams * plan->longest, float);
        slant->terms[term] = SB_NEW(pool, capacity, float);
    }
    SB_TRY(pool->status);
    for (int64_t fraction = 0; fraction < SB_SLANT_TICKS; fraction++) {
        double kernel[SB_DELAY_TAPS];
        sb_delay_kernel((double)fraction / SB_SLANT_TICKS - 0.5, kernel);
        for (int j = 0; j < SB_DELAY_TAPS; j++)
            slant->kernels[fraction * SB_DELAY_TAPS + j] = (float)kernel[SB_DELAY_TAPS - 1 - j];
    }
    for (int lag = 1 - HILBERT_REACH; lag < HILBERT_REACH; lag += 2)
        slant->hilbert[HILBERT_REACH + lag] =
            (float)(2 / (M_PI * lag) * sb_kaiser((double)lag / HILBERT_REACH, HILBERT_BETA));
    return SB_OK;
}

sb_range sb_slant_needs(const sb_slant_plan *plan, const int64_t *ticks, sb_range stretch)
{
    const sb_range all = shifts(plan, ticks, -1);
    return (sb_range){stretch.first + all.first - margin(plan),
                      stretch.count + all.count - 1 + 2 * margin(plan)};
}

/* The usual orders are square roots, which are many times quicker than a power. */
SB_VECTORISED static void take_roots(int64_t count, float order, float *values)
{
    if (order != 2 && order != 4) {
        for (int64_t t = 0; t < count; t++)
            values[t] = copysignf(powf(fabsf(values[t]), 1 / order), values[t]);
        return;
    }
    for (int roots = 0; roots < (int)order / 2; roots++)
#pragma omp simd
        for (int64_t t = 0; t < count; t++)
            values[t] = copysignf(sqrtf(fabsf(values[t])), values[t]);
}

/* On entry `sine` holds the Hilbert transform of the trace. */
SB_VECTORISED static void take_phases(int64_t count, const float *values, float *cosine,
                                      float *sine)
{
#pragma omp simd
    for (int64_t t = 0; t < count; t++) {
        const float scale = 1 / sqrtf(values[t] * values[t] + sine[t] * sine[t] + 1e-30F);
        cosine[t] = scale * values[t];
        sine[t] *= scale;
    }
}

SB_VECTORISED static void add_present(int64_t count, const float *present, const float *term,
                                      float *sum)
{
#pragma omp simd
    for (int64_t t = 0; t < count; t++)
        sum[t] += present[t] * term[t];
}

/* Fills the terms over `part` of the trace. */
static void make_terms(sb_slant *slant, int64_t fraction, sb_range part)
{
    const float *kernel = slant->kernels + fraction * SB_DELAY_TAPS;
    const int64_t lead = part.first + SB_DELAY_REACH;
    float *values = slant->terms[SB_SLANT_VALUE] + part.first;
    sb_fir_single(part.count, slant->trace + lead, SB_DELAY_TAPS, kernel, values);
    if (slant->plan.stack == SB_VESPA_ROOT)
        take_roots(part.count, (float)slant->plan.power, values);
    if (by_phase(&slant->plan)) {
        float *sine = slant->terms[SB_SLANT_SINE] + part.first;
        sb_fir_single(part.count, slant->quadrature + lead, SB_DELAY_TAPS, kernel, sine);
        take_phases(part.count, values, slant->terms[SB_SLANT_COSINE] + part.first, sine);
    }
}

void sb_slant_add(sb_slant *slant, const int64_t *ticks, const double *samples, double gain,
                  int64_t count)
{
    const sb_slant_plan *plan = &slant->plan;
    const sb_range held = sb_slant_needs(plan, ticks, (sb_range){0, count});
    float *present = slant->terms[SB_SLANT_PRESENT];
    for (int64_t t = 0; t < held.count; t++) {
        present[t] = isnan(samples[t]) ? 0 : 1;
        slant->trace[t] = isnan(samples[t]) ? 0 : (float)(gain * samples[t]);
    }
    if (by_phase(plan))
        sb_fir_single(held.count - (HILBERT_TAPS - 1), slant->trace + HILBERT_TAPS - 1,
                      HILBERT_TAPS, slant->hilbert, slant->quadrature + HILBERT_REACH);
    for (int64_t fraction = 0; fraction < SB_SLANT_TICKS; fraction++) {
        const sb_range some = shifts(plan, ticks, fraction);
        if (some.count == 0)
            continue;
        make_terms(slant, fraction, (sb_range){some.first - held.first, count + some.count - 1});
        for (int64_t beam = 0; beam < plan->beams; beam++) {
            if (fraction_of(ticks[beam]) != fraction)
                continue;
            const int64_t from = nearest_sample(ticks[beam]) - held.first;
            for (int term = 0; term < term_count(plan); term++)
                add_present(count, present + from, slant->terms[term] + from,
                            slant->sums[term] + beam * plan->longest);
        }
    }
}

static double stack_at(const sb_slant *slant, int64_t at)
{
    const double channels = slant->sums[SB_SLANT_PRESENT][at];
    const double mean = slant->sums[SB_SLANT_VALUE][at] / channels;
    if (slant->plan.stack == SB_VESPA_ROOT)
        return copysign(pow(fabs(mean), slant->plan.power), mean);
    if (!by_phase(&slant->plan))
        return mean;
    const double agreement =
        hypotf(slant->sums[SB_SLANT_COSINE][at], slant->sums[SB_SLANT_SINE][at]) / channels;
    return mean * pow(agreement, slant->plan.power);
}

void sb_slant_take(sb_slant *slant, int64_t count, int64_t quorum, double gain, float *beams)
{
    const sb_slant_plan *plan = &slant->plan;
    for (int64_t beam = 0; beam < plan->beams; beam++)
        for (int64_t at = beam * plan->longest; at < beam * plan->longest + count; at++)
            *beams++ = slant->sums[SB_SLANT_PRESENT][at] >= (float)quorum
                           ? (float)(gain * stack_at(slant, at))
                           : NAN;
    for (int term = 0; term < term_count(plan); term++)
        memset(slant->sums[term], 0, (size_t)(plan->beams * plan->longest) * sizeof(float));
}
