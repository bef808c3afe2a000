#include "record/source.h"

#include "core/log.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

sb_status sb_source_create(sb_context *context, int64_t channel_count, sb_source **source)
{
    sb_source *made = *source = malloc(sizeof *made);
    if (!made)
        return SB_FAIL(context, SB_FAILED, "out of memory for a source");
    *made = (sb_source){.pool = {.context = context},
                        .channel_count = channel_count,
                        .reference_deg = {NAN, NAN},
                        .reference_km = {NAN, NAN, NAN},
                        .units = "counts",
                        .conditioning = ""};
    made->channels = SB_NEW(&made->pool, channel_count, sb_channel);
    if (!made->channels) {
        sb_source_destroy(made);
        *source = NULL;
        return SB_FAILED;
    }
    for (int64_t k = 0; k < channel_count; k++)
        made->channels[k] = (sb_channel){.position_km = {NAN, NAN, NAN}};
    return SB_OK;
}

void sb_source_destroy(sb_source *source)
{
    if (source)
        sb_pool_release(&source->pool);
    free(source);
}

static void destroy(void *source) { sb_source_destroy(source); }

sb_status sb_source_defer(sb_pool *pool, sb_source *source)
{
    return sb_defer(pool, destroy, source);
}

sb_range sb_source_extent(const sb_source *source)
{
    return sb_between(-source->samples_before, source->sample_count + source->samples_after);
}

static void mark_missing(const sb_block *block, int64_t first, int64_t end)
{
    for (int64_t k = 0; k < block->channels.count; k++)
        for (int64_t i = k * block->stride + first; i < k * block->stride + end; i++) {
            if (block->precision == SB_SINGLE)
                ((float *)block->values)[i] = NAN;
            else
                ((double *)block->values)[i] = NAN;
        }
}

void sb_mark_missing(const sb_block *block) { mark_missing(block, 0, block->samples.count); }

sb_status sb_source_read(sb_context *context, sb_source *source, const sb_block *block)
{
    SB_TIMED(context, SB_STAGE_READ);
    sb_block inside = *block;
    inside.samples = sb_overlap(block->samples, sb_source_extent(source));
    if (inside.samples.count == 0 || block->channels.count == 0) {
        sb_mark_missing(block);
        return SB_OK;
    }
    const int64_t before = inside.samples.first - block->samples.first;
    mark_missing(block, 0, before);
    mark_missing(block, before + inside.samples.count, block->samples.count);
    inside.values = sb_real_at(block->values, block->precision, before);
    return source->read(context, source, &inside);
}

sb_status sb_source_view(sb_pool *pool, const sb_source *source,
                         sb_status (*read)(sb_context *, sb_source *, const sb_block *),
                         void *state, sb_source **view)
{
    sb_source *made = *view = SB_NEW(pool, 1, sb_source);
    sb_channel *channels = SB_NEW(pool, source->channel_count, sb_channel);
    SB_TRY(pool->status);
    *made = *source;
    made->pool = (sb_pool){.context = pool->context};
    made->channels = memcpy(channels, source->channels, source->channel_count * sizeof *channels);
    made->read = read;
    made->state = state;
    return SB_OK;
}

typedef struct {
    sb_source *whole;
    int64_t indices[];
} selection;

static sb_status read_selection(sb_context *context, sb_source *view, const sb_block *block)
{
    const selection *chosen = view->state;
    const int64_t *indices = chosen->indices + block->channels.first;
    for (int64_t k = 0; k < block->channels.count;) {
        sb_block run = *block;
        run.values = sb_real_at(block->values, block->precision, k * block->stride);
        run.channels = (sb_range){indices[k], 0};
        for (; k < block->channels.count && indices[k] == sb_end(run.channels); k++)
            run.channels.count++;
        SB_TRY(chosen->whole->read(context, chosen->whole, &run));
    }
    return SB_OK;
}

sb_status sb_source_select(sb_pool *pool, sb_source *source, const int64_t *indices, int64_t count,
                           sb_source **view)
{
    sb_source *made = SB_NEW(pool, 1, sb_source);
    sb_channel *channels = SB_NEW(pool, count, sb_channel);
    selection *chosen = sb_allocate(pool, 1, (int64_t)(sizeof *chosen + count * sizeof *indices));
    SB_TRY(pool->status);
    chosen->whole = source;
    for (int64_t k = 0; k < count; k++) {
        chosen->indices[k] = indices[k];
        channels[k] = source->channels[indices[k]];
    }
    *made = *source;
    made->pool = (sb_pool){.context = pool->context};
    made->channel_count = count;
    made->channels = channels;
    made->read = read_selection;
    made->state = chosen;
    *view = made;
    return SB_OK;
}

int64_t sb_find_channel(const sb_source *source, const char *id, int64_t guess)
{
    for (int64_t i = 0; i < source->channel_count; i++) {
        const int64_t k = (sb_max(guess, 0) + i) % source->channel_count;
        if (strcmp(source->channels[k].id, id) == 0)
            return k;
    }
    return -1;
}

/* The first sample at or after a time. The slack keeps a time that is meant to fall on a sample
 * from slipping past it: seconds since 1970 are only good to a quarter of a microsecond. */
static double first_sample_from(const sb_source *source, double time, bool is_utc)
{
    const double seconds = is_utc ? time - sb_utc_between(0, source->start) - 5e-7 : time;
    return ceil(seconds * source->sample_rate_hz - 1e-6);
}

sb_status sb_window_samples(sb_context *context, const sb_source *source, const char *option,
                            sb_window window, sb_range *samples)
{
    *samples = (sb_range){0, source->sample_count};
    if (!sb_window_given(window))
        return SB_OK;
    const double rate = source->sample_rate_hz, duration = (double)source->sample_count / rate;
    const double first = first_sample_from(source, window.start, window.start_is_utc);
    const double end = first_sample_from(source, window.end, window.end_is_utc);
    SB_REQUIRE(context, first < end, "%s %.10g/%.10g holds no samples: give START/END, in order",
               option, first / rate + 0.0, end / rate + 0.0);
    SB_REQUIRE(context, first >= 0 && end <= (double)source->sample_count,
               "%s %.10g/%.10g reaches outside the record: keep it within 0/%.10g (%s/%s)", option,
               first / rate + 0.0, end / rate + 0.0, duration, sb_utc_format(source->start).text,
               sb_utc_format(sb_utc_add(source->start, duration)).text);
    *samples = sb_between((int64_t)first, (int64_t)end);
    return SB_OK;
}

int64_t sb_length_samples(sb_length length, double sample_rate_hz)
{
    if (length.seconds == 0)
        return length.samples;
    return llround(fmax(fmin(length.seconds * sample_rate_hz, 1e18), -1e18));
}
