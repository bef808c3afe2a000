/* Slownesses of opposite sign share their cosines and sines, which halves the product. It is fused
 * with the squaring, since writing out the complex sums would cost a small array more than forming
 * them. So the sums are kept folded, as the four sign pairs of one quadrant, until they are taken.
 */
#include "fk/map.h"
#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

enum { ROW_BLOCK = 8, SIGN_PAIRS = 4 };

typedef struct {
    sb_map_plan plan;
    int64_t channels, rows, tiles; /* of the quadrant; a tile is SB_PACK columns */
    int64_t kept;                  /* how many bins' factors are ready */
    sb_real *east;                 /* [bin][tile][channel][cos, sin][lane] */
    sb_real *north;                /* [bin][row][cos, sin][channel] */
    sb_real *steered;              /* [row of a block][north, south][real, imaginary][channel] */
    sb_real *vector;               /* [real, imaginary][channel] */
    sb_real *sum, *part;           /* [row][tile][sign pair][lane] */
} mapper;

static mapper lay_out(const sb_map_plan *plan)
{
    return (mapper){.plan = *plan,
                    .channels = plan->geometry->channels,
                    .rows = plan->grid->reach[1] + 1,
                    .tiles = sb_ceil_div(plan->grid->reach[0] + 1, SB_PACK)};
}

static int64_t east_reals(const mapper *m) { return m->tiles * m->channels * 2 * SB_PACK; }
static int64_t north_reals(const mapper *m) { return m->rows * 2 * m->channels; }
static int64_t folded_reals(const mapper *m) { return m->rows * m->tiles * SIGN_PAIRS * SB_PACK; }

static int64_t bytes(const sb_map_plan *plan)
{
    const mapper m = lay_out(plan);
    return (int64_t)sizeof(sb_real) * ((plan->kept_bins + 1) * (east_reals(&m) + north_reals(&m)) +
                                       (4 * ROW_BLOCK + 2) * m.channels + 2 * folded_reals(&m));
}

static sb_status create(sb_pool *pool, const sb_map_plan *plan, void **made)
{
    mapper *m = *made = SB_NEW(pool, 1, mapper);
    SB_TRY(pool->status);
    *m = lay_out(plan);
    m->east = SB_NEW(pool, (plan->kept_bins + 1) * east_reals(m), sb_real);
    m->north = SB_NEW(pool, (plan->kept_bins + 1) * north_reals(m), sb_real);
    m->steered = SB_NEW(pool, m->channels * 4 * ROW_BLOCK, sb_real);
    m->vector = SB_NEW(pool, m->channels * 2, sb_real);
    m->sum = SB_NEW(pool, folded_reals(m), sb_real);
    m->part = SB_NEW(pool, folded_reals(m), sb_real);
    return pool->status;
}

SB_VECTORISED static void tabulate_east(const mapper *m, double radians_per_km, sb_real *east)
{
    for (int64_t k = 0; k < m->channels; k++) {
        const double complex turn = cexp(I * radians_per_km * m->plan.geometry->place_km[0][k]);
        double complex leap = 1;
        double cosine[SB_PACK], sine[SB_PACK];
        for (int lane = 0; lane < SB_PACK; lane++, leap *= turn) {
            cosine[lane] = creal(leap);
            sine[lane] = cimag(leap);
        }
        for (int64_t tile = 0; tile < m->tiles; tile++) {
            sb_real *pair = east + (tile * m->channels + k) * 2 * SB_PACK;
#pragma omp simd
            for (int lane = 0; lane < SB_PACK; lane++) {
                const double c = cosine[lane], s = sine[lane];
                pair[lane] = (sb_real)c;
                pair[SB_PACK + lane] = (sb_real)s;
                cosine[lane] = c * creal(leap) - s * cimag(leap);
                sine[lane] = s * creal(leap) + c * cimag(leap);
            }
        }
    }
}

static void tabulate_north(const mapper *m, double radians_per_km, sb_real *north)
{
    for (int64_t k = 0; k < m->channels; k++) {
        const double complex turn = cexp(I * radians_per_km * m->plan.geometry->place_km[1][k]);
        double complex factor = 1;
        for (int64_t row = 0; row < m->rows; row++, factor *= turn) {
            north[2 * row * m->channels + k] = (sb_real)creal(factor);
            north[(2 * row + 1) * m->channels + k] = (sb_real)cimag(factor);
        }
    }
}

/* Steers the vector to the north and to the south by one row's factors. */
SB_INLINE void steer_row(int64_t count, const sb_real *vector, const sb_real *north,
                         sb_real *steered)
{
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        const sb_real re = vector[k], im = vector[count + k], c = north[k], s = north[count + k];
        steered[k] = re * c + im * s;
        steered[count + k] = im * c - re * s;
        steered[2 * count + k] = re * c - im * s;
        steered[3 * count + k] = im * c + re * s;
    }
}

SB_INLINE void add_tile(int64_t count, const sb_real *steered, const sb_pack *east, sb_pack *power)
{
    sb_pack by_cos[4] = {{0}}, by_sin[4] = {{0}};
    for (int64_t k = 0; k < count; k++) {
        SB_EACH (i, 4) {
            by_cos[i] += steered[i * count + k] * east[2 * k];
            by_sin[i] += steered[i * count + k] * east[2 * k + 1];
        }
    }
#pragma GCC unroll 2
    for (int i = 0; i < 4; i += 2) {
        const sb_pack east_re = by_cos[i] + by_sin[i + 1], east_im = by_cos[i + 1] - by_sin[i];
        const sb_pack west_re = by_cos[i] - by_sin[i + 1], west_im = by_cos[i + 1] + by_sin[i];
        power[i] = power[i] + east_re * east_re + east_im * east_im;
        power[i + 1] = power[i + 1] + west_re * west_re + west_im * west_im;
    }
}

SB_VECTORISED static void add_vector(const mapper *m, const sb_real *east, const sb_real *north,
                                     sb_real *folded)
{
    const int64_t count = m->channels, tiles = m->tiles;
    for (int64_t first = 0; first < m->rows; first += ROW_BLOCK) {
        const int64_t rows = sb_min(ROW_BLOCK, m->rows - first);
        for (int64_t row = 0; row < rows; row++)
            steer_row(count, m->vector, north + (first + row) * 2 * count,
                      m->steered + row * 4 * count);
        for (int64_t tile = 0; tile < tiles; tile++)
            for (int64_t row = 0; row < rows; row++)
                add_tile(count, m->steered + row * 4 * count,
                         (const sb_pack *)east + tile * 2 * count,
                         (sb_pack *)folded + ((first + row) * tiles + tile) * SIGN_PAIRS);
    }
}

SB_VECTORISED static void add_reciprocal(const mapper *m, sb_map_term term)
{
    const int64_t count = folded_reals(m);
    sb_real *sum = m->sum, *part = m->part;
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        sum[i] += (sb_real)sb_reciprocal_power(&term, part[i]);
        part[i] = 0;
    }
}

static void add(void *state, const sb_map_term *term)
{
    mapper *m = state;
    const bool kept = term->bin < m->plan.kept_bins && term->bin <= m->kept;
    const int64_t slot = kept ? term->bin : m->plan.kept_bins;
    sb_real *east = m->east + slot * east_reals(m), *north = m->north + slot * north_reals(m);
    if (!kept || term->bin == m->kept) {
        const double radians_per_km = 2 * M_PI * term->frequency_hz * m->plan.grid->step;
        tabulate_east(m, radians_per_km, east);
        tabulate_north(m, radians_per_km, north);
        m->kept += kept;
    }
    for (int64_t v = 0; v < term->count; v++) {
        for (int64_t k = 0; k < m->channels; k++) {
            m->vector[k] = (sb_real)creal(term->vectors[v * m->channels + k]);
            m->vector[m->channels + k] = (sb_real)cimag(term->vectors[v * m->channels + k]);
        }
        add_vector(m, east, north, term->numerator != 0 ? m->part : m->sum);
    }
    if (term->numerator != 0)
        add_reciprocal(m, *term);
}

static void take(void *state, double *map)
{
    const mapper *m = state;
    const int64_t columns = m->plan.grid->reach[0] + 1, side = sb_slowness_side(m->plan.grid, 0);
    double *origin = map + sb_slowness_points(m->plan.grid) / 2;
    for (int64_t row = 0; row < m->rows; row++)
        for (uint64_t column = 0; column < (uint64_t)columns; column++) {
            const sb_real *pairs = m->sum +
                                   (row * m->tiles + column / SB_PACK) * SIGN_PAIRS * SB_PACK +
                                   column % SB_PACK;
            const int64_t east = (int64_t)column, north = row * side;
            origin[north + east] = pairs[0];
            origin[north - east] = pairs[SB_PACK];
            origin[east - north] = pairs[2 * SB_PACK];
            origin[-east - north] = pairs[3 * SB_PACK];
        }
    memset(m->sum, 0, (size_t)folded_reals(m) * sizeof(sb_real));
}

const sb_map_kernel SB_GENERIC(sb_map_kernel) = {bytes, create, add, take};
