/* The Hermitian update, by three real products in place of four. With x = a + ib,
 *
 *     Re conj(x_j) x_k = a_j a_k + b_j b_k
 *     Im conj(x_j) x_k = (a_j - b_j)(a_k + b_k) - a_j a_k + b_j b_k
 *
 * Each product is summed over the snapshots in a tile of registers, TILE rows of a panel. */
#ifndef SB_NUMERIC_KERNELS_UPDATE_H
#define SB_NUMERIC_KERNELS_UPDATE_H

#include "numeric/hermitian.h"
#include "numeric/kernels/panels.h"

#include <string.h>

/* DEPTH is an odd number of cache lines, so that rows do not compete for the same sets. */
enum { TILE = REGISTERS * 3 / 4 / HALVES, PARTS = 3, DEPTH = 13 * 16 };

/* Up to DEPTH snapshots of one channel, as a, b and a - b. */
typedef struct {
    sb_real part[PARTS][DEPTH];
} packed_channel;

/* The same of one panel's channels, as a, b and a + b. */
typedef struct {
    vector part[PARTS][DEPTH][HALVES];
} packed_panel;

typedef struct {
    packed_panel columns;
    packed_channel rows[];
} update_work;

static int64_t update_work_reals(int64_t order)
{
    return sb_product(order + 2 * WIDTH + TILE, PARTS * DEPTH);
}

SB_INLINE void pack_channel(int64_t depth, const sb_real *restrict x, packed_channel *restrict row)
{
    for (int64_t n = 0; n < depth; n++) {
        row->part[0][n] = x[2 * n];
        row->part[1][n] = x[2 * n + 1];
        row->part[2][n] = x[2 * n] - x[2 * n + 1];
    }
}

SB_INLINE void pack_panel(int64_t depth, int halves, const packed_channel *rows,
                          packed_panel *columns)
{
    for (int h = 0; h < halves; h++, rows += LANES)
        for (int64_t n = 0; n < depth; n += LANES)
            SB_EACH (part, 2) {
                vector square[LANES];
                SB_EACH (i, LANES)
                    square[i] = *(const vector *)(rows[i].part[part] + n);
                transpose(square);
                SB_EACH (i, LANES) {
                    columns->part[part][n + i][h] = square[i];
                    if (part == 1)
                        columns->part[2][n + i][h] = columns->part[0][n + i][h] + square[i];
                }
            }
}

SB_INLINE void real_product(int64_t depth, int halves, int part, const packed_channel *rows,
                            const packed_panel *columns, vector product[TILE][HALVES])
{
    vector sums[TILE][HALVES] = {0};
#pragma GCC unroll 4
    for (int64_t n = 0; n < depth; n++)
        SB_EACH (r, TILE)
            SB_EACH (h, halves)
                sums[r][h] += rows[r].part[part][n] * columns->part[part][n][h];
    SB_EACH (r, TILE)
        SB_EACH (h, halves)
            product[r][h] = sums[r][h];
}

/* The next panel's snapshots, which are fetched from memory during this one's products. */
typedef struct {
    const sb_real *x;
    int64_t channels, stride;
} upcoming;

SB_INLINE void update_panel(int64_t depth, int halves, int64_t height, const update_work *work,
                            strip *panel, upcoming next)
{
    for (int64_t top = 0; top < height; top += TILE) {
        vector products[PARTS][TILE][HALVES];
        strip *out = panel + top;
        prefetch(out->real, TILE * 2 * WIDTH);
        for (int part = 0; part < PARTS; part++) {
            real_product(depth, halves, part, work->rows + top, &work->columns, products[part]);
            if (top / TILE < next.channels)
                prefetch(next.x + 2 * (top / TILE * next.stride + part * depth / PARTS),
                         2 * depth / PARTS + LINE);
        }
        for (int r = 0; r < sb_min(TILE, height - top); r++)
            SB_EACH (h, halves) {
                const vector aa = products[0][r][h], bb = products[1][r][h];
                out[r].re[h] += aa + bb;
                out[r].im[h] += products[2][r][h] - (aa - bb);
            }
    }
}

static void update_pass(int64_t order, update_work *work, strip *matrix, const sb_real *x,
                        int64_t depth, int64_t stride)
{
    for (int64_t k = order; k < sb_round_up(order, LANES); k++)
        for (int part = 0; part < 2; part++)
            memset(work->rows[k].part[part], 0, depth * sizeof(sb_real));
    for (int64_t first = 0; first < order; first += WIDTH) {
        const int64_t width = panel_width(order, first);
        for (int64_t k = first; k < first + width; k++)
            pack_channel(depth, x + 2 * k * stride, work->rows + k);
        pack_panel(depth, width > LANES ? HALVES : 1, work->rows + first, &work->columns);
        const int64_t end = first + width;
        const upcoming next = {x + 2 * (end % order) * stride, panel_width(order, end), stride};
        if (width > LANES)
            update_panel(depth, HALVES, end, work, matrix + panel_start(first), next);
        else
            update_panel(depth, 1, end, work, matrix + panel_start(first), next);
    }
}

static void matrix_update(int64_t order, void *work, void *matrix, sb_snapshots x)
{
    const int64_t depth = sb_ceil_div(x.range.count, sb_ceil_div(x.range.count, DEPTH));
    for (int64_t n = x.range.first; n < sb_end(x.range); n += depth)
        update_pass(order, work, matrix, (const sb_real *)x.values + 2 * n,
                    sb_min(depth, sb_end(x.range) - n), x.stride);
}

#endif
