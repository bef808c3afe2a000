#include "jobs/aim/front.h"

#include "parallel/team.h"
#include "record/aligned.h"

sb_status sb_predict_front(sb_pool *pool, sb_source *source, const sb_aim_settings *aim,
                           const sb_align_settings *align, sb_front *front)
{
    sb_context *context = pool->context;
    sb_steering steering;
    double *curved_s = SB_NEW(pool, source->channel_count, double);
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

typedef struct {
    sb_source *shifted;
    const double *gains;
} flattened;

static sb_status read_flattened(sb_context *context, sb_source *view, const sb_block *block)
{
    const flattened *state = view->state;
    SB_TRY(sb_source_read(context, state->shifted, block));
    for (int64_t k = 0; k < block->channels.count; k++) {
        const double gain = state->gains[block->channels.first + k];
        void *row = sb_real_at(block->values, block->precision, k * block->stride);
        for (int64_t t = 0; t < block->samples.count && gain != 1; t++)
            if (block->precision == SB_SINGLE)
                ((float *)row)[t] /= (float)gain;
            else
                ((double *)row)[t] /= gain;
    }
    return SB_OK;
}

sb_status sb_flatten_front(sb_pool *pool, const sb_front *front, sb_source *source,
                           sb_source **view)
{
    flattened *state = SB_NEW(pool, 1, flattened);
    SB_TRY(pool->status);
    state->gains = front->gains;
    SB_TRY(sb_align_record(pool, &(sb_record){source}, front->delay_s, (sb_numbers){0},
                           &state->shifted, &(sb_range){0}));
    SB_TRY(sb_source_view(pool, source, read_flattened, state, view));
    if (front->aim.events.count > 0) /* whose travel times allow for the sensors' heights */
        (*view)->surface_velocity_km_per_s = 0;
    return SB_OK;
}

sb_status sb_report_front(sb_context *context, const sb_front *front, const sb_source *source,
                          sb_sink *sink)
{
    SB_TRY(sb_report_aim(context, &front->aim, source, sink));
    return sb_report_alignment(context, &front->alignment, source, sink);
}
