#include "steering/travel_times.h"

#include <math.h>

enum { MOST_STEPS = 100 };

static double top_of(const sb_medium *medium, int64_t layer)
{
    return layer == 0                     ? -INFINITY
           : layer == medium->layer_count ? INFINITY
                                          : medium->layers[layer].top_km;
}

/* How much of a layer lies between two depths, given in either order. */
static double crossed_km(const sb_medium *medium, int64_t layer, double from, double to)
{
    const double top = top_of(medium, layer), bottom = top_of(medium, layer + 1);
    const double upper = from < to ? from : to, lower = from < to ? to : from;
    const double thickness = (lower < bottom ? lower : bottom) - (upper > top ? upper : top);
    return thickness > 0 ? thickness : 0;
}

/* The ray's reach is a concave function of its slope in the fastest layer that it crosses, so
 * Newton's method converges from a vertical ray. The time is stationary in the slope. */
static double direct_time(const sb_medium *medium, double distance, double upper, double lower)
{
    int64_t first = 0;
    while (top_of(medium, first + 1) <= upper)
        first++;
    int64_t last = first;
    double fastest = medium->layers[first].velocity_km_per_s;
    while (top_of(medium, last + 1) < lower)
        fastest = fmax(fastest, medium->layers[++last].velocity_km_per_s);
    if (first == last)
        return sqrt(distance * distance + (lower - upper) * (lower - upper)) / fastest;

    double slope = 0, time = 0, short_by = INFINITY;
    for (int step = 0; step < MOST_STEPS && short_by > 1e-5 * distance; step++) {
        const double secant = sqrt(1 + slope * slope);
        double growth = 0;
        short_by = distance;
        time = distance * slope / (secant * fastest);
        for (int64_t i = first; i <= last; i++) {
            const double velocity = medium->layers[i].velocity_km_per_s, ratio = velocity / fastest;
            const double thickness = crossed_km(medium, i, upper, lower);
            const double root = sqrt(1 + (1 - ratio * ratio) * slope * slope);
            short_by -= thickness * ratio * slope / root;
            growth += thickness * ratio / (root * root * root);
            time += thickness * root / (secant * velocity);
        }
        slope += short_by / growth;
    }
    return time;
}

/* Along the near side of a layer that lies above or below both ends; infinite if there is none. */
static double head_wave_time(const sb_medium *medium, int64_t layer, double distance, double upper,
                             double lower)
{
    const double top = top_of(medium, layer), bottom = top_of(medium, layer + 1);
    if (top < lower && bottom > upper)
        return INFINITY;
    const double side = top >= lower ? top : bottom;
    const double slowness = 1 / medium->layers[layer].velocity_km_per_s;
    double time = distance * slowness, critical_km = 0;
    for (int64_t i = 0; i < medium->layer_count; i++) {
        const double legs = crossed_km(medium, i, upper, side) + crossed_km(medium, i, lower, side);
        if (legs == 0)
            continue;
        const double own = 1 / medium->layers[i].velocity_km_per_s;
        if (own <= slowness)
            return INFINITY;
        const double vertical = sqrt(own * own - slowness * slowness);
        time += legs * vertical;
        critical_km += legs * slowness / vertical;
    }
    return distance >= critical_km ? time : INFINITY;
}

double sb_layered_time(const sb_medium *medium, double distance_km, double source_depth_km,
                       double sensor_depth_km)
{
    const double upper = source_depth_km < sensor_depth_km ? source_depth_km : sensor_depth_km;
    const double lower = source_depth_km < sensor_depth_km ? sensor_depth_km : source_depth_km;
    double time = direct_time(medium, distance_km, upper, lower);
    for (int64_t layer = 0; layer < medium->layer_count && medium->layer_count > 1; layer++)
        time = fmin(time, head_wave_time(medium, layer, distance_km, upper, lower));
    return time;
}

static double along_curve(const sb_time_curve *curve, double distance)
{
    const sb_time_node *near = curve->nodes, *far = near + curve->count - 1;
    if (!(distance >= near->distance_deg && distance <= far->distance_deg))
        return NAN;
    while (far - near > 1) {
        const sb_time_node *middle = near + (far - near) / 2;
        *(middle->distance_deg <= distance ? &near : &far) = middle;
    }
    const double span = far->distance_deg - near->distance_deg, rise = far->time_s - near->time_s;
    const double u = (distance - near->distance_deg) / span;
    return near->time_s + u * rise +
           u * (1 - u) *
               ((1 - u) * (span * near->slowness_s_per_deg - rise) -
                u * (span * far->slowness_s_per_deg - rise));
}

double sb_tabulated_time(const sb_medium *medium, double distance_deg, double source_depth_km)
{
    const sb_time_curve *above = medium->curves, *last = above + medium->curve_count - 1;
    const double depth = above->depth_km == 0 ? fmax(source_depth_km, 0) : source_depth_km;
    if (above == last)
        return along_curve(above, distance_deg);
    if (!(depth >= above->depth_km && depth <= last->depth_km))
        return NAN;
    while (above < last && above[1].depth_km <= depth)
        above++;
    const double time = along_curve(above, distance_deg);
    if (depth == above->depth_km)
        return time;
    const double share = (depth - above->depth_km) / (above[1].depth_km - above->depth_km);
    return time + share * (along_curve(above + 1, distance_deg) - time);
}
