/* Beams of surface waves on three components. A Love wave moves across its path. A Rayleigh wave
 * moves along it and vertically, a quarter of a cycle apart, and at each slowness its beam takes
 * the ratio of the two that gives the most power.
 *
 * Both powers follow from the second moments of the plain beams east, north and up. The maps of
 * the cross moments come from the powers of sums of two components. */
#include "fk/beamformers.h"
#include "numeric/vector.h"

#include <math.h>

enum { EAST, NORTH, UP, AXES };
enum { EE, NN, E_PLUS_N, ZZ, Z_PLUS_IE, Z_PLUS_IN, MIXTURES };

static const double complex WEIGHTS[MIXTURES][AXES] = {{1, 0, 0}, {0, 1, 0}, {1, 1, 0},
                                                       {0, 0, 1}, {I, 0, 1}, {0, I, 1}};

typedef struct {
    double complex *mixed; /* [segment][site] */
    double *maps;          /* [mixture][point] */
} polarised;

static bool is_love(const sb_scan_plan *plan) { return plan->beamformer->components < AXES; }
static int mixture_count(const sb_scan_plan *plan) { return is_love(plan) ? ZZ : MIXTURES; }

static int64_t bytes(const sb_scan_plan *plan, int64_t bins)
{
    (void)bins;
    return (int64_t)sizeof(double) * (2 * plan->segments * plan->geometry.channels +
                                      mixture_count(plan) * sb_slowness_points(&plan->grid));
}

static sb_status create(sb_pool *pool, sb_scanner *scanner)
{
    const sb_scan_plan *plan = scanner->plan;
    polarised *p = scanner->state = SB_NEW(pool, 1, polarised);
    SB_TRY(pool->status);
    p->mixed = SB_NEW(pool, plan->segments * plan->geometry.channels, double complex);
    p->maps = SB_NEW(pool, mixture_count(plan) * sb_slowness_points(&plan->grid), double);
    return pool->status;
}

/* A weighted sum of the components in one bin, which lasts until the next call. */
static const double complex *mix(const sb_scanner *scanner, int64_t bin,
                                 const double complex weights[AXES])
{
    const int64_t sites = scanner->sites.channel_count;
    const double complex *x = sb_bin_snapshots(scanner, bin);
    double complex *mixed = ((polarised *)scanner->state)->mixed;
    for (int64_t n = 0; n < scanner->segments; n++)
        for (int c = 0; c < scanner->plan->beamformer->components; c++, x += sites)
            for (int64_t k = 0; k < sites; k++)
                mixed[n * sites + k] = (c ? mixed[n * sites + k] : 0) + weights[c] * x[k];
    return mixed;
}

/* East + i north of the unit vector along which a wave travels. */
static double complex radial_of(const sb_geometry *geometry, const double slowness[2])
{
    if (geometry->is_line)
        return (slowness[0] < 0 ? -I : I) * cexp(-I * geometry->line_azimuth_deg * M_PI / 180);
    const double size = sqrt(slowness[0] * slowness[0] + slowness[1] * slowness[1]);
    return size > 0 ? -(slowness[0] + I * slowness[1]) / size : -I;
}

/* The wave's power, from the beam powers of the mixtures. If `angle` is not NULL it gets the
 * arctangent of the ellipticity, which is negative for retrograde motion. */
static double wave_power(const sb_scan_plan *plan, const double *p, double complex radial,
                         double *angle)
{
    const double east = creal(radial), north = cimag(radial);
    const double along =
        east * east * p[EE] + north * north * p[NN] + east * north * (p[E_PLUS_N] - p[EE] - p[NN]);
    if (is_love(plan))
        return fmax(p[EE] + p[NN] - along, 0);
    const double quadrature =
        east * (p[Z_PLUS_IE] - p[ZZ] - p[EE]) + north * (p[Z_PLUS_IN] - p[ZZ] - p[NN]);
    const double excess = p[ZZ] - along;
    if (angle)
        *angle = atan2(quadrature, excess) / 2;
    return (p[ZZ] + along + sqrt(excess * excess + quadrature * quadrature)) / 2;
}

static sb_status map(sb_scanner *scanner)
{
    const sb_scan_plan *plan = scanner->plan;
    const sb_slowness_grid *grid = &plan->grid;
    const int64_t points = sb_slowness_points(grid), side = sb_slowness_side(grid, 0);
    double *maps = ((polarised *)scanner->state)->maps;
    for (int m = 0; m < mixture_count(plan); m++) {
        for (int64_t bin = 0; bin < scanner->bins.count; bin++)
            scanner->kernel->add(scanner->mapper,
                                 &(sb_map_term){bin, sb_scan_frequency(scanner, bin),
                                                scanner->segments, mix(scanner, bin, WEIGHTS[m])});
        scanner->kernel->take(scanner->mapper, maps + m * points);
    }
    sb_sum_over_bins(scanner, maps, mixture_count(plan) * points);
    for (int64_t i = 0; i < points; i++) {
        const int64_t row = i / side, column = i % side;
        const double steps[] = {(double)(column - grid->reach[0]), (double)(row - grid->reach[1])};
        double powers[MIXTURES] = {0};
        for (int m = 0; m < mixture_count(plan); m++)
            powers[m] = maps[m * points + i];
        scanner->map[i] = wave_power(plan, powers, radial_of(&plan->geometry, steps), NULL);
    }
    return SB_OK;
}

static double steered_wave_power(sb_scanner *scanner, const double slowness[2], double *angle)
{
    const int64_t sites = scanner->sites.channel_count;
    const double complex *x = scanner->snapshots;
    double powers[MIXTURES] = {0};
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        for (int64_t n = 0; n < scanner->segments; n++) {
            double complex beams[AXES] = {0};
            for (int c = 0; c < scanner->plan->beamformer->components; c++, x += sites)
                beams[c] = sb_complex_dot(sites, x, scanner->phases);
            for (int m = 0; m < MIXTURES; m++)
                powers[m] +=
                    sb_squared(WEIGHTS[m][EAST] * beams[EAST] + WEIGHTS[m][NORTH] * beams[NORTH] +
                               WEIGHTS[m][UP] * beams[UP]);
        }
        sb_next_bin(scanner);
    }
    sb_sum_over_bins(scanner, powers, MIXTURES);
    return wave_power(scanner->plan, powers, radial_of(&scanner->plan->geometry, slowness), angle);
}

static double height(sb_scanner *scanner, const double slowness[2])
{
    return steered_wave_power(scanner, slowness, NULL);
}

/* Relative power is taken among the motions that the wave can have, and not among all. */
static double beam(sb_scanner *scanner, const double slowness[2])
{
    const double complex radial = radial_of(&scanner->plan->geometry, slowness);
    double complex weights[AXES] = {cimag(radial), -creal(radial), 0};
    double angle = NAN;
    if (!is_love(scanner->plan)) {
        steered_wave_power(scanner, slowness, &angle);
        sb_steer_scan(scanner, slowness);
        weights[EAST] = I * sin(angle) * creal(radial);
        weights[NORTH] = I * sin(angle) * cimag(radial);
        weights[UP] = cos(angle);
    }
    for (int64_t bin = 0; bin < scanner->bins.count; bin++)
        sb_measure_plain_beam(scanner, bin, mix(scanner, bin, weights));
    return angle;
}

const sb_beamformer sb_love_beamformer = {2, bytes, create, map, height, beam};
const sb_beamformer sb_rayleigh_beamformer = {3, bytes, create, map, height, beam};
