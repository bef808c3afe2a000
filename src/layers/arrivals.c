#include "layers/arrivals.h"

#include "numeric/vector.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { LONGEST_LAYER = 1 << 28 };

/* The trace may hold next to nothing of its last copies. This keeps them from making the matrix
 * singular. It is a share of the wavelet's energy. */
static const double RIDGE = 1e-14;

sb_status sb_arrivals_describe(sb_context *context, sb_numbers wavelet, int64_t layer_samples,
                               sb_arrivals *arrivals)
{
    static const double spike = 1;
    if (wavelet.count == 0)
        wavelet = (sb_numbers){&spike, 1};
    while (wavelet.count > 0 && wavelet.items[wavelet.count - 1] == 0)
        wavelet.count--;
    SB_REQUIRE(context, isnormal(sb_dot(wavelet.count, wavelet.items, wavelet.items)),
               "--wavelet is all zeros, or too small or large to square: give one such as 1,2");
    SB_REQUIRE(context, layer_samples >= 1 && layer_samples <= LONGEST_LAYER,
               "--layer-samples %lld: the one-way time through a layer must be 1 to %d samples",
               (long long)layer_samples, LONGEST_LAYER);
    *arrivals = (sb_arrivals){.wavelet = wavelet, .spacing = 2 * layer_samples};
    return SB_OK;
}

void sb_arrivals_span(sb_arrivals *arrivals, int64_t samples)
{
    arrivals->samples = samples;
    arrivals->count = sb_ceil_div(samples, arrivals->spacing);
    arrivals->overlap = (arrivals->wavelet.count - 1) / arrivals->spacing;
}

/* The part of a copy that lies within the trace. */
static int64_t copy_length(const sb_arrivals *arrivals, int64_t arrival)
{
    return sb_min(arrivals->wavelet.count, arrivals->samples - arrival * arrivals->spacing);
}

void sb_arrivals_add(const sb_arrivals *arrivals, const double *amplitudes, double *trace)
{
    for (int64_t i = 0; i < arrivals->count; i++)
        for (int64_t t = 0, length = copy_length(arrivals, i); t < length; t++)
            trace[i * arrivals->spacing + t] += amplitudes[i] * arrivals->wavelet.items[t];
}

sb_status sb_arrivals_factor(sb_pool *pool, sb_arrivals *arrivals)
{
    const int64_t bands = arrivals->overlap + 1, unknowns = arrivals->count - arrivals->first;
    const double *wavelet = arrivals->wavelet.items;
    const double energy = sb_dot(arrivals->wavelet.count, wavelet, wavelet);
    double *column = arrivals->factor = SB_NEW(pool, sb_product(bands, unknowns), double);
    SB_TRY(pool->status);
    for (int64_t i = arrivals->first; i < arrivals->count; i++, column += bands) {
        for (int64_t shift = 0; shift < copy_length(arrivals, i); shift += arrivals->spacing)
            column[shift / arrivals->spacing] =
                sb_dot(copy_length(arrivals, i) - shift, wavelet, wavelet + shift);
        if (bands > 1 || column[0] == 0)
            column[0] += RIDGE * energy;
    }
    SB_REQUIRE(pool->context,
               LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', (int)unknowns, (int)bands - 1,
                                   arrivals->factor, (int)bands) == 0,
               "--wavelet is too smooth to tell layers this thin apart: raise --layer-samples");
    return SB_OK;
}

static void divide_by_factor(const sb_arrivals *arrivals, enum CBLAS_TRANSPOSE transpose,
                             double *values)
{
    cblas_dtbsv(CblasColMajor, CblasLower, transpose, CblasNonUnit,
                (int)(arrivals->count - arrivals->first), (int)arrivals->overlap, arrivals->factor,
                (int)arrivals->overlap + 1, values + arrivals->first, 1);
}

double sb_arrivals_fit(const sb_arrivals *arrivals, const double *trace, double *amplitudes)
{
    for (int64_t i = 0; i < arrivals->count; i++)
        amplitudes[i] = i < arrivals->first
                            ? 0
                            : sb_dot(copy_length(arrivals, i), arrivals->wavelet.items,
                                     trace + i * arrivals->spacing);
    divide_by_factor(arrivals, CblasNoTrans, amplitudes);
    const double energy = sb_dot(arrivals->count, amplitudes, amplitudes);
    divide_by_factor(arrivals, CblasTrans, amplitudes);
    return energy;
}

double sb_arrivals_deviation(const sb_arrivals *arrivals, const double *weights, int64_t last,
                             double *work)
{
    const int64_t first = arrivals->first;
    if (arrivals->overlap == 0)
        return sqrt(sb_dot(last + 1 - first, weights + first, weights + first)) /
               arrivals->factor[0];
    memset(work, 0, arrivals->count * sizeof *work);
    memcpy(work, weights, (last + 1) * sizeof *work);
    divide_by_factor(arrivals, CblasNoTrans, work);
    return sqrt(sb_dot(arrivals->count - first, work + first, work + first));
}
