/* A source over the caller's memory. */
#include "numeric/vector.h"
#include "record/ids.h"
#include "record/source.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static sb_status read_array(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    const sb_array *array = source->state;
    for (int64_t k = 0; k < block->channels.count; k++) {
        const int64_t from = (block->channels.first + k) * array->samples + block->samples.first;
        sb_convert(block->samples.count, array->precision,
                   sb_real_at(array->waveforms, array->precision, from), block->precision,
                   sb_real_at(block->values, block->precision, k * block->stride));
    }
    return SB_OK;
}

static sb_status describe(sb_context *context, const sb_array *array, sb_source *source)
{
    source->sample_count = array->samples;
    source->sample_rate_hz = array->sample_rate_hz;
    SB_REQUIRE(context, !array->start_time || sb_utc_parse(array->start_time, &source->start),
               "start_time '%s' is not a time such as 2020-01-31T12:00:00Z", array->start_time);
    for (int64_t k = 0; k < array->channels; k++) {
        sb_channel *channel = &source->channels[k];
        sb_numbered_id(k, channel->id);
        const int length = array->ids ? snprintf(channel->id, SB_ID_BYTES, "%s", array->ids[k]) : 0;
        SB_REQUIRE(context, length < SB_ID_BYTES, "the id %s... is longer than %d characters",
                   channel->id, SB_ID_BYTES - 1);
        if (array->position_km)
            memcpy(channel->position_km, array->position_km + 3 * k, sizeof channel->position_km);
    }
    sb_array *kept = SB_NEW(&source->pool, 1, sb_array);
    SB_TRY(source->pool.status);
    *kept = *array;
    source->state = kept;
    source->read = read_array;
    return SB_OK;
}

sb_status sb_source_wrap(sb_context *context, const sb_array *array, sb_source **source)
{
    *source = NULL;
    SB_REQUIRE(context, array->channels > 0 && array->samples > 0 && array->waveforms,
               "the array is empty: set its channels, samples and waveforms");
    SB_REQUIRE(context, array->sample_rate_hz > 0 && isfinite(array->sample_rate_hz),
               "the array's sample_rate_hz is %g, and must be positive", array->sample_rate_hz);
    SB_TRY(sb_source_create(context, array->channels, source));
    const sb_status status = describe(context, array, *source);
    if (status != SB_OK) {
        sb_source_destroy(*source);
        *source = NULL;
    }
    return status;
}
