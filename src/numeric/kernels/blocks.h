/* Cholesky's factorisation M = U^H U, and products and solves with a batch of vectors.
 *
 * A batch is laid out like a panel, with a vector in each column, so all three come down to one
 * product of square blocks. Factoring is forward substitution on each panel in turn. */
#ifndef SB_NUMERIC_KERNELS_BLOCKS_H
#define SB_NUMERIC_KERNELS_BLOCKS_H

#include "numeric/kernels/panels.h"

#include <math.h>

/* Rows summed in registers at once, and rows that stay in the first-level cache meanwhile. */
enum { BLOCK_TILE = REGISTERS / 4, BLOCK_DEPTH = 8192 / sizeof(strip) };

/* `count` columns of a panel or a batch. */
typedef struct {
    strip *rows;
    int64_t count;
} batch;

SB_INLINE int halves_in(batch columns) { return columns.count > LANES ? HALVES : 1; }

/* Adds or subtracts A in[0..depth) at out[0..height), A being `block` or its conjugate transpose.
 * The height is rounded up to a whole tile. */
SB_INLINE void add_block_product(sign by, form as, const strip *block, int64_t height,
                                 int64_t depth, int halves, const strip *in, strip *out)
{
    for (int64_t top = 0; top < height; top += BLOCK_TILE)
        for (int h = 0; h < halves; h++) {
            split sums[BLOCK_TILE];
            SB_EACH (r, BLOCK_TILE)
                sums[r] = half_of(out + top + r, h);
#pragma GCC unroll 2
            for (int64_t n = 0; n < depth; n++)
                SB_EACH (r, BLOCK_TILE) {
                    const split a = as == PLAIN ? spread_element(block + top + r, n)
                                                : spread_element(block + n, top + r);
                    sums[r] = accumulate(sums[r], by, as, a, half_of(in + n, h));
                }
            SB_EACH (r, BLOCK_TILE)
                set_half(out + top + r, h, sums[r]);
        }
}

/* out -= factor in */
SB_INLINE void subtract_row(form as, split factor, const strip *in, strip *out)
{
    SB_EACH (h, HALVES)
        set_half(out, h, accumulate(half_of(out, h), MINUS, as, factor, half_of(in, h)));
}

SB_INLINE void scale_row(sb_real factor, strip *row)
{
    SB_EACH (h, HALVES)
        set_half(row, h, (split){factor * row->re[h], factor * row->im[h]});
}

/* Removes the finished row j from the later rows of its block. */
SB_INLINE void eliminate_below(const strip *diagonal, int64_t j, int64_t width, strip *rows)
{
    const strip finished = rows[j];
    for (int64_t r = j + 1; r < width; r++)
        subtract_row(CONJUGATE, spread_element(diagonal + j, r), &finished, rows + r);
}

/* Removes the finished rows above `first` from the `width` rows that start there. */
static void eliminate_above(const strip *panel, int64_t first, int64_t width, batch b)
{
    for (int64_t n = 0; n < first; n += BLOCK_DEPTH)
        add_block_product(MINUS, CONJUGATE, panel + n, width, sb_min(BLOCK_DEPTH, first - n),
                          halves_in(b), b.rows + n, b.rows + first);
}

/* Replaces the top `height` rows of b by U^-H b. */
static void substitute_forward(int64_t height, const strip *factor, batch b)
{
    for (int64_t first = 0; first < height; first += WIDTH) {
        const strip *panel = factor + panel_start(first);
        const int64_t width = panel_width(height, first);
        eliminate_above(panel, first, width, b);
        for (int64_t j = 0; j < width; j++) {
            scale_row(1 / panel[first + j].real[j], b.rows + first + j);
            eliminate_below(panel + first, j, width, b.rows + first);
        }
    }
}

/* Replaces b by U^-1 b. */
static void substitute_backward(int64_t order, const strip *factor, batch b)
{
    for (int64_t first = (order - 1) / WIDTH * WIDTH; first >= 0; first -= WIDTH) {
        const strip *panel = factor + panel_start(first);
        const int64_t width = panel_width(order, first);
        for (int64_t c = width - 1; c >= 0; c--) {
            scale_row(1 / panel[first + c].real[c], b.rows + first + c);
            const strip finished = b.rows[first + c];
            for (int64_t j = first + c - 1; j >= first; j--)
                subtract_row(PLAIN, spread_element(panel + j, c), &finished, b.rows + j);
        }
        add_block_product(MINUS, PLAIN, panel, first, width, halves_in(b), b.rows + first, b.rows);
    }
}

/* out += M in */
static void multiply_batch(int64_t order, const strip *matrix, batch in, strip *out)
{
    const int halves = halves_in(in);
    for (int64_t first = 0; first < order; first += WIDTH) {
        const strip *panel = matrix + panel_start(first);
        const int64_t width = panel_width(order, first);
        add_block_product(PLUS, PLAIN, panel, first + width, width, halves, in.rows + first, out);
        for (int64_t n = 0; n < first; n += BLOCK_DEPTH)
            add_block_product(PLUS, CONJUGATE, panel + n, width, sb_min(BLOCK_DEPTH, first - n),
                              halves, in.rows + n, out + first);
    }
}

static bool factor_diagonal_block(int64_t width, strip *block)
{
    for (int64_t j = 0; j < width; j++) {
        const sb_real pivot = block[j].real[j];
        if (!(pivot > 0 && isfinite(pivot)))
            return false;
        scale_row((sb_real)(1 / sqrt((double)pivot)), block + j);
        eliminate_below(block, j, width, block);
    }
    return true;
}

/* What is left below the diagonal, and in the diagonal's imaginary part, is not part of U. */
static bool matrix_factor(int64_t order, void *work, void *matrix)
{
    (void)work;
    for (int64_t first = 0; first < order; first += WIDTH) {
        const batch panel = {(strip *)matrix + panel_start(first), panel_width(order, first)};
        substitute_forward(first, matrix, panel);
        eliminate_above(panel.rows, first, panel.count, panel);
        if (!factor_diagonal_block(panel.count, panel.rows + first))
            return false;
    }
    return true;
}

#endif
