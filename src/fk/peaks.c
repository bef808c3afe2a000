#include "fk/peaks.h"

#include "core/log.h"

#include <math.h>

/* The grid may rank close peaks wrongly, so a few more are climbed than are wanted. */
enum { SPARE_SUMMITS = 3, MOST_STRIDES = 40 };

typedef struct {
    double slowness[2], height;
} summit;

typedef struct {
    summit items[SB_MOST_PEAKS + SPARE_SUMMITS]; /* highest first */
    int64_t count, room;
} ranking;

static void enter(ranking *best, summit entry)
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
static bool tops_neighbours(const sb_scanner *scanner, int64_t row, int64_t column)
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

static bool in_bounds(const sb_scan_plan *plan, const summit *at, double slack)
{
    const double slowness = hypot(at->slowness[0], at->slowness[1]);
    return slowness >= plan->least_peak - slack && slowness <= plan->most_peak + slack;
}

static void rank_grid_summits(const sb_scanner *scanner, ranking *best)
{
    const sb_slowness_grid *grid = &scanner->plan->grid;
    const int64_t side = sb_slowness_side(grid, 0);
    double lowest = 0;
    for (int64_t row = 0; row < sb_slowness_side(grid, 1); row++)
        for (int64_t column = 0; column < side; column++) {
            const double *here = scanner->map + row * side + column;
            if (!(*here > lowest) || (column + 1 < side && here[1] > *here) ||
                !tops_neighbours(scanner, row, column))
                continue;
            const summit found = {{(double)(column - grid->reach[0]) * grid->step,
                                   (double)(row - grid->reach[1]) * grid->step},
                                  *here};
            if (in_bounds(scanner->plan, &found, grid->step))
                enter(best, found);
            lowest = best->count == best->room ? best->items[best->room - 1].height : 0;
        }
}

/* The reciprocal of a peak, even of Capon's needles, is close to a parabola. */
static double depth(sb_scanner *scanner, const summit *from, double east, double north)
{
    const double slowness[2] = {from->slowness[0] + east, from->slowness[1] + north};
    return 1 / sb_scan_height(scanner, slowness);
}

static double edge(const sb_slowness_grid *grid, int axis)
{
    return (double)grid->reach[axis] * grid->step;
}

/* Newton's stride from finite differences, or one straight uphill where the ground is not shaped
 * like a peak. It follows an edge of the grid that it would otherwise cross. */
static void propose_stride(sb_scanner *scanner, const summit *at, double reach, double stride[2])
{
    const sb_slowness_grid *grid = &scanner->plan->grid;
    const double h = 1e-3 * reach, here = 1 / at->height;
    double slope[2] = {0}, bend[2] = {1, 1}, ahead[2] = {0}, twist = 0;
    for (int axis = 0; axis < 2 && grid->reach[axis] > 0; axis++) {
        const double east = axis == 0 ? h : 0, north = h - east;
        const double behind = depth(scanner, at, -east, -north);
        ahead[axis] = depth(scanner, at, east, north);
        const double rise = ahead[axis] - behind;
        if (fabs(at->slowness[axis]) >= edge(grid, axis) && rise * at->slowness[axis] < 0)
            continue;
        slope[axis] = rise / (2 * h);
        bend[axis] = (ahead[axis] + behind - 2 * here) / (h * h);
    }
    if (slope[0] != 0 && slope[1] != 0)
        twist = (depth(scanner, at, h, h) - ahead[0] - ahead[1] + here) / (h * h);
    const double determinant = bend[0] * bend[1] - twist * twist;
    const bool peaked = bend[0] > 0 && determinant > 0;
    for (int axis = 0; axis < 2; axis++)
        stride[axis] = peaked
                           ? (twist * slope[1 - axis] - bend[1 - axis] * slope[axis]) / determinant
                           : -slope[axis];
    const double length = hypot(stride[0], stride[1]);
    for (int axis = 0; axis < 2 && length > 0 && (length > reach || !peaked); axis++)
        stride[axis] *= reach / length;
}

/* Takes as much of the stride as leads up, and returns its length. */
static double take_stride(sb_scanner *scanner, summit *at, const double stride[2], double least)
{
    const double length = hypot(stride[0], stride[1]);
    for (int halvings = 0; ldexp(length, -halvings) > least; halvings++) {
        summit next;
        for (int axis = 0; axis < 2; axis++) {
            const double limit = edge(&scanner->plan->grid, axis);
            next.slowness[axis] =
                fmax(-limit, fmin(at->slowness[axis] + ldexp(stride[axis], -halvings), limit));
        }
        next.height = sb_scan_height(scanner, next.slowness);
        if (next.height > at->height) {
            *at = next;
            return ldexp(length, -halvings);
        }
    }
    return 0;
}

static summit climb(sb_scanner *scanner, summit at)
{
    const double reach = scanner->plan->grid.step;
    at.height = sb_scan_height(scanner, at.slowness);
    for (int i = 0; i < MOST_STRIDES; i++) {
        double stride[2];
        propose_stride(scanner, &at, reach, stride);
        if (take_stride(scanner, &at, stride, 1e-5 * reach) < 3e-3 * reach)
            break;
    }
    return at;
}

static bool already_ranked(const ranking *best, const summit *at, double step)
{
    for (const summit *other = best->items; other < best->items + best->count; other++)
        if (hypot(other->slowness[0] - at->slowness[0], other->slowness[1] - at->slowness[1]) <
            step / 2)
            return true;
    return false;
}

/* Whether a Bartlett summit is too low to overtake those in hand: between grid points the beam's
 * phases are off by a known most. */
static bool out_of_reach(const sb_scanner *scanner, const ranking *best, const summit *on_grid)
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

static sb_peak describe(sb_scanner *scanner, const summit *top)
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
    ranking on_grid = {.room = plan->options.peaks + SPARE_SUMMITS};
    ranking best = {.room = plan->options.peaks};
    rank_grid_summits(scanner, &on_grid);
    for (int64_t i = 0; i < on_grid.count && !out_of_reach(scanner, &best, &on_grid.items[i]);
         i++) {
        const summit top = climb(scanner, on_grid.items[i]);
        if (in_bounds(plan, &top, 0) && !already_ranked(&best, &top, plan->grid.step))
            enter(&best, top);
    }
    const sb_peak none = {{NAN, NAN}, NAN, NAN, NAN, NAN,
                          NAN,        NAN, NAN, NAN, .channels = (double)scanner->live_count};
    for (int64_t i = 0; i < best.room; i++)
        peaks[i] = i < best.count ? describe(scanner, &best.items[i]) : none;
}
