#include "jobs/aim/front.h"

#include "parallel/team.h"

sb_status sb_predict_front(sb_pool *pool, sb_source *source, const sb_aim_settings *aim,
                           const sb_align_settings *align, sb_front *front)
{
    sb_context *context = pool->context;
    sb_steering steering;
    double *curved_s = SB_NEW(pool, double, source->channel_count);
    *front = (sb_front){.curved_s = curved_s};
    SB_TRY(sb_agree(context, sb_take_aim(pool, source, aim, false, &front->aim)));
    const int64_t sources = front->aim.events.count;
    SB_REQUIRE(context, sources <= 1,
               "a scan is made about the front of one source, and there are %lld: give that one "
               "as --source",
               (long long)sources);
    SB_REQUIRE(context, sources == 1 || !sb_window_given(align->window),
               "--align needs the source that its arrival comes from: give --source or --event, "
               "or an output of seisbeam beam --align as --alignment");
    SB_TRY(sb_agree(context, sources
                                 ? sb_steer_at_events(pool, &front->aim, &steering)
                                 : sb_steering_create(pool, 1, source->channel_count, &steering)));
    SB_TRY(sb_align_channels(pool, source, align, &steering, &front->alignment));
    front->corrected = sources || front->alignment.fits;
    front->delay_s = steering.delay_s;
    front->gains = steering.amplitudes;
    if (sources) {
        front->direction = *steering.directions;
        sb_plane_wave_delays(source, front->direction, curved_s);
    }
    for (int64_t k = 0; k < source->channel_count; k++)
        curved_s[k] = steering.delay_s[k] - curved_s[k];
    return SB_OK;
}

sb_status sb_report_front(sb_context *context, const sb_front *front, const sb_source *source,
                          sb_sink *sink)
{
    SB_TRY(sb_report_aim(context, &front->aim, source, sink));
    return sb_report_alignment(context, &front->alignment, source, sink);
}
