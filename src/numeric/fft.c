#include "numeric/fft.h"

#include <fftw3.h>
#include <limits.h>

int64_t sb_power_of_two(int64_t least)
{
    int64_t power = 1;
    while (power < least && power <= INT64_MAX / 2)
        power *= 2;
    return power;
}

int64_t sb_fast_length(int64_t least)
{
    int64_t best = sb_power_of_two(sb_max(least, 2));
    for (int64_t fives = 2; fives < best; fives = sb_product(fives, 5))
        for (int64_t odd = fives; odd < best; odd = sb_product(odd, 3))
            best = sb_min(best, sb_product(odd, sb_power_of_two(sb_ceil_div(least, odd))));
    return best;
}

static void destroy_single(void *plan) { fftwf_destroy_plan(plan); }
static void destroy_double(void *plan) { fftw_destroy_plan(plan); }

/* Plans are estimated, not measured: measuring costs more than it saves in a run of seconds, and
 * would let rounding differ from run to run. */
sb_status sb_fft_create(sb_pool *pool, sb_precision precision, int64_t length, sb_fft *fft)
{
    SB_REQUIRE(pool->context, length >= 1 && length <= INT_MAX,
               "cannot transform %lld samples at once: use a shorter window", (long long)length);
    *fft = (sb_fft){.precision = precision, .length = length, .bins = length / 2 + 1};
    fft->samples = sb_allocate(pool, length, sb_real_bytes(precision));
    fft->spectrum = sb_allocate(pool, 2 * fft->bins, sb_real_bytes(precision));
    SB_TRY(pool->status);
    const int n = (int)length;
    if (precision == SB_SINGLE) {
        fft->forward = fftwf_plan_dft_r2c_1d(n, fft->samples, fft->spectrum, FFTW_ESTIMATE);
        fft->inverse = fftwf_plan_dft_c2r_1d(n, fft->spectrum, fft->samples, FFTW_ESTIMATE);
    } else {
        fft->forward = fftw_plan_dft_r2c_1d(n, fft->samples, fft->spectrum, FFTW_ESTIMATE);
        fft->inverse = fftw_plan_dft_c2r_1d(n, fft->spectrum, fft->samples, FFTW_ESTIMATE);
    }
    sb_defer(pool, precision == SB_SINGLE ? destroy_single : destroy_double, fft->forward);
    sb_defer(pool, precision == SB_SINGLE ? destroy_single : destroy_double, fft->inverse);
    return pool->status;
}

void sb_fft_forward(const sb_fft *fft)
{
    if (fft->precision == SB_SINGLE)
        fftwf_execute(fft->forward);
    else
        fftw_execute(fft->forward);
}

void sb_fft_inverse(const sb_fft *fft)
{
    if (fft->precision == SB_SINGLE)
        fftwf_execute(fft->inverse);
    else
        fftw_execute(fft->inverse);
}
