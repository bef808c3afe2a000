/* Hermitian matrices on a process grid, in ScaLAPACK's layout. */
#include "linalg/back_end.h"

#include "numeric/real.h"

#include <cblas.h>
#include <string.h>

#define PXPOTRF SB_COMPLEX_ROUTINE(p, potrf_)
#define XHERK SB_COMPLEX_ROUTINE(cblas_, herk)
#define XGEMV SB_COMPLEX_ROUTINE(cblas_, gemv)
#define XGEMM SB_COMPLEX_ROUTINE(cblas_, gemm)
#define XTRSV SB_COMPLEX_ROUTINE(cblas_, trsv)
#define XTRSM SB_COMPLEX_ROUTINE(cblas_, trsm)
#define MPI_REAL_TYPE (SB_PRECISION == SB_SINGLE ? MPI_FLOAT : MPI_DOUBLE)
#define MPI_COMPLEX_TYPE (SB_PRECISION == SB_SINGLE ? MPI_C_FLOAT_COMPLEX : MPI_C_DOUBLE_COMPLEX)

/* ScaLAPACK has no header. Its Fortran routines take the lengths of their strings last. */
void PXPOTRF(const char *triangle, const int *order, void *a, const int *row, const int *column,
             const sb_descriptor *layout, int *info, size_t triangle_length);

static const int first = 1;

/* The work space. */
typedef struct {
    const sb_grid *grid;
    int64_t order;
    sb_descriptor layout;
    sb_cycle rows, columns;
    int64_t own_rows, own_columns;
    int64_t *row_of, *column_of; /* the global index of each local one */
    /* SB_GRID_VECTORS vectors: this rank's rows and columns of them and of their products, and
     * whole. */
    sb_complex *in_rows, *in_columns, *out_rows, *out_columns, *whole;
    sb_complex *block; /* one block of each, as a message */
    /* SB_PBLAS_PANEL snapshots, [snapshot][channel]: of this rank's columns, of its rows, and of
     * those as they arrive. */
    sb_complex *of_columns, *of_rows, *arrived;
    int *counts, *starts; /* of each rank's part of a panel */
} spread;

/* Where element (j, k) lies in this rank's piece, or -1 if another rank has it. */
static int64_t place_of(const spread *all, int64_t j, int64_t k)
{
    if (sb_cycle_owner(all->rows, j) != all->grid->row ||
        sb_cycle_owner(all->columns, k) != all->grid->column)
        return -1;
    return sb_cycle_local(all->columns, k) * all->own_rows + sb_cycle_local(all->rows, j);
}

static double complex get(int64_t order, const void *work, const void *matrix, int64_t j, int64_t k)
{
    (void)order;
    const int64_t at = place_of(work, j, k);
    return at < 0 ? 0 : ((const sb_complex *)matrix)[at];
}

static void set(int64_t order, const void *work, void *matrix, int64_t j, int64_t k,
                double complex value)
{
    (void)order;
    const int64_t at = place_of(work, j, k);
    if (at >= 0)
        ((sb_complex *)matrix)[at] = (sb_complex)value;
}

static void pick(const spread *all, const double complex *vectors, int64_t count,
                 const int64_t *indices, int64_t own, sb_complex *picked)
{
    for (int64_t v = 0; v < count; v++)
        for (int64_t i = 0; i < own; i++)
            picked[v * own + i] = (sb_complex)vectors[v * all->order + indices[i]];
}

/* Sums the ranks' parts of `whole` into vectors that all of them have. */
static void gather(const spread *all, int64_t count, double complex *vectors)
{
    sb_reduce_over(all->grid->communicator, all->whole, 2 * count * all->order, MPI_REAL_TYPE,
                   MPI_SUM);
    for (int64_t i = 0; i < count * all->order; i++) {
        vectors[i] = all->whole[i];
        all->whole[i] = 0;
    }
}

/* out += op(panel) in, for a panel of rows x columns. */
static void add_product(bool adjoint, int rows, int columns, const sb_complex *panel, int stride,
                        int count, const sb_complex *in, int in_stride, sb_complex *out,
                        int out_stride)
{
    const sb_complex one = 1;
    const int operation = adjoint ? CblasConjTrans : CblasNoTrans;
    if (rows == 0)
        return;
    if (count == 1)
        XGEMV(CblasColMajor, operation, rows, columns, &one, panel, stride, in, 1, &one, out, 1);
    else
        XGEMM(CblasColMajor, operation, CblasNoTrans, adjoint ? columns : rows, count,
              adjoint ? rows : columns, &one, panel, stride, in, in_stride, &one, out, out_stride);
}

/* M = L + L^H - diagonal. Each panel of L serves both products while it is in cache, and one
 * reduction does the work of PBLAS's many broadcasts. */
static void multiply_few(const spread *all, const sb_complex *lower, int count,
                         const double complex *in, double complex *out)
{
    const int rows = (int)all->own_rows, columns = (int)all->own_columns,
              panel = count == 1 ? 8 : 128;
    pick(all, in, count, all->row_of, rows, all->in_rows);
    pick(all, in, count, all->column_of, columns, all->in_columns);
    memset(all->out_rows, 0, sizeof(sb_complex) * count * rows);
    memset(all->out_columns, 0, sizeof(sb_complex) * count * columns);
    for (int c = 0; c < columns; c += panel) {
        const int top = (int)sb_cycle_count(all->rows, all->column_of[c], all->grid->row),
                  wide = (int)sb_min(panel, columns - c);
        const sb_complex *block = lower + (int64_t)c * rows + top;
        if (top == rows)
            break;
        add_product(false, rows - top, wide, block, rows, count, all->in_columns + c, columns,
                    all->out_rows + top, rows);
        add_product(true, rows - top, wide, block, rows, count, all->in_rows + top, rows,
                    all->out_columns + c, columns);
    }
    for (int64_t v = 0; v < count; v++) {
        sb_complex *sum = all->whole + v * all->order;
        for (int64_t r = 0; r < rows; r++)
            sum[all->row_of[r]] += all->out_rows[v * rows + r];
        for (int64_t c = 0; c < columns; c++) {
            const int64_t at = place_of(all, all->column_of[c], all->column_of[c]);
            sum[all->column_of[c]] += all->out_columns[v * columns + c] -
                                      (at < 0 ? 0 : lower[at] * all->in_columns[v * columns + c]);
        }
    }
    gather(all, count, out);
}

static void multiply(int64_t order, void *work, const void *matrix, int64_t count,
                     const double complex *in, double complex *out)
{
    for (int64_t done = 0; done < count; done += SB_GRID_VECTORS)
        multiply_few(work, matrix, (int)sb_min(count - done, SB_GRID_VECTORS), in + done * order,
                     out + done * order);
}

static bool factor(int64_t order, void *work, void *matrix)
{
    int info = 0;
    PXPOTRF("L", &(int){(int)order}, matrix, &first, &first, &((spread *)work)->layout, &info, 1);
    return info == 0;
}

/* A block of the diagonal: who owns it, and where it starts among this rank's rows and columns. */
typedef struct {
    int64_t first, top, left;
    int size, row, column;
    bool in_my_row, in_my_column;
} diagonal_block;

static diagonal_block block_at(const spread *all, int64_t index)
{
    const sb_grid *grid = all->grid;
    const int64_t start = sb_clamp(index * all->rows.block, 0, all->order);
    const int size = index < 0 ? 0 : (int)sb_min(all->rows.block, all->order - start);
    const int row = (int)(index % grid->rows), column = (int)(index % grid->columns);
    return (diagonal_block){start,
                            sb_cycle_count(all->rows, start, grid->row),
                            sb_cycle_count(all->columns, start, grid->column),
                            size,
                            row,
                            column,
                            size > 0 && row == grid->row,
                            size > 0 && column == grid->column};
}

/* Each rank has put its part of the `values` in place, as all->counts and all->starts say. */
static void gather_panel(const spread *all, MPI_Comm communicator, sb_complex *values)
{
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, values, all->counts, all->starts,
                   MPI_COMPLEX_TYPE, communicator);
}

/* The ranks of a grid's column have the same channels, and share out their snapshots. */
static void gather_columns(const spread *all, sb_snapshots x)
{
    const sb_complex *values = x.values;
    for (int row = 0; row < all->grid->rows; row++) {
        const sb_range held = sb_overlap((sb_range){row * x.row_block, x.row_block}, x.range);
        all->counts[row] = (int)(held.count * all->own_columns);
        all->starts[row] = held.count ? (int)((held.first - x.range.first) * all->own_columns) : 0;
        for (int64_t c = 0; c < all->own_columns && row == all->grid->row; c++)
            for (int64_t n = 0; n < held.count; n++)
                all->of_columns[all->starts[row] + n * all->own_columns + c] =
                    values[c * x.stride + held.first + n - row * x.row_block];
    }
    gather_panel(all, all->grid->along_column, all->of_columns);
}

/* Each block of a row's channels is among the columns of one of that row's ranks. The blocks travel
 * in the order of those ranks, and are conjugated on arriving. */
static void gather_rows(const spread *all, int64_t snapshots)
{
    const sb_grid *grid = all->grid;
    const int64_t block = all->rows.block, blocks = sb_ceil_div(all->order, block);
    for (int arrived = 0; arrived < 2; arrived++) {
        for (int column = 0, at = 0; column < grid->columns; column++) {
            all->starts[column] = at;
            for (int64_t j = column; j < blocks; j += grid->columns) {
                const diagonal_block b = block_at(all, j);
                for (int64_t n = 0; n < snapshots && b.in_my_row; n++, at += b.size)
                    if (arrived)
                        for (int i = 0; i < b.size; i++)
                            all->of_rows[n * all->own_rows + b.top + i] =
                                (sb_complex)conj(all->arrived[at + i]);
                    else if (b.in_my_column)
                        memcpy(all->arrived + at, all->of_columns + n * all->own_columns + b.left,
                               b.size * sizeof(sb_complex));
            }
            all->counts[column] = at - all->starts[column];
        }
        if (!arrived)
            gather_panel(all, grid->along_row, all->arrived);
    }
}

static void add_snapshots(const spread *all, int snapshots, sb_complex *lower)
{
    const int rows = (int)all->own_rows;
    const sb_complex one = 1;
    for (int64_t j = all->grid->column; j * all->rows.block < all->order; j += all->grid->columns) {
        const diagonal_block b = block_at(all, j);
        const int64_t below = block_at(all, j + 1).top;
        if (b.in_my_row)
            XHERK(CblasColMajor, CblasLower, CblasNoTrans, b.size, snapshots, 1,
                  all->of_rows + b.top, rows, 1, lower + b.left * rows + b.top, rows);
        if (below < rows)
            XGEMM(CblasColMajor, CblasNoTrans, CblasTrans, rows - (int)below, b.size, snapshots,
                  &one, all->of_rows + below, rows, all->of_columns + b.left, (int)all->own_columns,
                  &one, lower + b.left * rows + below, rows);
    }
}

/* A rank needs the snapshots of its rows' and its columns' channels, and gets each just once.
 * PBLAS's p?herk sends up to twice as much, in several times as many messages. */
static void update(int64_t order, void *work, void *matrix, sb_snapshots x)
{
    (void)order;
    const sb_range all = x.range;
    const int64_t panels = sb_ceil_div(all.count, SB_PBLAS_PANEL);
    for (int64_t panel = 0; panel < panels; panel++) {
        x.range = sb_share(all.count, panels, panel);
        x.range.first += all.first;
        gather_columns(work, x);
        gather_rows(work, x.range.count);
        add_snapshots(work, (int)x.range.count, matrix);
    }
}

/* Substitution, a block of the diagonal at a time. For the few vectors that a design asks for,
 * ScaLAPACK's p?potrs keeps one rank busy at a time and is several times slower. Here a rank first
 * does the one product that the next block waits for, and the rest while that block is solved. */
typedef struct {
    const spread *all;
    const sb_complex *lower;
    int count; /* of vectors */
} substitution;

/* Multiplies by this rank's part of the blocks from `from` to `to` under a diagonal block: going
 * forward, from its columns of the vectors to their rows, and going back the other way. */
static void add_panel(const substitution *s, bool back, int64_t index, int64_t from, int64_t to)
{
    const spread *all = s->all;
    const diagonal_block b = block_at(all, index);
    const int64_t top = block_at(all, from).top, bottom = block_at(all, to).top;
    const int rows = (int)all->own_rows, columns = (int)all->own_columns;
    if (b.in_my_column)
        add_product(back, (int)(bottom - top), b.size, s->lower + b.left * rows + top, rows,
                    s->count, back ? all->in_rows + top : all->in_columns + b.left,
                    back ? rows : columns, back ? all->out_columns + b.left : all->out_rows + top,
                    back ? columns : rows);
}

static void copy_vectors(int count, int size, const sb_complex *from, int64_t from_stride,
                         sb_complex *to, int64_t to_stride)
{
    for (int v = 0; v < count; v++)
        memcpy(to + v * to_stride, from + v * from_stride, size * sizeof *to);
}

/* Sums the products that a block has gathered on its owner, who solves for its part of `whole`. */
static void solve_block(const substitution *s, bool back, const diagonal_block *b)
{
    const spread *all = s->all;
    const sb_grid *grid = all->grid;
    const bool mine = b->in_my_row && b->in_my_column;
    if (!(back ? b->in_my_column : b->in_my_row))
        return;
    copy_vectors(s->count, b->size, back ? all->out_columns + b->left : all->out_rows + b->top,
                 back ? all->own_columns : all->own_rows, all->block, b->size);
    MPI_Reduce(mine ? MPI_IN_PLACE : all->block, mine ? all->block : NULL, 2 * s->count * b->size,
               MPI_REAL_TYPE, MPI_SUM, back ? b->row : b->column,
               back ? grid->along_column : grid->along_row);
    if (!mine)
        return;
    sb_complex *known = all->whole + b->first;
    for (int v = 0; v < s->count; v++)
        for (int i = 0; i < b->size; i++)
            all->block[v * b->size + i] = known[v * all->order + i] - all->block[v * b->size + i];
    const sb_complex *triangle = s->lower + b->left * all->own_rows + b->top, one = 1;
    const int operation = back ? CblasConjTrans : CblasNoTrans;
    if (s->count == 1)
        XTRSV(CblasColMajor, CblasLower, operation, CblasNonUnit, b->size, triangle,
              (int)all->own_rows, all->block, 1);
    else
        XTRSM(CblasColMajor, CblasLeft, CblasLower, operation, CblasNonUnit, b->size, s->count,
              &one, triangle, (int)all->own_rows, all->block, b->size);
    copy_vectors(s->count, b->size, all->block, b->size, known, all->order);
}

/* Sends a solved block to the ranks that multiply by it. */
static void share_block(const substitution *s, bool back, const diagonal_block *b)
{
    const spread *all = s->all;
    const sb_grid *grid = all->grid;
    if (!(back ? b->in_my_row : b->in_my_column))
        return;
    MPI_Bcast(all->block, 2 * s->count * b->size, MPI_REAL_TYPE, back ? b->column : b->row,
              back ? grid->along_row : grid->along_column);
    copy_vectors(s->count, b->size, all->block, b->size,
                 back ? all->in_rows + b->top : all->in_columns + b->left,
                 back ? all->own_rows : all->own_columns);
}

static void solve_few(const substitution *s, double complex *vectors)
{
    const spread *all = s->all;
    const int64_t blocks = sb_ceil_div(all->order, all->rows.block);
    memset(all->out_rows, 0, sizeof(sb_complex) * s->count * all->own_rows);
    memset(all->out_columns, 0, sizeof(sb_complex) * s->count * all->own_columns);
    for (int64_t j = 0; j < blocks; j++) {
        const diagonal_block b = block_at(all, j);
        for (int64_t v = 0; v < s->count && b.in_my_row && b.in_my_column; v++)
            for (int64_t i = v * all->order + b.first, n = 0; n < b.size; i++, n++)
                all->whole[i] = (sb_complex)vectors[i];
        solve_block(s, false, &b);
        share_block(s, false, &b);
        add_panel(s, false, j - 1, j + 1, blocks);
        add_panel(s, false, j, j + 1, j + 2);
    }
    for (int64_t j = blocks - 1; j >= 0; j--) {
        const diagonal_block b = block_at(all, j);
        add_panel(s, true, j, j + 1, j + 2);
        solve_block(s, true, &b);
        add_panel(s, true, j - 1, j + 1, blocks);
        share_block(s, true, &b);
    }
    gather(all, s->count, vectors);
}

static void solve(int64_t order, void *work, const void *factored, int64_t count,
                  double complex *vectors)
{
    for (int64_t done = 0; done < count; done += SB_GRID_VECTORS)
        solve_few(&(substitution){work, factored, (int)sb_min(count - done, SB_GRID_VECTORS)},
                  vectors + done * order);
}

static int64_t *global_indices(sb_pool *pool, sb_cycle cycle, int64_t owner, int64_t count)
{
    int64_t *indices = SB_NEW(pool, count, int64_t);
    for (int64_t i = 0; indices && i < count; i++)
        indices[i] = sb_cycle_global(cycle, owner, i);
    return indices;
}

void SB_GENERIC(sb_matrix_on_grid)(sb_pool *pool, sb_matrix *model)
{
    static const sb_hermitian_kernel kernel = {"ScaLAPACK", SB_PRECISION, .get = get, set,
                                               update,      multiply,     factor,     solve};
    const sb_grid *grid = model->grid;
    const int64_t order = model->order;
    spread *all = model->work = SB_NEW(pool, 1, spread);
    model->kernel = &kernel;
    if (!all)
        return;
    *all = (spread){grid, order, sb_matrix_descriptor(model), sb_grid_row_cycle(grid, order),
                    sb_grid_column_cycle(grid, order)};
    all->own_rows = sb_cycle_count(all->rows, order, grid->row);
    all->own_columns = sb_cycle_count(all->columns, order, grid->column);
    all->row_of = global_indices(pool, all->rows, grid->row, all->own_rows);
    all->column_of = global_indices(pool, all->columns, grid->column, all->own_columns);
    all->in_rows = SB_NEW(pool, SB_GRID_VECTORS * all->own_rows, sb_complex);
    all->out_rows = SB_NEW(pool, SB_GRID_VECTORS * all->own_rows, sb_complex);
    all->in_columns = SB_NEW(pool, SB_GRID_VECTORS * all->own_columns, sb_complex);
    all->out_columns = SB_NEW(pool, SB_GRID_VECTORS * all->own_columns, sb_complex);
    all->whole = SB_NEW(pool, SB_GRID_VECTORS * order, sb_complex);
    all->block = SB_NEW(pool, SB_GRID_VECTORS * all->rows.block, sb_complex);
    all->of_columns = SB_NEW(pool, SB_PBLAS_PANEL * all->own_columns, sb_complex);
    all->of_rows = SB_NEW(pool, SB_PBLAS_PANEL * all->own_rows, sb_complex);
    all->arrived = SB_NEW(pool, SB_PBLAS_PANEL * all->own_rows, sb_complex);
    all->counts = SB_NEW(pool, sb_max(grid->rows, grid->columns), int);
    all->starts = SB_NEW(pool, sb_max(grid->rows, grid->columns), int);
}
