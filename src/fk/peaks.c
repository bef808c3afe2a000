#include "fk/peaks.h"

#include "core/log.h"
#include "fk/beamformers.h"
#include "fk/significance.h"

#include <math.h>

/* The grid may rank close peaks wrongly, so a few more are refined than are wanted. */
enum { SPARE_MAXIMA = 3, MOST_STEPS = 40 };

typedef struct {
    double slowness[2], height;
} maximum;

typedef struct {
    maximum items[SB_MOST_PEAKS + SPARE_MAXIMA]; /* highest first */
    int64_t count, room;
} ranking;

static void enter(ranking *best, maximum entry)
{
    int64_t at = best->count;
    best->count = sb_min(best->count + 1, best->room);
    for (; at > 0 && best->items[at - 1].height < entry.height; at--)
        if (at < best->room)
            best->items[at] = best->items[at - 1];
    if (at < best->room)
        best->items[at] = entry;
}

/* Of equal neighbours only the first counts. */
static bool is_local_maximum(const sb_scanner *scanner, int64_t row, int64_t column)
{
    const sb_slowness_grid *grid = &scanner->plan->grid;
    const int64_t side = sb_slowness_side(grid, 0), here = row * side + column;
    for (int64_t j = sb_max(row - 1, 0); j <= sb_min(row + 1, 2 * grid->reach[1]); j++)
        for (int64_t i = sb_max(column - 1, 0); i <= sb_min(column + 1, side - 1); i++) {
            const double rise = scanner->map[j * side + i] - scanner->map[here];
            if (rise > 0 || (rise == 0 && j * side + i < here))
                return false;
        }
    return true;
}

static bool in_bounds(const sb_scan_plan *plan, const maximum *at, double slack)
{
    const double slowness =
        hypot(plan->grid.centre[0] + at->slowness[0], plan->grid.centre[1] + at->slowness[1]);
    return slowness >= plan->least_peak - slack && slowness <= plan->most_peak + slack;
}

static void rank_grid_maxima(const sb_scanner *scanner, ranking *best)
{
    const sb_slowness_grid *grid = &scanner->plan->grid;
    const int64_t side = sb_slowness_side(grid, 0);
    double lowest = 0;
    for (int64_t row = 0; row < sb_slowness_side(grid, 1); row++)
        for (int64_t column = 0; column < side; column++) {
            const double *here = scanner->map + row * side + column;
            if (!(*here > lowest) || (column + 1 < side && here[1] > *here) ||
                !is_local_maximum(scanner, row, column))
                continue;
            const maximum found = {{(double)(column - grid->reach[0]) * grid->step,
                                    (double)(row - grid->reach[1]) * grid->step},
                                   *here};
            if (in_bounds(scanner->plan, &found, grid->step))
                enter(best, found);
            lowest = best->count == best->room ? best->items[best->room - 1].height : 0;
        }
}

/* The reciprocal of a peak, even of Capon's needles, is close to a parabola. */
static double reciprocal(sb_scanner *scanner, const maximum *from, double east, double north)
{
    const double slowness[2] = {from->slowness[0] + east, from->slowness[1] + north};
    return 1 / sb_scan_height(scanner, slowness);
}

static double edge(const sb_slowness_grid *grid, int axis)
{
    return (double)grid->reach[axis] * grid->step;
}

/* Newton's step from finite differences, or one along the gradient where the map is not concave. It
 * follows an edge of the grid that it would otherwise cross. */
static void newton_step(sb_scanner *scanner, const maximum *at, double reach, double step[2])
{
    const sb_slowness_grid *grid = &scanner->plan->grid;
    const double h = 1e-3 * reach, here = 1 / at->height;
    double gradient[2] = {0}, curvature[2] = {1, 1}, ahead[2] = {0}, mixed = 0;
    for (int axis = 0; axis < 2 && grid->reach[axis] > 0; axis++) {
        const double east = axis == 0 ? h : 0, north = h - east;
        const double behind = reciprocal(scanner, at, -east, -north);
        ahead[axis] = reciprocal(scanner, at, east, north);
        const double rise = ahead[axis] - behind;
        if (fabs(at->slowness[axis]) >= edge(grid, axis) && rise * at->slowness[axis] < 0)
            continue;
        gradient[axis] = rise / (2 * h);
        curvature[axis] = (ahead[axis] + behind - 2 * here) / (h * h);
    }
    if (gradient[0] != 0 && gradient[1] != 0)
        mixed = (reciprocal(scanner, at, h, h) - ahead[0] - ahead[1] + here) / (h * h);
    const double determinant = curvature[0] * curvature[1] - mixed * mixed;
    const bool peaked = curvature[0] > 0 && determinant > 0;
    for (int axis = 0; axis < 2; axis++)
        step[axis] = peaked ? (mixed * gradient[1 - axis] - curvature[1 - axis] * gradient[axis]) /
                                  determinant
                            : -gradient[axis];
    const double length = hypot(step[0], step[1]);
    for (int axis = 0; axis < 2 && length > 0 && (length > reach || !peaked); axis++)
        step[axis] *= reach / length;
}

/* Halves the step until it leads higher, takes it, and returns its length. */
static double line_search(sb_scanner *scanner, maximum *at, const double step[2], double least)
{
    const double length = hypot(step[0], step[1]);
    for (int halvings = 0; ldexp(length, -halvings) > least; halvings++) {
        maximum next;
        for (int axis = 0; axis < 2; axis++) {
            const double limit = edge(&scanner->plan->grid, axis);
            next.slowness[axis] =
                fmax(-limit, fmin(at->slowness[axis] + ldexp(step[axis], -halvings), limit));
        }
        next.height = sb_scan_height(scanner, next.slowness);
        if (next.height > at->height) {
            *at = next;
            return ldexp(length, -halvings);
        }
    }
    return 0;
}

static maximum refine(sb_scanner *scanner, maximum at)
{
    const double reach = scanner->plan->grid.step;
    at.height = sb_scan_height(scanner, at.slowness);
    for (int i = 0; i < MOST_STEPS; i++) {
        double step[2];
        newton_step(scanner, &at, reach, step);
        if (line_search(scanner, &at, step, 1e-5 * reach) < 3e-3 * reach)
            break;
    }
    return at;
}

static bool already_ranked(const ranking *best, const maximum *at, double step)
{
    for (const maximum *other = best->items; other < best->items + best->count; other++)
        if (hypot(other->slowness[0] - at->slowness[0], other->slowness[1] - at->slowness[1]) <
            step / 2)
            return true;
    return false;
}

/* Whether a Bartlett maximum is too low to overtake those in hand: the beam's phase errors between
 * grid points are bounded, and so is the power that they lose. */
static bool cannot_overtake(const sb_scanner *scanner, const ranking *best, const maximum *on_grid)
{
    const sb_scan_plan *plan = scanner->plan;
    if (plan->beamformer != &sb_scalar_beamformer || plan->options.method != SB_FK_BARTLETT ||
        best->count < best->room || plan->shared ||
        scanner->reader->source->surface_velocity_km_per_s > 0)
        return false;
    const double high_hz = (double)sb_end(scanner->bins) * scanner->bin_hz;
    const double phase = M_PI * high_hz * plan->geometry.aperture_km * plan->grid.step / sqrt(2);
    return on_grid->height < (1 - phase * phase) * best->items[best->count - 1].height;
}

/* The covariance of the live sensors' places. */
typedef struct {
    double xx, xy, yy, determinant;
} spread;

static spread live_spread(const sb_scanner *scanner)
{
    const sb_geometry *geometry = &scanner->plan->geometry;
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int64_t k = 0; k < geometry->channels; k++) {
        const double share = scanner->live[k] / (double)scanner->live_count;
        const double a = geometry->place_km[0][k], b = geometry->place_km[1][k];
        x += share * a, y += share * b;
        xx += share * a * a, xy += share * a * b, yy += share * b * b;
    }
    xx = fmax(xx - x * x, 0), xy -= x * y, yy = fmax(yy - y * y, 0);
    return (spread){xx, xy, yy, fmax(xx * yy - xy * xy, 0)};
}

/* The variance of the slowness along a unit vector, for a beam of unit scatter and curvature. */
static double error_shape(spread s, double east, double north)
{
    return (east * east * s.yy - 2 * east * north * s.xy + north * north * s.xx) / s.determinant;
}

/* Fitting the ellipticity too is like searching about three times as many slownesses. */
static sb_significance judge(const sb_scanner *scanner, spread s, const sb_beam_fit *beam)
{
    const double side = 2 * edge(&scanner->plan->grid, 0) * beam->radians_per_s;
    const double maps = isnan(beam->ellipticity_angle) ? 1 : 3;
    return sb_judge_peak((sb_search){(double)scanner->live_count, beam->cells,
                                     maps * side * (sqrt(s.xx) + sqrt(s.yy)),
                                     maps * side * side * sqrt(s.determinant)},
                         beam->relative_power);
}

/* A peak that noise made could have lain anywhere on the grid. The errors add the variance of such
 * a place, times the chance of that, to the variance from the peak's own curvature. */
static sb_peak describe(sb_scanner *scanner, const maximum *top)
{
    const sb_scan_plan *plan = scanner->plan;
    const double whole[] = {plan->grid.centre[0] + top->slowness[0],
                            plan->grid.centre[1] + top->slowness[1]};
    const sb_direction direction = sb_slowness_direction(&plan->geometry, whole);
    const sb_beam_fit beam = sb_scan_beam(scanner, top->slowness);
    const spread s = live_spread(scanner);
    const sb_significance odds = judge(scanner, s, &beam);
    const double slowness = direction.slowness_s_per_km,
                 angle = direction.back_azimuth_deg * M_PI / 180;
    const double variance = beam.curvature > 0 ? beam.scatter / pow(beam.curvature, 2) : INFINITY;
    const double along =
        variance * (plan->geometry.is_line ? 1 / s.xx : error_shape(s, sin(angle), cos(angle)));
    const double across = variance * error_shape(s, cos(angle), -sin(angle)) / pow(slowness, 2);
    const double degrees = sqrt(across + odds.false_alarm * M_PI * M_PI / 3) * 180 / M_PI;
    const bool has_direction = slowness >= plan->grid.step / 10;
    const bool has_azimuth = has_direction && !plan->geometry.is_line;
    const double signed_slowness = plan->geometry.is_line ? whole[0] : slowness;
    return (sb_peak){.slowness = {top->slowness[0], top->slowness[1]},
                     .back_azimuth_deg = has_azimuth ? direction.back_azimuth_deg : NAN,
                     .slowness_s_per_km = signed_slowness,
                     .back_azimuth_error_deg = has_azimuth ? fmin(degrees, 180) : NAN,
                     .slowness_error_s_per_km =
                         sqrt(along + odds.false_alarm * pow(edge(&plan->grid, 0), 2) / 3),
                     .velocity_km_per_s = has_direction ? 1 / signed_slowness : NAN,
                     .height = top->height,
                     .relative_power = beam.relative_power,
                     .absolute_power = beam.absolute_power,
                     .f_statistic = odds.f_statistic,
                     .false_alarm_probability = odds.false_alarm,
                     .ellipticity = fabs(tan(beam.ellipticity_angle)),
                     .ellipticity_angle_deg = beam.ellipticity_angle * 180 / M_PI,
                     .on_edge = fmax(fabs(top->slowness[0]), fabs(top->slowness[1])) >
                                edge(&plan->grid, 0) - plan->grid.step / 2,
                     .channels = (double)scanner->live_count};
}

void sb_scan_peaks(sb_scanner *scanner, sb_peak *peaks)
{
    SB_TIMED(scanner->context, SB_STAGE_SCAN);
    const sb_scan_plan *plan = scanner->plan;
    ranking on_grid = {.room = plan->options.peaks + SPARE_MAXIMA};
    ranking best = {.room = plan->options.peaks};
    rank_grid_maxima(scanner, &on_grid);
    for (int64_t i = 0; i < on_grid.count && !cannot_overtake(scanner, &best, &on_grid.items[i]);
         i++) {
        const maximum top = refine(scanner, on_grid.items[i]);
        if (in_bounds(plan, &top, 0) && !already_ranked(&best, &top, plan->grid.step))
            enter(&best, top);
    }
    const sb_peak none = {
        {NAN, NAN}, NAN, NAN, NAN, NAN, NAN, NAN,
        NAN,        NAN, NAN, NAN, NAN, NAN, .channels = (double)scanner->live_count};
    for (int64_t i = 0; i < best.room; i++)
        peaks[i] = i < best.count ? describe(scanner, &best.items[i]) : none;
}
