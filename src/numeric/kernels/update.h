/* The Hermitian update, by three real products in place of four. With x = a + ib,
 *
 *     Re conj(x_j) x_k = a_j a_k + b_j b_k
 *     Im conj(x_j) x_k = (a_j - b_j)(a_k + b_k) - a_j a_k + b_j b_k
 *
 * Each product is summed over the snapshots in a tile of registers, TILE rows of a panel. If the
 * snapshots are `rounded`, each packed real holds the bits of a pair of them. */
#ifndef SB_NUMERIC_KERNELS_UPDATE_H
#define SB_NUMERIC_KERNELS_UPDATE_H

#include "numeric/hermitian.h"
#include "numeric/kernels/panels.h"
#include "numeric/kernels/rounding.h"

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
    return sb_product(order + 2 * WIDTH + TILE, PARTS * DEPTH + 1);
}

/* Each channel's step of rounding follows the rows. */
SB_INLINE sb_real *steps_in(int64_t order, update_work *work)
{
    return work->rows[order + WIDTH + TILE].part[0];
}

SB_INLINE void pack_channel(int64_t depth, const sb_real *restrict x, packed_channel *restrict row)
{
    for (int64_t n = 0; n < depth; n++) {
        row->part[0][n] = x[2 * n];
        row->part[1][n] = x[2 * n + 1];
        row->part[2][n] = x[2 * n] - x[2 * n + 1];
    }
}

SB_INLINE void pack_panel(bool rounded, int64_t depth, int halves, const packed_channel *rows,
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
                    const vector a = columns->part[0][n + i][h], b = square[i];
                    if (part == 1 && rounded)
                        columns->part[2][n + i][h] = (vector)((shorts)a + (shorts)b);
                    else if (part == 1)
                        columns->part[2][n + i][h] = a + b;
                }
            }
}

SB_INLINE void real_product(bool rounded, int64_t depth, int halves, int part,
                            const packed_channel *rows, const packed_panel *columns,
                            vector product[TILE][HALVES])
{
    vector sums[TILE][HALVES] = {0};
#pragma GCC unroll 4
    for (int64_t n = 0; n < depth; n++)
        SB_EACH (r, TILE)
            SB_EACH (h, halves)
                if (rounded)
                    sums[r][h] = (vector)add_pair_products(
                        (pairs)sums[r][h], ((const pair *)rows[r].part[part])[n] - (pairs){0},
                        (pairs)columns->part[part][n][h]);
                else
                    sums[r][h] += rows[r].part[part][n] * columns->part[part][n][h];
    SB_EACH (r, TILE)
        SB_EACH (h, halves)
            product[r][h] = sums[r][h];
}

/* The next panel's snapshots, which are fetched from memory during this one's products. */
typedef struct {
    const sb_real *x;
    int64_t channels, stride, snapshots;
} upcoming;

/* The panel's columns start at `first`, and its rows end with them. */
SB_INLINE void update_panel(bool rounded, int64_t depth, int halves, int64_t first, int64_t height,
                            const update_work *work, const sb_real *steps, strip *panel,
                            upcoming next)
{
    for (int64_t top = 0; top < height; top += TILE) {
        vector products[PARTS][TILE][HALVES];
        strip *out = panel + top;
        prefetch(out->real, TILE * 2 * WIDTH);
        for (int part = 0; part < PARTS; part++) {
            real_product(rounded, depth, halves, part, work->rows + top, &work->columns,
                         products[part]);
            if (top / TILE < next.channels)
                prefetch(next.x + 2 * (top / TILE * next.stride + part * next.snapshots / PARTS),
                         2 * next.snapshots / PARTS + LINE);
        }
        for (int r = 0; r < sb_min(TILE, height - top); r++)
            SB_EACH (h, halves) {
                const vector aa = products[0][r][h], bb = products[1][r][h];
                const vector mixed = products[2][r][h];
                const vector scale = steps[top + r] * ((const vector *)(steps + first))[h];
                out[r].re[h] += rounded ? scale * to_reals((pairs)aa + (pairs)bb) : aa + bb;
                out[r].im[h] += rounded ? scale * to_reals((pairs)mixed - (pairs)aa + (pairs)bb)
                                        : mixed - (aa - bb);
            }
    }
}

SB_INLINE void update_pass(bool rounded, int64_t order, update_work *work, strip *matrix,
                           const sb_real *x, int64_t snapshots, int64_t stride)
{
    const int64_t depth = rounded ? sb_ceil_div(snapshots, 2) : snapshots;
    sb_real *steps = steps_in(order, work);
    for (int64_t k = order; k < sb_round_up(order, LANES); k++) {
        steps[k] = 0;
        for (int part = 0; part < 2; part++)
            memset(work->rows[k].part[part], 0, depth * sizeof(sb_real));
    }
    for (int64_t first = 0; first < order; first += WIDTH) {
        const int64_t width = panel_width(order, first);
        for (int64_t k = first; k < first + width; k++) {
            packed_channel *row = work->rows + k;
            if (rounded)
                steps[k] = round_channel(snapshots, x + 2 * k * stride, (pair *)row->part[0],
                                         (pair *)row->part[1], (pair *)row->part[2]);
            else
                pack_channel(depth, x + 2 * k * stride, row);
        }
        pack_panel(rounded, depth, width > LANES ? HALVES : 1, work->rows + first, &work->columns);
        const int64_t end = first + width;
        const upcoming next = {x + 2 * (end % order) * stride, panel_width(order, end), stride,
                               snapshots};
        if (width > LANES)
            update_panel(rounded, depth, HALVES, first, end, work, steps,
                         matrix + panel_start(first), next);
        else
            update_panel(rounded, depth, 1, first, end, work, steps, matrix + panel_start(first),
                         next);
    }
}

static void matrix_update(int64_t order, void *work, void *matrix, sb_snapshots x)
{
    const int64_t depth = sb_ceil_div(x.range.count, sb_ceil_div(x.range.count, DEPTH));
    for (int64_t n = x.range.first; n < sb_end(x.range); n += depth) {
        const sb_real *values = (const sb_real *)x.values + 2 * n;
        const int64_t count = sb_min(depth, sb_end(x.range) - n);
        if (sizeof *values == sizeof(pair) && x.may_round && SB_HAS_PAIR_PRODUCTS)
            update_pass(true, order, work, matrix, values, count, x.stride);
        else
            update_pass(false, order, work, matrix, values, count, x.stride);
    }
}

#endif
