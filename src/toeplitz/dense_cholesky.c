/* The normal equations written out, unknown k taps + a being tap a of channel k, and solved by
 * Cholesky's method: LAPACK's on one rank, and ScaLAPACK's on a grid of them all. */
#include "parallel/driver.h"
#include "parallel/grid.h"
#include "toeplitz/toeplitz.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

void pdpotrf_(const char *triangle, const int *order, double *matrix, const int *first_row,
              const int *first_column, const sb_descriptor *layout, int *info, size_t letters);
void pdtrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal,
             const int *rows, const int *columns, const double *alpha, const double *a,
             const int *a_row, const int *a_column, const sb_descriptor *a_layout, double *b,
             const int *b_row, const int *b_column, const sb_descriptor *b_layout);
void pdsyrk_(const char *triangle, const char *transpose, const int *order, const int *depth,
             const double *alpha, const double *a, const int *a_row, const int *a_column,
             const sb_descriptor *a_layout, const double *beta, double *c, const int *c_row,
             const int *c_column, const sb_descriptor *c_layout);
void pdpotrs_(const char *triangle, const int *order, const int *count, const double *factor,
              const int *first_row, const int *first_column, const sb_descriptor *layout,
              double *vectors, const int *vectors_row, const int *vectors_column,
              const sb_descriptor *vectors_layout, int *info, size_t letters);

/* This rank's piece of a matrix, column by column. */
typedef struct {
    sb_grid grid;
    sb_cycle down, across;
    sb_descriptor layout;
    int64_t rows, columns;
    double *values;
} piece;

static piece plan_piece(const sb_grid *grid, int64_t order, int64_t columns)
{
    piece p = {*grid, sb_grid_row_cycle(grid, order), sb_grid_column_cycle(grid, order)};
    p.layout = sb_grid_describe(grid, order, columns, p.down.block, p.across.block);
    p.rows = sb_cycle_count(p.down, order, grid->row);
    p.columns = sb_cycle_count(p.across, columns, grid->column);
    return p;
}

static int64_t row_of(const piece *p, int64_t i)
{
    return sb_cycle_global(p->down, p->grid.row, i);
}

static int64_t column_of(const piece *p, int64_t i)
{
    return sb_cycle_global(p->across, p->grid.column, i);
}

double sb_dense_bytes(int ranks, const sb_covariances *r)
{
    const sb_grid grid = sb_grid_place(sb_square_shape(ranks), ranks, 0);
    const piece p = plan_piece(&grid, sb_product(r->channels, sb_taps_of(r)), 0);
    const double columns = (double)sb_cycle_count(p.across, r->channels * sb_taps_of(r), 0);
    const double panels = ranks > 1 ? 2 * SB_PBLAS_PANEL : 0;
    return 8 * ((double)(p.rows + p.down.block) + panels) *
           (columns + (double)p.across.block + panels);
}

/* The columns of channel j, from its covariances with every channel, `row`. */
static void fill_channel(const piece *p, int64_t taps, int64_t j, const double *row)
{
    const int64_t end = sb_cycle_count(p->across, (j + 1) * taps, p->grid.column);
    for (int64_t i = sb_cycle_count(p->down, j * taps, p->grid.row); i < p->rows; i++) {
        const int64_t k = row_of(p, i) / taps, b = row_of(p, i) % taps;
        const double *r_jk = row + k * (2 * taps - 1) + taps - 1;
        for (int64_t c = sb_cycle_count(p->across, j * taps, p->grid.column); c < end; c++)
            p->values[c * p->rows + i] = r_jk[b - (column_of(p, c) - j * taps)];
    }
}

static void fill_matrix(sb_context *context, const sb_covariances *r, double *row, const piece *p)
{
    const int64_t size = r->channels * r->lags.count;
    for (int64_t j = 0; j < r->channels; j++) {
        const int owner = sb_share_owner(context, r->channels, j);
        if (owner == sb_rank(context))
            memcpy(row, r->values + (j - r->rows.first) * size, size * sizeof *row);
        sb_broadcast(context, owner, row, size * (int64_t)sizeof *row);
        fill_channel(p, sb_taps_of(r), j, row);
    }
}

/* Factors some columns, and takes their share out of all that follow. */
static bool eliminate(const piece *p, sb_range columns)
{
    const int order = p->layout.rows, count = (int)columns.count;
    const int rest = order - (int)sb_end(columns);
    if (sb_grid_size(&p->grid) == 1) {
        double *corner = p->values + columns.first * (order + 1);
        if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, corner, order) != 0)
            return false;
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rest, count, 1,
                    corner, order, corner + count, order);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, rest, count, -1, corner + count, order,
                    1, corner + columns.count * (order + 1), order);
        return true;
    }
    const int first = 1 + (int)columns.first, next = first + count;
    const double one = 1, minus_one = -1;
    int info;
    pdpotrf_("L", &count, p->values, &first, &first, &p->layout, &info, 1);
    if (info != 0 || rest == 0)
        return info == 0;
    pdtrsm_("R", "L", "T", "N", &rest, &count, &one, p->values, &first, &first, &p->layout,
            p->values, &next, &first, &p->layout);
    pdsyrk_("L", "N", &rest, &count, &minus_one, p->values, &next, &first, &p->layout, &one,
            p->values, &next, &next, &p->layout);
    return true;
}

/* Takes some blocks of columns at a time, and at most half, so that the job can be stopped. */
static sb_status factor(sb_context *context, const sb_covariances *r, const double *powers,
                        const piece *p)
{
    const int64_t order = p->layout.rows, block = p->across.block;
    const int64_t blocks = sb_items_between_stops(2 * (double)block * (double)order *
                                                  (double)order / sb_grid_size(&p->grid));
    const int64_t step = sb_min(blocks * block, sb_round_up(sb_ceil_div(order, 2), block));
    for (sb_driver run = {context, NULL, {0, order}, step}; sb_next_block(&run);)
        SB_TRY(
            sb_finish_block(&run, eliminate(p, run.block) ? SB_OK : sb_fail_singular(context, r)));
    bool sound = true;
    for (int64_t c = 0; c < p->columns && sound; c++) {
        const int64_t i = column_of(p, c);
        if (sb_cycle_owner(p->down, i) == p->grid.row)
            sound = sb_pivot_is_sound(r, p->values[c * p->rows + sb_cycle_local(p->down, i)],
                                      powers[i / sb_taps_of(r)]);
    }
    return sb_agree(context, sound ? SB_OK : sb_fail_singular(context, r));
}

/* `whole` is [vector][unknown], on every rank. */
static void solve(sb_context *context, const piece *matrix, const piece *right, double *whole)
{
    const int order = right->layout.rows, count = right->layout.columns, one = 1;
    if (sb_grid_size(&matrix->grid) == 1) {
        LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', order, count, matrix->values, order, whole,
                            order);
        return;
    }
    for (int64_t c = 0; c < right->columns; c++)
        for (int64_t i = 0; i < right->rows; i++)
            right->values[c * right->rows + i] =
                whole[column_of(right, c) * order + row_of(right, i)];
    int info;
    pdpotrs_("L", &order, &count, matrix->values, &one, &one, &matrix->layout, right->values, &one,
             &one, &right->layout, &info, 1);
    memset(whole, 0, (size_t)order * count * sizeof *whole);
    for (int64_t c = 0; c < right->columns; c++)
        for (int64_t i = 0; i < right->rows; i++)
            whole[column_of(right, c) * order + row_of(right, i)] =
                right->values[c * right->rows + i];
    sb_sum(context, whole, (int64_t)order * count);
}

sb_status sb_solve_dense(sb_context *context, const sb_covariances *r, int64_t count,
                         double *vectors)
{
    SB_POOL(pool, context);
    const int64_t taps = sb_taps_of(r), order = r->channels * taps, mine = r->rows.count * taps;
    sb_grid grid;
    SB_TRY(sb_grid_create(&pool, sb_square_shape(sb_ranks(context)), &grid));
    piece matrix = plan_piece(&grid, order, order), right = plan_piece(&grid, order, count);
    matrix.values = SB_NEW(&pool, matrix.rows * matrix.columns, double);
    right.values = SB_NEW(&pool, right.rows * right.columns, double);
    double *row = SB_NEW(&pool, r->channels * r->lags.count, double);
    double *whole = SB_NEW(&pool, count * order, double), *powers;
    SB_TRY(sb_channel_powers(&pool, r, &powers));

    fill_matrix(context, r, row, &matrix);
    SB_TRY(factor(context, r, powers, &matrix));
    for (int64_t v = 0; v < count; v++)
        memcpy(whole + v * order + r->rows.first * taps, vectors + v * mine, mine * sizeof *whole);
    sb_sum(context, whole, count * order);
    solve(context, &matrix, &right, whole);
    for (int64_t v = 0; v < count; v++)
        memcpy(vectors + v * mine, whole + v * order + r->rows.first * taps, mine * sizeof *whole);
    return SB_OK;
}
