#include "results/sensor_trace.h"

#include "parallel/driver.h"
#include "parallel/team.h"

#include <math.h>

enum { BLOCK_SAMPLES = 1 << 16 };

static sb_status read_channel(sb_context *context, sb_source *source, int64_t channel,
                              sb_range samples, float *values)
{
    const sb_block block = {{channel, 1}, samples, SB_SINGLE, samples.count, values};
    return samples.count > 0 ? sb_source_read(context, source, &block) : SB_OK;
}

static bool varies(const float *values, int64_t count)
{
    for (int64_t t = 1; t < count; t++)
        if (islessgreater(values[t], values[t - 1]))
            return true;
    return false;
}

/* Of a sensor with three components, the vertical comes first. */
static int64_t nearest_untried(const sb_source *source, const bool *tried)
{
    int64_t nearest = -1;
    double least = INFINITY;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const double *position = source->channels[k].position_km;
        const double distance = hypot(position[0], position[1]);
        const bool is_vertical_beside = distance == least && source->channels[k].axis[2] > 0.9;
        if (!tried[k] && (nearest < 0 || distance < least || is_vertical_beside)) {
            nearest = k;
            least = distance;
        }
    }
    return nearest;
}

static sb_status choose_channel(sb_pool *pool, sb_source *source, sb_range samples, float *values,
                                int64_t *channel)
{
    bool *tried = SB_NEW(pool, source->channel_count, bool);
    SB_TRY(pool->status);
    for (int64_t tries = 0; tries < source->channel_count; tries++) {
        *channel = nearest_untried(source, tried);
        tried[*channel] = true;
        SB_TRY(read_channel(pool->context, source, *channel, samples, values));
        if (varies(values, samples.count))
            break;
    }
    return SB_OK;
}

sb_status sb_write_sensor_trace(sb_context *context, sb_source *source, sb_range samples,
                                sb_sink *sink)
{
    SB_POOL(pool, context);
    const char *path = "/sensor/waveform";
    const double interval = 1 / source->sample_rate_hz, first_s = (double)samples.first * interval;
    const sb_range opening = {samples.first, sb_min(samples.count, BLOCK_SAMPLES)};
    float *values = SB_NEW(&pool, opening.count, float);
    int64_t channel = 0;
    SB_TRY(sb_agree(context, choose_channel(&pool, source, opening, values, &channel)));
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"time", samples.count, "s", first_s, interval}));
    sb_source trimmed = *source;
    trimmed.start = sb_utc_add(source->start, first_s);
    SB_TRY(sb_sink_waveforms(context, sink, &trimmed, path, NULL, SB_SINGLE));
    sb_sink_text(sink, path, "id", source->channels[channel].id);
    for (sb_driver run = {context, NULL, samples, opening.count, SB_SPLIT}; sb_next_block(&run);) {
        SB_TRY(sb_finish_block(&run, read_channel(context, source, channel, run.own, values)));
        const sb_range stored = {run.own.first - samples.first, run.own.count};
        SB_TRY(sb_sink_write(context, sink, path, &stored, run.own.count > 0 ? values : NULL));
    }
    return SB_OK;
}
