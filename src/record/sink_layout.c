/* The parts of the file layout that records, beams and other results share. */
#include "record/sink.h"

#include "numeric/vector.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

const char *const sb_reference_km_names[3] = {"reference_x_km", "reference_y_km",
                                              "reference_elevation_km"};

static sb_status put_polarities(sb_context *context, sb_sink *sink, const sb_source *source)
{
    SB_POOL(pool, context);
    int64_t *polarities = SB_NEW(&pool, source->channel_count, int64_t), known = 0;
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t k = 0; k < source->channel_count; k++) {
        polarities[k] = source->channels[k].polarity;
        known += polarities[k] != 0;
    }
    return known == 0
               ? SB_OK
               : sb_sink_put(context, sink,
                             &(sb_dataset){"/channels/polarity", SB_INT64, NULL, {"channel"}},
                             polarities);
}

static sb_status put_axes(sb_context *context, sb_sink *sink, const sb_source *source)
{
    SB_POOL(pool, context);
    double *axes = SB_NEW(&pool, 3 * source->channel_count, double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t k = 0; k < source->channel_count; k++)
        memcpy(axes + 3 * k, source->channels[k].axis, 3 * sizeof *axes);
    if (source->components)
        sb_sink_text(sink, "/channels", "components", source->components);
    return sb_dot(3 * source->channel_count, axes, axes) == 0
               ? SB_OK
               : sb_sink_put(
                     context, sink,
                     &(sb_dataset){"/channels/axis", SB_FLOAT64, NULL, {"channel", "component"}},
                     axes);
}

sb_status sb_sink_channels(sb_context *context, sb_sink *sink, const sb_source *source)
{
    SB_POOL(pool, context);
    const int64_t count = source->channel_count;
    char *ids = sb_allocate(&pool, count, SB_ID_BYTES);
    double *positions = SB_NEW(&pool, 3 * count, double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t k = 0; k < count; k++) {
        strncpy(ids + k * SB_ID_BYTES, source->channels[k].id, SB_ID_BYTES);
        memcpy(positions + 3 * k, source->channels[k].position_km, 3 * sizeof *positions);
    }
    if (isfinite(source->reference_deg[0])) {
        sb_sink_number(sink, "/channels", "reference_latitude_deg", source->reference_deg[0]);
        sb_sink_number(sink, "/channels", "reference_longitude_deg", source->reference_deg[1]);
    }
    for (int i = 0; i < 3; i++)
        if (isfinite(source->reference_km[i]))
            sb_sink_number(sink, "/channels", sb_reference_km_names[i], source->reference_km[i]);
    if (*source->conditioning)
        sb_sink_text(sink, "/channels", "conditioning", source->conditioning);
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){.name = "channel", .count = count}));
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){.name = "component", .count = 3}));
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){"/channels/id", SB_STRING, NULL, {"channel"}},
                       ids));
    SB_TRY(put_polarities(context, sink, source));
    SB_TRY(put_axes(context, sink, source));
    return sb_sink_put(
        context, sink,
        &(sb_dataset){"/channels/position_km", SB_FLOAT64, "km", {"channel", "component"}},
        positions);
}

sb_status sb_sink_time_axis(sb_context *context, sb_sink *sink, const sb_source *source)
{
    return sb_sink_axis(context, sink,
                        &(sb_axis){.name = "time",
                                   .count = source->sample_count,
                                   .units = "s",
                                   .step = 1 / source->sample_rate_hz});
}

sb_status sb_sink_waveforms(sb_context *context, sb_sink *sink, const sb_source *source,
                            const char *path, const char *axis, sb_precision precision)
{
    sb_sink_number(sink, path, "sample_rate_hz", source->sample_rate_hz);
    sb_sink_text(sink, path, "start_time", sb_utc_format(source->start).text);
    sb_dataset dataset = {path, sb_real_type(precision), source->units, {axis}};
    dataset.axes[axis != NULL] = "time";
    return sb_sink_define(context, sink, &dataset);
}
