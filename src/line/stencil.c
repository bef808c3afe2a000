/* From the options to an operator. */
#include "line/stencil.h"

#include "core/summary.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

enum { MOST_COEFFICIENTS = 1 << 20, LONGEST_LAG = 1 << 20 };

typedef enum { GIVEN, FAN, FIT } design;

int64_t sb_stencil_lag(const sb_stencil *stencil, int64_t index, int axis)
{
    for (int faster = SB_IN_TIME; faster > axis; faster--)
        index /= stencil->lags[faster].count;
    return stencil->lags[axis].first + index % stencil->lags[axis].count;
}

sb_range sb_stencil_reach(const sb_stencil *stencil, int axis)
{
    return sb_between(sb_min(stencil->lags[axis].first, 0), sb_max(sb_end(stencil->lags[axis]), 1));
}

static sb_status choose_design(sb_context *context, const sb_filter_2d_options *options,
                               design *chosen)
{
    const bool given = options->coefficients.count > 0, quiet = sb_window_given(options->noise);
    const bool fan = options->pass_km_per_s != 0 || options->stop_km_per_s != 0;
    SB_REQUIRE(context, given + fan + quiet + (options->desired != NULL) == 1,
               "filter 2d needs just one of --coefficients, --pass with --stop, --desired and "
               "--noise");
    SB_REQUIRE(context, !given || options->size.count > 0,
               "--coefficients needs --size CHANNELS,TAPS to give the list its shape");
    SB_REQUIRE(context,
               !fan || (options->pass_km_per_s > 0 && options->stop_km_per_s > 0 &&
                        options->pass_km_per_s != options->stop_km_per_s),
               "a fan needs both --pass and --stop: two different velocities in km/s");
    SB_REQUIRE(context, fan || options->stop_travel == SB_BOTH_WAYS,
               "--stop-travel is for a fan: add --pass and --stop, or leave it out");
    SB_REQUIRE(context, !fan || options->first_lag.count == 0,
               "--first-lag cannot move a fan, which is always centred: leave it out");
    *chosen = given ? GIVEN : fan ? FAN : FIT;
    return SB_OK;
}

/* Copies a list, if it is given, over the last of three values. */
static sb_status take_list(sb_context *context, const char *option, sb_numbers list,
                           const sb_mesh *mesh, double values[SB_MESH_AXES])
{
    SB_REQUIRE(context, list.count == 0 || list.count == 2 + sb_is_grid(mesh), "%s needs %s",
               option,
               sb_is_grid(mesh) ? "three numbers on a grid: for rows, channels in a row, and time"
                                : "two numbers on a line: for channels, and time");
    for (int64_t i = 0; i < list.count; i++) {
        SB_REQUIRE(context,
                   list.items[i] == rint(list.items[i]) && fabs(list.items[i]) <= LONGEST_LAG,
                   "%s takes whole numbers of at most %d", option, LONGEST_LAG);
        values[SB_MESH_AXES - list.count + i] = list.items[i];
    }
    return SB_OK;
}

static sb_status choose_lags(sb_context *context, const sb_mesh *mesh, design chosen,
                             const sb_filter_2d_options *options, sb_stencil *stencil)
{
    const double across = (double)sb_min(mesh->count[SB_ACROSS], 3);
    double size[] = {across, (double)sb_min(mesh->count[SB_ALONG], across > 1 ? 3 : 7), 21};
    double first[SB_MESH_AXES];
    if (chosen == FAN)
        sb_usual_fan_size(mesh, options, size);
    SB_TRY(take_list(context, "--size", options->size, mesh, size));
    for (int axis = 0; axis < SB_MESH_AXES; axis++) {
        SB_REQUIRE(context, size[axis] >= 1, "--size takes numbers of 1 or more");
        first[axis] = -floor((size[axis] - 1) / 2);
    }
    SB_REQUIRE(context, size[0] * size[1] * size[2] <= MOST_COEFFICIENTS,
               "an operator of %.0f coefficients is over the limit of %d: lower --size or --rate%s",
               size[0] * size[1] * size[2], MOST_COEFFICIENTS,
               chosen == FAN ? ", and check that the velocities are in km/s" : "");
    SB_TRY(take_list(context, "--first-lag", options->first_lag, mesh, first));
    for (int axis = 0; axis < SB_MESH_AXES; axis++)
        stencil->lags[axis] = (sb_range){(int64_t)first[axis], (int64_t)size[axis]};
    return SB_OK;
}

static void summarise(sb_context *context, const sb_mesh *mesh, const sb_stencil *stencil)
{
    const int first = sb_is_grid(mesh) ? SB_ACROSS : SB_ALONG;
    double size[SB_MESH_AXES], first_lag[SB_MESH_AXES], spacing_m[SB_MESH_AXES];
    for (int axis = 0; axis < SB_MESH_AXES; axis++) {
        size[axis] = (double)stencil->lags[axis].count;
        first_lag[axis] = (double)stencil->lags[axis].first;
        spacing_m[axis] = mesh->placed ? 1000 * mesh->step[axis] : NAN;
    }
    sb_summarise_numbers(context, "spacing_m", "Spacing", "%.6g m",
                         (sb_numbers){spacing_m + first, SB_IN_TIME - first});
    sb_summarise_numbers(context, "size", "Operator size", "%.0f",
                         (sb_numbers){size + first, SB_MESH_AXES - first});
    sb_summarise_numbers(context, "first_lag", "First lags", "%.0f",
                         (sb_numbers){first_lag + first, SB_MESH_AXES - first});
}

sb_status sb_design_stencil(sb_pool *pool, sb_source *source, const sb_mesh *mesh,
                            const sb_filter_2d_options *options, sb_stencil *stencil)
{
    sb_context *context = pool->context;
    design chosen;
    SB_TRY(choose_design(context, options, &chosen));
    SB_REQUIRE(context, chosen != FAN || mesh->placed,
               "a fan needs to know how far apart the channels are: add --spacing or --stations");
    SB_TRY(choose_lags(context, mesh, chosen, options, stencil));
    const int64_t count = sb_stencil_count(stencil);
    stencil->coefficients = SB_NEW(pool, count, double);
    SB_TRY(sb_agree(context, pool->status));
    summarise(context, mesh, stencil);
    if (chosen == FAN)
        return sb_design_fan(context, source, mesh, options, stencil);
    if (chosen == FIT)
        return sb_fit_stencil(context, source, mesh, options, stencil);
    SB_REQUIRE(context, options->coefficients.count == count,
               "--coefficients has %lld numbers, and --size calls for %lld: make them agree",
               (long long)options->coefficients.count, (long long)count);
    memcpy(stencil->coefficients, options->coefficients.items, count * sizeof(double));
    return SB_OK;
}
