#include "formats/arrays.h"

#include "core/hash.h"
#include "numeric/precision.h"
#include "record/ids.h"

#include <stdio.h>
#include <string.h>

/* Times that are copied from every channel at once, so that time-major arrays stay in cache. */
enum { TILE_SAMPLES = 64, HASHED_SAMPLES = 16 };

typedef void (*copier)(const char *from, int64_t stride, int64_t count, sb_precision precision,
                       void *to);

#define COPIER(name, type)                                                                         \
    static void name(const char *from, int64_t stride, int64_t count, sb_precision precision,      \
                     void *to)                                                                     \
    {                                                                                              \
        if (precision == SB_DOUBLE)                                                                \
            for (int64_t i = 0; i < count; i++)                                                    \
                ((double *)to)[i] = ((const type *)from)[i * stride];                              \
        else if (stride == 1)                                                                      \
            for (int64_t i = 0; i < count; i++)                                                    \
                ((float *)to)[i] = (float)((const type *)from)[i];                                 \
        else                                                                                       \
            for (int64_t i = 0; i < count; i++)                                                    \
                ((float *)to)[i] = (float)((const type *)from)[i * stride];                        \
    }
COPIER(copy_float32, float)
COPIER(copy_float64, double)
COPIER(copy_int16, int16_t)
COPIER(copy_int32, int32_t)

static const struct sample_type {
    const char *name;
    int64_t bytes;
    copier copy;
} types[] = {{"float32", 4, copy_float32},
             {"float64", 8, copy_float64},
             {"int16", 2, copy_int16},
             {"int32", 4, copy_int32}};

const sb_file_format sb_array_format = {"array", .ordered = true};

static const struct sample_type *type_of(const sb_input_array *array)
{
    for (int i = 0; array->type && i < SB_COUNT(types); i++)
        if (strcmp(array->type, types[i].name) == 0)
            return &types[i];
    return NULL;
}

static const char *sample_at(const sb_input_array *array, int64_t bytes, int64_t channel,
                             int64_t sample)
{
    return (const char *)array->values +
           (channel * array->channel_stride + sample * array->sample_stride) * bytes;
}

static sb_status describe(sb_context *context, const sb_input_array *array, int64_t k,
                          sb_trace_header *header)
{
    sb_sensor *sensor = &header->sensor;
    sb_numbered_id(k, header->id);
    const int length = array->ids ? snprintf(header->id, SB_ID_BYTES, "%s", array->ids[k]) : 1;
    SB_REQUIRE(context, length > 0 && length < SB_ID_BYTES,
               "the id '%s' must have 1 to %d characters", header->id, SB_ID_BYTES - 1);
    sb_describe_sensor(sensor, array->units ? array->units : "", "");
    if (array->sensitivity && isfinite(array->sensitivity[k]))
        sensor->sensitivity = array->sensitivity[k];
    if (array->orientation_deg && isfinite(array->orientation_deg[2 * k + 1]))
        sensor->dip_deg = array->orientation_deg[2 * k + 1];
    if (array->orientation_deg)
        sensor->azimuth_deg = sb_known_azimuth(array->orientation_deg[2 * k]);
    const double *place = array->coordinates ? array->coordinates + 3 * k : NULL;
    if (!place || !isfinite(place[0] + place[1]))
        return SB_OK;
    const bool geographic = array->frame == SB_LATITUDE_LONGITUDE;
    SB_REQUIRE(context, !geographic || (fabs(place[0]) <= 90 && fabs(place[1]) <= 360),
               "%s has latitude %g and longitude %g: give degrees, in that order", header->id,
               place[0], place[1]);
    sensor->site = (sb_site){geographic ? SB_GEOGRAPHIC : SB_PLANAR, place[geographic],
                             place[!geographic], place[2]};
    return SB_OK;
}

static sb_status add_array(sb_catalogue *catalogue, int64_t index)
{
    SB_POOL(pool, catalogue->pool->context);
    sb_context *context = pool.context;
    const sb_input_array *array = &catalogue->arrays.items[index];
    sb_segment segment = {array->channels, array->samples, .sample_rate_hz = array->sample_rate_hz,
                          .offset = index, .direct = array->sample_stride == 1};
    SB_REQUIRE(context, type_of(array),
               "the array's type must be float32, float64, int16 or int32");
    SB_REQUIRE(context, array->values && array->channels > 0 && array->samples > 0,
               "the array is empty");
    SB_REQUIRE(context, array->channels <= SB_MOST_CHANNELS,
               "the array has %lld channels: are its axes the right way round?",
               (long long)array->channels);
    SB_REQUIRE(context, array->sample_rate_hz > 0 && isfinite(array->sample_rate_hz),
               "the array's sample rate is %g, and must be positive", array->sample_rate_hz);
    SB_REQUIRE(context, !array->start_time || sb_utc_parse(array->start_time, &segment.start),
               "the array's start, '%s', is not a time such as 2020-01-31T12:00:00Z",
               array->start_time);
    sb_trace_header *headers = SB_NEW(&pool, array->channels, sb_trace_header);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < array->channels; k++)
        SB_TRY(describe(context, array, k, &headers[k]));
    return sb_catalogue_add(catalogue, &segment, headers);
}

sb_status sb_catalogue_arrays(sb_pool *pool, sb_input_arrays arrays, sb_catalogue *catalogue)
{
    static const char *const name = "the array";
    *catalogue = (sb_catalogue){.pool = pool, .files.paths = {&name, 1}, .arrays = arrays};
    for (int64_t i = 0; i < arrays.count; i++)
        SB_TRY(add_array(catalogue, i));
    return SB_OK;
}

void sb_decode_array(const sb_catalogue *catalogue, const sb_segment *segment,
                     const sb_block *block)
{
    const sb_input_array *array = &catalogue->arrays.items[segment->offset];
    const struct sample_type *type = type_of(array);
    const int64_t tile = segment->direct ? block->samples.count : TILE_SAMPLES;
    for (int64_t done = 0; done < block->samples.count; done += tile)
        for (int64_t k = 0; k < block->channels.count; k++)
            type->copy(sample_at(array, type->bytes, block->channels.first + k,
                                 block->samples.first + done),
                       array->sample_stride, sb_min(tile, block->samples.count - done),
                       block->precision,
                       sb_real_at(block->values, block->precision, k * block->stride + done));
}

uint64_t sb_hash_arrays(uint64_t hash, sb_input_arrays arrays)
{
    for (int64_t a = 0; a < arrays.count; a++) {
        const sb_input_array *array = &arrays.items[a];
        const int64_t bytes = type_of(array)->bytes;
        for (int64_t k = 0; k < array->channels; k++)
            for (int64_t i = 0; i < HASHED_SAMPLES; i++)
                hash = sb_hash(
                    hash, sample_at(array, bytes, k, i * array->samples / HASHED_SAMPLES), bytes);
    }
    return hash;
}
