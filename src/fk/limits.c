/* Side lobes are looked for along rows of a grid, outwards from the origin, so that no map is held
 * and the search ends soon after the first is found. */
#include "fk/limits.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/team.h"

#include <complex.h>
#include <math.h>

enum { DIRECTIONS = 90, BISECTIONS = 24, REFINEMENTS = 12, MOST_ROWS = 1024, MOST_STEPS = 1 << 18 };

/* A lobe that reaches half power may be as low as 0.3 at the nearest point of the grid. */
static const double HALF = 0.5, WORTH_REFINING = 0.3;

typedef struct {
    const sb_geometry *geometry;
    double step, reach;
    double complex *phases, *phase_steps;
} search;

static double complex phase(const search *s, int64_t channel, double complex wavenumber)
{
    return cexp(2 * M_PI * I *
                (creal(wavenumber) * s->geometry->place_km[0][channel] +
                 cimag(wavenumber) * s->geometry->place_km[1][channel]));
}

/* Wavenumbers are east + i north. */
static double response(const search *s, double complex wavenumber)
{
    double complex sum = 0;
    for (int64_t k = 0; k < s->geometry->channels; k++)
        sum += phase(s, k, wavenumber);
    return sb_squared(sum / (double)s->geometry->channels);
}

static void start_row(search *s, double complex from, double complex step)
{
    for (int64_t k = 0; k < s->geometry->channels; k++) {
        s->phases[k] = phase(s, k, from);
        s->phase_steps[k] = phase(s, k, step);
    }
}

/* The response at the current point of the row, which then advances by one step. */
static double next_response(search *s)
{
    const int64_t channels = s->geometry->channels;
    return sb_squared(sb_multiply_each(channels, s->phase_steps, s->phases) / (double)channels);
}

/* How far along a unit vector the response first falls to half; infinite if not within `most`. */
static double half_power_radius(const search *s, double complex direction, double most)
{
    int64_t steps = 1;
    for (; response(s, (double)steps * s->step * direction) > HALF; steps++)
        if ((double)steps * s->step > most)
            return INFINITY;
    double radius = ((double)steps - 0.5) * s->step;
    for (int i = 2; i < BISECTIONS; i++)
        radius += ldexp(response(s, radius * direction) > HALF ? s->step : -s->step, -i);
    return radius;
}

static void measure_main_lobe(const search *s, sb_array_limits *limits)
{
    limits->narrowest_per_km = INFINITY;
    for (int i = 0; i < (s->geometry->is_line ? 1 : DIRECTIONS); i++) {
        const double width = 2 * half_power_radius(s, cexp(I * M_PI * i / DIRECTIONS), s->reach);
        limits->narrowest_per_km = fmin(limits->narrowest_per_km, width);
        limits->widest_per_km = fmax(limits->widest_per_km, width);
    }
}

/* Steps to whichever side is higher, and halves the step when none is. */
static double refine(const search *s, double complex *at)
{
    const double complex sides[] = {1, -1, I, -I};
    double height = response(s, *at);
    for (int halvings = 1; halvings <= REFINEMENTS && cabs(*at) < 2 * s->reach;) {
        const double before = height;
        for (int side = 0; side < (s->geometry->is_line ? 2 : 4); side++) {
            const double complex next = *at + ldexp(s->step, -halvings) * sides[side];
            const double there = response(s, next);
            if (there > height) {
                height = there;
                *at = next;
            }
        }
        halvings += height == before;
    }
    return height;
}

static bool in_main_lobe(const search *s, double complex at)
{
    return cabs(at) < s->step || half_power_radius(s, at / cabs(at), cabs(at)) > cabs(at);
}

/* The distance to the top of the side lobe that `at` lies on, if that reaches half power. */
static double alias_distance(const search *s, double complex at)
{
    return !in_main_lobe(s, at) && refine(s, &at) >= HALF && !in_main_lobe(s, at) ? cabs(at)
                                                                                  : INFINITY;
}

/* The response is even, so the row to the east and the west serves those to the south too. */
static double search_row(search *s, double north, double nearest)
{
    for (int way = 1; way >= (north == 0 ? 1 : -1); way -= 2) {
        start_row(s, I * north - way * s->step, way * s->step);
        double before = next_response(s), here = next_response(s);
        for (int64_t i = 0;; i++) {
            const double complex at = I * north + way * (double)i * s->step;
            if (cabs(at) > fmin(nearest, s->reach) + 2 * s->step)
                break;
            const double after = next_response(s);
            if (here > WORTH_REFINING && here >= before && here >= after)
                nearest = fmin(nearest, alias_distance(s, at));
            before = here;
            here = after;
        }
    }
    return nearest;
}

sb_status sb_find_array_limits(sb_context *context, const sb_geometry *geometry,
                               sb_array_limits *limits)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SCAN);
    search s = {geometry, sb_usual_step(geometry, 1),
                .phases = SB_NEW(&pool, geometry->channels, double complex),
                .phase_steps = SB_NEW(&pool, geometry->channels, double complex)};
    SB_TRY(sb_agree(context, pool.status));
    s.reach = fmin(4 / geometry->spacing_km, s.step * (geometry->is_line ? MOST_STEPS : MOST_ROWS));
    *limits = (sb_array_limits){.searched_per_km = s.reach};
    measure_main_lobe(&s, limits);

    const int64_t rows = geometry->is_line ? 1 : (int64_t)(s.reach / s.step) + 2;
    double nearest = INFINITY;
    for (int64_t row = sb_rank(context); row < rows && (double)(row - 2) * s.step < nearest;
         row += sb_ranks(context))
        nearest = search_row(&s, (double)row * s.step, nearest);
    sb_least(context, &nearest, 1);
    limits->alias_per_km = nearest <= s.reach ? nearest : NAN;
    return SB_OK;
}
