#include "detect/directions.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/memory.h"

#include <math.h>

/* The RMS phase by which neighbouring beams differ. A wave between them loses 0.4 dB on average. */
static const double STEP_RADIANS = 0.8;
static const double USUAL_MOST_BEAMS = 20000;

static void find_axes(sb_search *search)
{
    const sb_geometry *geometry = &search->geometry;
    const int64_t count = geometry->channels;
    const double *x = geometry->place_km[0], *y = geometry->place_km[1];
    const double xx = sb_dot(count, x, x), xy = sb_dot(count, x, y), yy = sb_dot(count, y, y);
    const double angle = atan2(2 * xy, xx - yy) / 2, half_difference = hypot((xx - yy) / 2, xy);
    search->axes = geometry->is_line ? 1 : 2;
    for (int i = 0; i < 2; i++) {
        search->axis[i][0] = i ? -sin(angle) : cos(angle);
        search->axis[i][1] = i ? cos(angle) : sin(angle);
        const double squares = (xx + yy) / 2 + (i ? -half_difference : half_difference);
        search->radius_km[i] = sqrt(fmax(squares, 0) / (double)count);
    }
}

/* Returns the count of points, and lists them if there is a list. */
static int64_t lay_grid(const sb_search *search, double least, double most, double (*slowness)[2])
{
    const double *step = search->step, slack = step[0] / 4;
    const int64_t reach[] = {(int64_t)((most + slack) / step[0]),
                             search->axes > 1 ? (int64_t)((most + slack) / step[1]) : 0};
    int64_t count = 0;
    for (int64_t j = -reach[1]; j <= reach[1]; j++)
        for (int64_t i = -reach[0]; i <= reach[0]; i++) {
            const double along = (double)i * step[0], across = (double)j * step[1];
            if (hypot(along, across) > most + slack || hypot(along, across) < least - slack)
                continue;
            for (int c = 0; c < 2 && slowness; c++)
                slowness[count][c] = along * search->axis[0][c] + across * search->axis[1][c];
            count++;
        }
    return count;
}

static double rough_count(const sb_search *search, double least, double most)
{
    return search->axes == 1
               ? 2 * (most - least) / search->step[0]
               : M_PI * (most * most - least * least) / (search->step[0] * search->step[1]);
}

int64_t sb_search_bytes(int64_t beams, int64_t channels)
{
    return beams * (2 * channels + 6) * (int64_t)sizeof(double);
}

static sb_status create_steering(sb_pool *pool, int64_t beams, sb_search *search)
{
    const int64_t channels = search->source->channel_count;
    SB_TRY(sb_require_memory(pool->context, "steering in these directions",
                             sb_search_bytes(beams, channels)));
    return sb_steering_create(pool, beams, channels, &search->steering);
}

static void measure_reach(sb_search *search)
{
    const sb_steering *steering = &search->steering;
    for (int64_t beam = 0; beam < steering->beams; beam++) {
        const double *delay_s = steering->delay_s + beam * steering->channels;
        const double mean = sb_mean(steering->channels, delay_s);
        for (int64_t k = 0; k < steering->channels; k++)
            search->reach_s = fmax(search->reach_s, fabs(delay_s[k] - mean));
    }
}

sb_status sb_search_plane_waves(sb_pool *pool, double least, double most, double step, double hz,
                                sb_search *search)
{
    sb_context *context = pool->context;
    SB_REQUIRE(context, least < most,
               "--min-slowness %g must be less than the greatest slowness, %g s/km", least, most);
    SB_REQUIRE(context, step <= most,
               "--step %g is more than the greatest slowness, %g s/km: give a smaller step", step,
               most);
    find_axes(search);
    const double coarsest = fmin(most / 2, fmax(most - least, most / 500));
    for (int i = 0; i < 2; i++)
        search->step[i] =
            step > 0 ? step : fmin(STEP_RADIANS / (2 * M_PI * hz * search->radius_km[i]), coarsest);
    const double excess = rough_count(search, least, most) / USUAL_MOST_BEAMS;
    if (step == 0 && excess > 1) {
        for (int i = 0; i < search->axes; i++)
            search->step[i] *= pow(excess, 1.0 / search->axes);
        sb_warn(context,
                "this array resolves %.2g directions at %.3g Hz, and %.0f are searched, so short "
                "waves may be missed: lower --max-slowness or the top of --band, or give --step",
                excess * USUAL_MOST_BEAMS, hz, USUAL_MOST_BEAMS);
    }
    SB_REQUIRE(context, rough_count(search, least, most) < SB_MOST_BEAMS,
               "--step %g makes %.2g directions: give a larger step or a smaller --max-slowness",
               step, rough_count(search, least, most));
    const int64_t beams = lay_grid(search, least, most, NULL);
    SB_REQUIRE(context, beams > 0,
               "--step %g leaves no direction between the two slownesses: give a smaller step",
               step);
    SB_TRY(create_steering(pool, beams, search));
    search->slowness = sb_allocate(pool, beams, sizeof *search->slowness);
    SB_TRY(pool->status);
    lay_grid(search, least, most, search->slowness);
    for (int64_t beam = 0; beam < beams; beam++)
        search->steering.directions[beam] =
            sb_slowness_direction(&search->geometry, search->slowness[beam]);
    SB_TRY(sb_steer_plane_waves(context, search->source, &search->steering));
    measure_reach(search);
    return SB_OK;
}

sb_status sb_search_sources(sb_pool *pool, const sb_paths *paths, const sb_site *sites,
                            int64_t count, sb_search *search)
{
    SB_TRY(create_steering(pool, count, search));
    for (int64_t i = 0; i < count; i++)
        SB_TRY(sb_steer_at_point(pool->context, paths, sites[i], i, &search->steering));
    search->paths = paths;
    search->sites = sites;
    measure_reach(search);
    return SB_OK;
}
