/* Products and solves with the caller's vectors: in batches, or, if there are too few to fill the
 * lanes, one at a time, with the lanes running along the vector. */
#ifndef SB_NUMERIC_KERNELS_VECTORS_H
#define SB_NUMERIC_KERNELS_VECTORS_H

#include "numeric/kernels/blocks.h"

#include <string.h>

enum { LEAST_BATCH = LANES * 5 / 8 + 1 };

static int64_t vectors_work_reals(int64_t order)
{
    return sb_product(sb_round_up(order, WIDTH), 4 * WIDTH);
}

/* A lone vector has WIDTH of its elements in each strip. */
static void load_vector(int64_t order, const double complex *from, strip *to)
{
    to[(order - 1) / WIDTH] = (strip){0};
    for (int64_t first = 0; first < order; first += WIDTH, to++)
        for (int64_t c = 0; c < panel_width(order, first); c++)
            set_element(to, c, from[first + c]);
}

SB_INLINE split add_row_product(split sum, const strip *row, const strip *x)
{
    SB_EACH (h, HALVES)
        sum = accumulate(sum, PLUS, PLAIN, half_of(row, h), half_of(x, h));
    return sum;
}

/* sum += factor conj(row) */
SB_INLINE void add_conjugate_row(split factor, const strip *row, split sum[HALVES])
{
    SB_EACH (h, HALVES)
        sum[h] = accumulate(sum[h], PLUS, CONJUGATE, half_of(row, h), factor);
}

/* Each row of a panel is read once, and serves both triangles. What it gives to its own row of the
 * result waits in `row_sums`, so that lanes are summed only at the end. */
static void multiply_vector(int64_t order, strip *work, const strip *matrix,
                            const double complex *in, double complex *out)
{
    const int64_t panels = sb_ceil_div(order, WIDTH);
    strip *x = work, *y = x + panels;
    split *row_sums = (split *)(y + panels);
    load_vector(order, in, x);
    for (int64_t p = 0; p < panels; p++) {
        const strip *row = matrix + panel_start(p * WIDTH), own = x[p];
        split column_sums[HALVES] = {0}, *row_sum = row_sums;
        for (int64_t q = 0; q < p; q++)
            for (int r = 0; r < WIDTH; r++, row++, row_sum++) {
                *row_sum = add_row_product(*row_sum, row, &own);
                add_conjugate_row(spread_element(x + q, r), row, column_sums);
            }
        for (int r = 0; r < panel_width(order, p * WIDTH); r++)
            row_sum[r] = add_row_product((split){0}, row + r, &own);
        SB_EACH (h, HALVES)
            set_half(y + p, h, column_sums[h]);
    }
    for (int64_t j = 0; j < order; j++)
        out[j] =
            element(y + j / WIDTH, j % WIDTH) + total(row_sums[j].re) + I * total(row_sums[j].im);
}

/* Replaces x by U^-H x. */
static void forward_vector(int64_t order, const strip *factor, strip *x)
{
    for (int64_t p = 0; p * WIDTH < order; p++) {
        const strip *row = factor + panel_start(p * WIDTH);
        split sums[HALVES] = {0};
        for (int64_t q = 0; q < p; q++)
            for (int r = 0; r < WIDTH; r++, row++)
                add_conjugate_row(spread_element(x + q, r), row, sums);
        for (int r = 0; r < panel_width(order, p * WIDTH); r++, row++) {
            strip lanes;
            SB_EACH (h, HALVES)
                set_half(&lanes, h, sums[h]);
            x[p].real[r] = (x[p].real[r] - lanes.real[r]) * (1 / row->real[r]);
            x[p].imaginary[r] = (x[p].imaginary[r] - lanes.imaginary[r]) * (1 / row->real[r]);
            add_conjugate_row(spread_element(x + p, r), row, sums);
        }
    }
}

/* out = U^-1 x */
static void backward_vector(int64_t order, const strip *factor, const strip *x, split *row_sums,
                            double complex *out)
{
    memset(row_sums, 0, order * sizeof *row_sums);
    for (int64_t first = (order - 1) / WIDTH * WIDTH; first >= 0; first -= WIDTH) {
        const strip *panel = factor + panel_start(first);
        strip solved = {0};
        for (int64_t c = panel_width(order, first) - 1, j = first + c; c >= 0; c--, j--) {
            const split sum = add_row_product(row_sums[j], panel + j, &solved);
            out[j] = (element(x + first / WIDTH, c) - (total(sum.re) + I * total(sum.im))) *
                     (1 / panel[j].real[c]);
            set_element(&solved, c, out[j]);
        }
        for (int64_t j = 0; j < first; j++)
            row_sums[j] = add_row_product(row_sums[j], panel + j, &solved);
    }
}

static batch load_batch(int64_t order, int64_t count, const double complex *from, strip *rows)
{
    memset(rows, 0, sb_round_up(order, BLOCK_TILE) * sizeof *rows);
    for (int64_t j = 0; j < order; j++)
        for (int64_t v = 0; v < count; v++)
            set_element(rows + j, v, from[v * order + j]);
    return (batch){rows, count};
}

static void store_batch(int64_t order, batch from, double complex *to)
{
    for (int64_t v = 0; v < from.count; v++)
        for (int64_t j = 0; j < order; j++)
            to[v * order + j] = element(from.rows + j, v);
}

static void matrix_multiply(int64_t order, void *work, const void *matrix, int64_t count,
                            const double complex *in, double complex *out)
{
    const int64_t height = sb_round_up(order, BLOCK_TILE);
    int64_t v = 0;
    for (; count - v >= LEAST_BATCH; v += WIDTH) {
        const batch from = load_batch(order, sb_min(WIDTH, count - v), in + v * order, work);
        const batch to = {memset(from.rows + height, 0, height * sizeof(strip)), from.count};
        multiply_batch(order, matrix, from, to.rows);
        store_batch(order, to, out + v * order);
    }
    for (; v < count; v++)
        multiply_vector(order, work, matrix, in + v * order, out + v * order);
}

static void matrix_solve(int64_t order, void *work, const void *factor, int64_t count,
                         double complex *vectors)
{
    int64_t v = 0;
    for (; count - v >= LEAST_BATCH; v += WIDTH) {
        const batch b = load_batch(order, sb_min(WIDTH, count - v), vectors + v * order, work);
        substitute_forward(order, factor, b);
        substitute_backward(order, factor, b);
        store_batch(order, b, vectors + v * order);
    }
    for (; v < count; v++) {
        strip *x = work;
        load_vector(order, vectors + v * order, x);
        forward_vector(order, factor, x);
        backward_vector(order, factor, x, (split *)(x + sb_ceil_div(order, WIDTH)),
                        vectors + v * order);
    }
}

#endif
