#include "fk/peaks.h"

#include "core/log.h"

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
    const double slowness = hypot(at->slowness[0], at->slowness[1]);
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
    if (plan->options.method != SB_FK_BARTLETT || best->count < best->room || plan->shared ||
        scanner->reader->source->surface_velocity_km_per_s > 0)
        return false;
    const double high_hz = (double)sb_end(scanner->bins) * scanner->bin_hz;
    const double phase = M_PI * high_hz * plan->geometry.aperture_km * plan->grid.step / sqrt(2);
    return on_grid->height < (1 - phase * phase) * best->items[best->count - 1].height;
}

/* The variance of the slowness along a unit vector, for a beam of unit scatter and curvature. */
static double error_shape(const sb_scanner *scanner, double east, double north)
{
    const sb_geometry *geometry = &scanner->plan->geometry;
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int64_t k = 0; k < geometry->channels; k++) {
        const double share = scanner->live[k] / (double)scanner->live_count;
        const double a = geometry->place_km[0][k], b = geometry->place_km[1][k];
        x += share * a, y += share * b;
        xx += share * a * a, xy += share * a * b, yy += share * b * b;
    }
    xx -= x * x, xy -= x * y, yy -= y * y;
    if (geometry->is_line)
        return 1 / xx;
    return (east * east * yy - 2 * east * north * xy + north * north * xx) /
           fmax(xx * yy - xy * xy, 0);
}

static sb_peak describe(sb_scanner *scanner, const maximum *top)
{
    const sb_scan_plan *plan = scanner->plan;
    const sb_direction direction = sb_slowness_direction(&plan->geometry, top->slowness);
    const sb_beam_fit beam = sb_scan_beam(scanner, top->slowness);
    const double slowness = direction.slowness_s_per_km, live = (double)scanner->live_count;
    const double angle = direction.back_azimuth_deg * M_PI / 180;
    const double error = beam.curvature > 0 ? sqrt(beam.scatter) / beam.curvature : INFINITY;
    const double across = error * sqrt(error_shape(scanner, cos(angle), -sin(angle)));
    const bool has_azimuth = !plan->geometry.is_line && slowness >= plan->grid.step / 10;
    return (sb_peak){
        .slowness = {top->slowness[0], top->slowness[1]},
        .back_azimuth_deg = has_azimuth ? direction.back_azimuth_deg : NAN,
        .slowness_s_per_km = plan->geometry.is_line ? top->slowness[0] : slowness,
        .back_azimuth_error_deg = has_azimuth ? fmin(across / slowness * 180 / M_PI, 180) : NAN,
        .slowness_error_s_per_km = error * sqrt(error_shape(scanner, sin(angle), cos(angle))),
        .height = top->height,
        .relative_power = beam.relative_power,
        .absolute_power = beam.relative_power * scanner->channel_power,
        .f_statistic = (live - 1) * beam.relative_power / fmax(1 - beam.relative_power, 1e-15),
        .on_edge = fmax(fabs(top->slowness[0]), fabs(top->slowness[1])) >
                   edge(&plan->grid, 0) - plan->grid.step / 2,
        .channels = live};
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
    const sb_peak none = {{NAN, NAN}, NAN, NAN, NAN, NAN,
                          NAN,        NAN, NAN, NAN, .channels = (double)scanner->live_count};
    for (int64_t i = 0; i < best.room; i++)
        peaks[i] = i < best.count ? describe(scanner, &best.items[i]) : none;
}
