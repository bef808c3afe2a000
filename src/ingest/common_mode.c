#include "ingest/common_mode.h"

#include "numeric/vector.h"

#include <math.h>

enum { FEWEST_CHANNELS = 3, CHUNK = 1024 };

typedef struct {
    sb_cache *samples;
    bool median;
    int64_t channels, length; /* of `values`, which is [channel][sample] */
    double *values, *column;
} estimator;

static double common_value(const estimator *e, int64_t t)
{
    int64_t count = 0;
    for (int64_t k = 0; k < e->channels; k++)
        if (isfinite(e->values[k * e->length + t]))
            e->column[count++] = e->values[k * e->length + t];
    if (count < FEWEST_CHANNELS)
        return NAN;
    return e->median ? sb_median(count, e->column) : sb_mean(count, e->column);
}

static sb_status make_tile(void *user, const sb_block *tile)
{
    const estimator *e = user;
    for (int64_t done = 0; done < tile->samples.count; done += e->length) {
        const sb_range part =
            sb_overlap((sb_range){tile->samples.first + done, e->length}, tile->samples);
        SB_TRY(sb_cache_read(e->samples,
                             &(sb_block){{0, e->channels}, part, SB_DOUBLE, e->length, e->values}));
        for (int64_t t = 0; t < part.count; t++)
            ((double *)tile->values)[done + t] = common_value(e, t);
    }
    return SB_OK;
}

sb_status sb_common_mode_create(sb_recording *recording, sb_cache *samples, int64_t tile,
                                int64_t memory, sb_cache **common)
{
    sb_source *source = recording->source;
    const int64_t channels = source->channel_count;
    SB_REQUIRE(recording->context, channels >= FEWEST_CHANNELS,
               "--common-mode needs %d channels or more", FEWEST_CHANNELS);
    estimator *e = SB_NEW(&source->pool, 1, estimator);
    SB_TRY(source->pool.status);
    /* An odd length keeps a column's values from falling in one set of the processor's cache. */
    *e = (estimator){samples, recording->settings->common_mode == SB_COMMON_MEDIAN, channels,
                     sb_min(memory / 2 / (8 * channels), CHUNK) | 1};
    e->values = SB_NEW(&source->pool, channels * e->length, double);
    e->column = SB_NEW(&source->pool, channels, double);
    sb_report_step(recording, SB_NOTE,
                   "Subtracted the %s of all channels from each, sample by sample",
                   e->median ? "median" : "mean");
    const sb_cache_plan plan = {1, sb_source_extent(source), tile, 1, memory / 2, make_tile, e};
    return sb_cache_create(&source->pool, &plan, common);
}

sb_status sb_subtract_common_mode(sb_cache *common, const sb_block *block)
{
    for (int64_t done = 0; done < block->samples.count; done += CHUNK) {
        const sb_range part =
            sb_overlap((sb_range){block->samples.first + done, CHUNK}, block->samples);
        double shared[CHUNK], row[CHUNK];
        SB_TRY(sb_cache_read(common, &(sb_block){{0, 1}, part, SB_DOUBLE, CHUNK, shared}));
        for (int64_t k = 0; k < block->channels.count; k++) {
            void *values = sb_real_at(block->values, block->precision, k * block->stride + done);
            sb_convert(part.count, block->precision, values, SB_DOUBLE, row);
            for (int64_t t = 0; t < part.count; t++)
                row[t] -= shared[t];
            sb_convert(part.count, SB_DOUBLE, row, block->precision, values);
        }
    }
    return SB_OK;
}
