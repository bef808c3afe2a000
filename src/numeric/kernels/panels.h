/* The layout of a Hermitian matrix. Its columns are cut into panels, WIDTH wide, and each panel
 * holds its rows from the top down to the end of its diagonal block. That is little over half of
 * the matrix. Columns beyond the order are zero, and rows beyond it are never read. */
#ifndef SB_NUMERIC_KERNELS_PANELS_H
#define SB_NUMERIC_KERNELS_PANELS_H

#include "numeric/kernels/lanes.h"

enum { HALVES = 2, WIDTH = HALVES * LANES };

/* One row of a panel. */
typedef struct {
    union {
        vector re[HALVES];
        sb_real real[WIDTH];
    };
    union {
        vector im[HALVES];
        sb_real imaginary[WIDTH];
    };
} strip;

SB_INLINE split half_of(const strip *row, int h) { return (split){row->re[h], row->im[h]}; }

SB_INLINE void set_half(strip *row, int h, split value)
{
    row->re[h] = value.re;
    row->im[h] = value.im;
}

SB_INLINE sb_complex element(const strip *row, int64_t c)
{
    return row->real[c] + I * row->imaginary[c];
}

SB_INLINE split spread_element(const strip *row, int64_t c)
{
    return spread(row->real[c], row->imaginary[c]);
}

SB_INLINE void set_element(strip *row, int64_t c, double complex value)
{
    row->real[c] = (sb_real)creal(value);
    row->imaginary[c] = (sb_real)cimag(value);
}

/* The strips before the panel that starts at column `first`. */
SB_INLINE int64_t panel_start(int64_t first) { return first * (first / WIDTH + 1) / 2; }

/* The columns of that panel that lie within the order. */
SB_INLINE int64_t panel_width(int64_t order, int64_t first) { return sb_min(WIDTH, order - first); }

static int64_t matrix_reals(int64_t order)
{
    const int64_t padded = sb_round_up(order, WIDTH);
    return sb_product(padded, padded + WIDTH);
}

static double complex matrix_get(int64_t order, const void *work, const void *matrix, int64_t j,
                                 int64_t k)
{
    (void)order, (void)work;
    return conj(element((const strip *)matrix + panel_start(j - j % WIDTH) + k, j % WIDTH));
}

static void matrix_set(int64_t order, const void *work, void *matrix, int64_t j, int64_t k,
                       double complex value)
{
    (void)work;
    const int64_t first = j - j % WIDTH;
    strip *panel = (strip *)matrix + panel_start(first);
    set_element(panel + k, j - first, conj(value));
    if (k >= first)
        set_element(panel + j, k - first, value);
    for (int64_t c = j + 1; j == order - 1 && c < first + WIDTH; c++)
        set_element(panel + k, c - first, 0);
}

#endif
