#include "parallel/fft_2d.h"

#include "core/log.h"
#include "parallel/share.h"

int64_t sb_fft_2d_bytes(const sb_context *context, sb_precision precision, int64_t rows,
                        int64_t samples)
{
    const int64_t bins = samples / 2 + 1, ranks = sb_ranks(context);
    return sb_product(sb_max(sb_product(sb_ceil_div(rows, ranks), bins),
                             sb_product(sb_ceil_div(bins, ranks), rows)),
                      2 * sb_real_bytes(precision));
}

int64_t sb_fft_2d_spectrum_bytes(const sb_fft_2d *fft)
{
    return fft->own_bins.count * fft->rows * 2 * sb_real_bytes(fft->precision);
}

sb_status sb_fft_2d_create(sb_pool *pool, sb_precision precision, int64_t rows, int64_t samples,
                           sb_fft_2d *fft)
{
    sb_context *context = pool->context;
    SB_REQUIRE(context,
               sb_fft_2d_bytes(context, precision, rows, samples) / sb_real_bytes(precision) <
                   INT32_MAX,
               "a transform of %lld by %lld is too large for %d ranks: use more, or a shorter one",
               (long long)rows, (long long)samples, sb_ranks(context));
    const int64_t bins = samples / 2 + 1;
    *fft = (sb_fft_2d){.context = context,
                       .precision = precision,
                       .rows = rows,
                       .samples = samples,
                       .bins = bins,
                       .own_rows = {0, rows},
                       .own_bins = {0, bins},
                       .row_stride = bins,
                       .bin_stride = 1};
    return sb_agree(context, SB_IN_PRECISION(precision, sb_fft_2d_plan)(pool, fft));
}

void sb_fft_2d_convolve(const sb_fft_2d *fft, const void *spectrum)
{
    SB_TIMED(fft->context, SB_STAGE_TRANSFORM);
    SB_IN_PRECISION(fft->precision, sb_fft_2d_run)(fft, spectrum);
}

void sb_fft_2d_forward(const sb_fft_2d *fft) { sb_fft_2d_convolve(fft, NULL); }
