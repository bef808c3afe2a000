/* The regular arrays that a scene can ask for. */
#include "synth/scene.h"

#include <math.h>
#include <stdio.h>

/* Clusters follow the large arrays of the 1960s: each a centre and six arms, in rings of four. */
enum { ARMS = 6, ARM_SENSORS = 4, CLUSTER_SENSORS = 1 + ARMS * ARM_SENSORS, RING_CLUSTERS = 4 };
static const double INNERMOST_RING = 0.09, CLUSTER_RADIUS = 0.035; /* of the array's radius */

static void move(double position_km[3], double distance_km, double azimuth_deg)
{
    position_km[0] += distance_km * sin(azimuth_deg * M_PI / 180);
    position_km[1] += distance_km * cos(azimuth_deg * M_PI / 180);
}

static void place_in_disc(const sb_scene *scene, int64_t k, double position_km[3])
{
    const sb_stream stream = sb_scene_stream(scene, SB_DRAW_POSITIONS);
    move(position_km, scene->aperture_km / 2 * sqrt(sb_uniform(stream, 2 * k)),
         360 * sb_uniform(stream, 2 * k + 1));
}

static void place_on_line(const sb_scene *scene, int64_t k, double position_km[3])
{
    move(position_km, (double)k * scene->spacing_km, scene->azimuth_deg);
}

static void place_on_grid(const sb_scene *scene, int64_t k, double position_km[3])
{
    const int64_t columns =
        scene->columns ? scene->columns : (int64_t)ceil(sqrt((double)scene->sensors));
    const int64_t row = k / columns;
    place_on_line(scene, k % columns, position_km);
    move(position_km, (double)row * scene->spacing_km, scene->azimuth_deg - 90);
}

static void place_in_cluster(const sb_scene *scene, int64_t k, double position_km[3])
{
    const int64_t cluster = k / CLUSTER_SENSORS, member = k % CLUSTER_SENSORS;
    const int64_t rings = sb_ceil_div((scene->sensors - 1) / CLUSTER_SENSORS, RING_CLUSTERS);
    const int64_t ring = sb_ceil_div(cluster, RING_CLUSTERS), along = sb_ceil_div(member, ARMS);
    const double radius = scene->aperture_km / 2;
    if (ring > 0)
        move(position_km,
             radius * pow(INNERMOST_RING, (double)(rings - ring) / (double)sb_max(rings - 1, 1)),
             90 * (double)cluster + 45 * (double)ring);
    move(position_km, radius * CLUSTER_RADIUS * (double)along / ARM_SENSORS,
         360.0 / ARMS * (double)member + 17 * (double)cluster); /* no two clusters' arms align */
}

void sb_scene_place(const sb_scene *scene, sb_source *source)
{
    static void (*const place[])(const sb_scene *, int64_t,
                                 double[3]) = {[SB_DISC] = place_in_disc,
                                               [SB_GRID] = place_on_grid,
                                               [SB_LINE] = place_on_line,
                                               [SB_CLUSTERS] = place_in_cluster};
    const int digits = (int)sb_max(4, (int64_t)ceil(log10((double)scene->sensors)));
    for (int64_t k = 0; k < scene->sensors; k++) {
        sb_channel *channel = &source->channels[k];
        *channel = (sb_channel){0};
        snprintf(channel->id, SB_ID_BYTES, "XX.S%0*lld..HHZ", digits, (long long)k);
        place[scene->layout](scene, k, channel->position_km);
    }
    const sb_array_axes axes = sb_find_array_axes(source);
    for (int64_t k = 0; k < scene->sensors; k++)
        for (int axis = 0; axis < 2; axis++)
            source->channels[k].position_km[axis] -= axes.centre_km[axis];
}
