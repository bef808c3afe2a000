#include "jobs/locate/backproject_job.h"

#include "core/log.h"
#include "core/summary.h"
#include "health/health.h"
#include "jobs/aim/aim.h"
#include "jobs/aim/align.h"
#include "jobs/aim/component_choice.h"
#include "parallel/team.h"

#include <math.h>

static sb_status plan_windows(sb_context *context, const sb_backproject_settings *given,
                              sb_projection_plan *plan)
{
    const double rate = plan->source->sample_rate_hz;
    const sb_band band = plan->band = given->band;
    SB_TRY(sb_window_samples(context, plan->source, "--window", given->window, &plan->samples));
    const double whole_s = (double)plan->samples.count / rate;
    const double record_s = (double)sb_source_extent(plan->source).count / rate;
    SB_REQUIRE(context,
               band.high_hz <= rate / 2 && band.high_hz * whole_s >= 1 &&
                   (band.low_hz == 0 || band.low_hz * record_s >= 0.1),
               "--band %g/%g must lie between %.2g Hz, which is one period of the window, and the "
               "Nyquist frequency, %g Hz",
               band.low_hz, band.high_hz, 1 / whole_s, rate / 2);
    plan->length_s = given->length_s > 0 ? given->length_s : whole_s;
    plan->hop_s = given->hop_s > 0 && given->length_s > 0 ? given->hop_s : plan->length_s / 2;
    plan->duration_s = given->duration_s > 0 ? given->duration_s
                       : given->length_s > 0 ? given->length_s
                                             : fmin(2 / (band.high_hz - band.low_hz), whole_s);
    const double slack_s = 0.5 / rate;
    SB_REQUIRE(context,
               plan->length_s <= whole_s + slack_s && plan->duration_s <= plan->length_s + slack_s,
               "--duration must fit in --length, and that in the %g s of --window", whole_s);
    plan->hop_s = fmin(plan->hop_s, whole_s);
    SB_REQUIRE(context, plan->hop_s * rate >= 1 - 1e-9,
               "the windows would be %g s apart, which is less than a sample: give a longer --hop",
               plan->hop_s);
    plan->windows = 1 + (int64_t)((whole_s - plan->length_s + slack_s) / plan->hop_s);
    return SB_OK;
}

/* Channels that are scaled by their own power have no use for the sizes of an alignment's gains.
 * Whitened ones are weighted by the signal that they hold. */
static sb_status align_at_source(sb_pool *pool, const sb_backproject_settings *given,
                                 const sb_aim *aim, sb_projection_plan *plan,
                                 sb_alignment *alignment)
{
    sb_context *context = pool->context;
    sb_align_settings settings = given->align;
    const bool measured = sb_window_given(settings.window);
    sb_steering steering;
    SB_REQUIRE(
        context, !measured || aim->events.count == 1,
        "--align needs the one source that its arrival comes from: give --source or --event");
    settings.band = settings.band.high_hz > 0 ? settings.band : given->band;
    SB_TRY(sb_agree(
        context, measured ? sb_steer_at_events(pool, aim, &steering)
                          : sb_steering_create(pool, 1, plan->source->channel_count, &steering)));
    SB_TRY(sb_align_channels(pool, plan->source, &settings, &steering, alignment));
    for (int64_t k = 0; k < steering.channels && !given->whiten; k++)
        steering.amplitudes[k] = copysign(1, steering.amplitudes[k]);
    plan->statics_s = steering.statics_s;
    plan->amplitudes = steering.amplitudes;
    return SB_OK;
}

static sb_status check_health(sb_pool *pool, const sb_backproject_settings *given,
                              sb_projection_plan *plan)
{
    sb_health_request request = {given->health, SB_DOUBLE};
    if (sb_aligns(&given->align))
        request.options.gains = SB_GAINS_GIVEN;
    return sb_assess_health(pool, plan->source, &request, &plan->source);
}

sb_status sb_run_backproject(sb_context *context, sb_source *source,
                             const sb_backproject_settings *settings, sb_sink *sink)
{
    SB_POOL(pool, context);
    const sb_component_choice choice = {&settings->component, .aim = &settings->aim};
    sb_components taken;
    SB_TRY(sb_agree(context, sb_choose_components(&pool, source, &choice, &taken)));
    sb_projection_plan plan = {taken.source, .whiten = settings->whiten};
    sb_aim aim;
    sb_alignment alignment;
    SB_REQUIRE(context, sink || !settings->maps, "--maps needs a file: give -o OUT.h5");
    if (!sink) {
        SB_TRY(sb_sink_create_memory(context, (sb_strings){0}, &sink));
        SB_TRY(sb_agree(context, sb_sink_defer(&pool, sink)));
    }
    SB_TRY(plan_windows(context, settings, &plan));
    SB_TRY(sb_agree(context, sb_take_aim(&pool, plan.source, &settings->aim, true, &aim)));
    plan.paths = &aim.paths;
    SB_TRY(sb_agree(context, sb_plan_region(&pool, &aim, settings->region, &plan.grid)));
    SB_TRY(check_health(&pool, settings, &plan));
    SB_TRY(align_at_source(&pool, settings, &aim, &plan, &alignment));
    sb_sink_text(sink, "/", "content", "backprojection");
    SB_TRY(sb_sink_channels(context, sink, plan.source));
    SB_TRY(sb_report_aim(context, &aim, plan.source, sink));
    SB_TRY(sb_report_alignment(context, &alignment, plan.source, sink));
    sb_summarise_health(context, plan.source);
    return sb_map_sources(context, &plan, settings, sink);
}
