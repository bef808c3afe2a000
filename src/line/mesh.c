#include "line/mesh.h"

#include "numeric/vector.h"
#include "steering/plane_wave.h"

#include <math.h>

static const double TOLERANCE = 0.05; /* of a spacing */

typedef struct {
    double km[3];
} offset;

static offset between(const sb_source *source, int64_t from, int64_t to)
{
    offset made;
    for (int i = 0; i < 3; i++)
        made.km[i] = source->channels[to].position_km[i] - source->channels[from].position_km[i];
    made.km[2] = isnan(made.km[2]) ? 0 : made.km[2];
    return made;
}

static double length(offset step) { return sqrt(sb_dot(3, step.km, step.km)); }

/* The first channel that is not one spacing from the one before, or 0. */
static int64_t first_uneven(const sb_source *source, double spacing_km)
{
    for (int64_t k = 1; k < source->channel_count; k++)
        if (!(fabs(length(between(source, k - 1, k)) - spacing_km) < TOLERANCE * spacing_km))
            return k;
    return 0;
}

/* Whether the channels fill a rectangle in rows of `columns`; if so, describes it. Otherwise
 * `*stray` is a channel that is out of its place, or is left alone if they are nothing like it. */
static bool fits_grid(const sb_source *source, int64_t columns, sb_mesh *mesh, int64_t *stray)
{
    const int64_t rows = source->channel_count / columns;
    if (columns < 2 || rows * columns != source->channel_count)
        return false;
    const offset along = between(source, 0, columns - 1);
    const offset across = between(source, 0, (rows - 1) * columns);
    if (!(fabs(sb_dot(3, along.km, across.km)) < TOLERANCE * length(along) * length(across)))
        return false;
    const double steps[] = {length(across) / (double)(rows - 1),
                            length(along) / (double)(columns - 1)};
    for (*stray = 0; *stray < source->channel_count; ++*stray) {
        const int64_t row = *stray / columns, column = *stray % columns;
        offset miss = between(source, 0, *stray);
        for (int i = 0; i < 3; i++)
            miss.km[i] -= across.km[i] * (double)row / (double)(rows - 1) +
                          along.km[i] * (double)column / (double)(columns - 1);
        if (length(miss) > TOLERANCE * fmin(steps[0], steps[1]))
            return false;
    }
    mesh->count[SB_ACROSS] = rows;
    mesh->count[SB_ALONG] = columns;
    mesh->step[SB_ACROSS] = steps[0];
    mesh->step[SB_ALONG] = steps[1];
    return true;
}

sb_status sb_find_mesh(sb_context *context, const sb_source *source, sb_mesh *mesh)
{
    *mesh = (sb_mesh){.count = {1, source->channel_count, source->sample_count},
                      .step = {1, 1, 1 / source->sample_rate_hz}};
    SB_REQUIRE(context, source->channel_count > 1,
               "%s is the only channel, and a line needs two or more", source->channels[0].id);
    for (int64_t k = 0; k < source->channel_count; k++)
        mesh->placed = mesh->placed || isfinite(source->channels[k].position_km[0]);
    if (!mesh->placed)
        return SB_OK;
    SB_POOL(pool, context);
    const int64_t count = source->channel_count - 1;
    double *steps = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    SB_TRY(sb_require_positions(context, source));
    for (int64_t k = 0; k < count; k++)
        steps[k] = length(between(source, k, k + 1));
    mesh->step[SB_ALONG] = sb_mean(count, steps); /* since coordinates are often rounded */
    const double spacing_km = sb_median(count, steps);
    const int64_t uneven = first_uneven(source, spacing_km);
    int64_t stray = 0;
    if (uneven == 0 || fits_grid(source, uneven, mesh, &stray))
        return SB_OK;
    SB_REQUIRE(context, stray == 0,
               "uneven spacing: %s is off its place in a grid with rows of %lld; correct its "
               "position, or take one row with --channels",
               source->channels[stray].id, (long long)uneven);
    return SB_FAIL(context, SB_INVALID,
                   "uneven spacing: %s is %.4g m from %s, where most neighbours are %.4g m apart; "
                   "take an even stretch with --channels FROM:TO:STEP, or state --spacing",
                   source->channels[uneven].id, 1000 * length(between(source, uneven - 1, uneven)),
                   source->channels[uneven - 1].id, 1000 * spacing_km);
}

sb_status sb_sink_mesh_axis(sb_context *context, sb_sink *sink, const sb_mesh *mesh, int axis,
                            int64_t count)
{
    const int64_t half = count / 2;
    const double step = 1 / ((double)count * mesh->step[axis]);
    if (axis == SB_IN_TIME)
        return sb_sink_axis(context, sink, &(sb_axis){"frequency", half + 1, "Hz", 0, step});
    return sb_sink_axis(context, sink,
                        &(sb_axis){axis == SB_ALONG ? "wavenumber" : "row_wavenumber", count,
                                   sb_wavenumber_units(mesh), -(double)half * step, step});
}
