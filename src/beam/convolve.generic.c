#include "beam/convolve.h"

#include "numeric/real.h"

#include <cblas.h>

SB_VECTORISED static void add_one_channel(const sb_bin_products *p, int64_t channel,
                                          sb_pack *restrict sums)
{
    enum { PACKS = 2 * SB_STFT_LANES / SB_PACK };
    const sb_pack *restrict x = p->spectra;
    const sb_real *restrict h = (const sb_real *)p->responses + 2 * channel;
    sb_pack signs = {0};
    SB_EACH (n, SB_PACK)
        signs[n] = n % 2 ? 1 : -1;
    for (int64_t bin = 0; bin < p->bins; bin++, x += PACKS) {
        sb_pack swapped[PACKS]; /* with the signs, i x */
        SB_EACH (i, PACKS) {
            sb_real parts[SB_PACK];
            SB_EACH (n, SB_PACK)
                parts[n] = x[i][n ^ 1];
            swapped[i] = *(const sb_pack *)parts;
        }
        for (int64_t row = 0; row < p->rows; row++, h += 2 * p->tile, sums += PACKS)
            SB_EACH (i, PACKS)
                sums[i] = sums[i] + h[0] * x[i] + h[1] * signs * swapped[i];
    }
}

void SB_GENERIC(sb_add_bin_products)(const sb_bin_products *products, sb_range channels,
                                     int64_t blocks, void *sums)
{
    const sb_bin_products p = *products;
    if (p.depth == 1 && p.group == SB_STFT_LANES) {
        add_one_channel(&p, channels.first, sums);
        return;
    }
    const sb_complex one = 1, *responses = p.responses, *spectra = p.spectra;
    for (int64_t bin = 0; bin < p.bins; bin++)
        SB_COMPLEX_ROUTINE(cblas_, gemm)
    (CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)p.rows, (int)blocks, (int)channels.count, &one,
     responses + bin * p.rows * p.tile + channels.first, (int)p.tile,
     spectra + bin * p.depth * p.group, (int)p.group, &one,
     (sb_complex *)sums + bin * p.rows * p.group, (int)p.group);
}

SB_VECTORISED void SB_GENERIC(sb_compose_responses)(const sb_bin_products *products, int64_t beam,
                                                    int64_t stack, int64_t channels,
                                                    const double *weights)
{
    for (int64_t bin = 0; bin < products->bins; bin++) {
        sb_real *rows = (sb_real *)products->responses + 2 * bin * products->rows * products->tile;
        sb_real *restrict a = rows + 2 * beam * products->tile;
        sb_real *restrict b = rows + 2 * stack * products->tile;
#pragma omp simd
        for (int64_t k = 0; k < channels; k++) {
            const sb_real re = a[2 * k], im = a[2 * k + 1];
            a[2 * k] = re * b[2 * k] - im * b[2 * k + 1];
            a[2 * k + 1] = re * b[2 * k + 1] + im * b[2 * k];
            b[2 * k] *= (sb_real)weights[k];
            b[2 * k + 1] *= (sb_real)weights[k];
        }
    }
}

void SB_GENERIC(sb_pick_sum)(const sb_bin_products *products, const void *sums, int64_t row,
                             int64_t block, void *spectrum)
{
    const sb_complex *from = (const sb_complex *)sums + row * products->group + block;
    for (int64_t bin = 0; bin < products->bins; bin++)
        ((sb_complex *)spectrum)[bin] = from[bin * products->rows * products->group];
}
