#include "record/band_reader.h"

#include "core/log.h"

#include <math.h>
#include <string.h>

sb_status sb_band_reader_create(sb_pool *pool, sb_source *source, sb_band band, int64_t capacity,
                                sb_band_reader *reader)
{
    *reader = (sb_band_reader){source};
    if (band.high_hz > 0)
        SB_TRY(sb_band_pass_create(pool, band, source->sample_rate_hz, &reader->filter));
    reader->raw = SB_NEW(pool, capacity + 2 * reader->filter.reach, double);
    reader->bridged = SB_NEW(pool, capacity + 2 * reader->filter.reach, double);
    reader->samples = SB_NEW(pool, capacity, double);
    return pool->status;
}

/* Copies the samples less their mean, with a line across each gap and a level one at either end. */
static void bridge_gaps(int64_t count, const double *raw, double *bridged)
{
    double sum = 0, present = 0, pivot = NAN;
    for (int64_t t = 0; t < count; t++)
        if (!isnan(raw[t])) {
            pivot = present++ ? pivot : raw[t];
            sum += raw[t] - pivot;
        }
    const double mean = pivot + sum / present;
    for (int64_t t = 0, last = -1; t <= count; t++) {
        if (t < count && isnan(raw[t]))
            continue;
        const double to = t < count ? raw[t] - mean : last >= 0 ? bridged[last] : 0;
        const double from = last >= 0 ? bridged[last] : to;
        for (int64_t i = last + 1; i < t; i++)
            bridged[i] = from + (to - from) * (double)(i - last) / (double)(t - last);
        if (t < count)
            bridged[last = t] = to;
    }
}

sb_status sb_read_in_band(sb_context *context, sb_band_reader *reader, int64_t channel,
                          sb_range samples)
{
    SB_TIMED(context, SB_STAGE_FILTER);
    const sb_band_pass *filter = &reader->filter;
    const sb_range wide = {samples.first - filter->reach, samples.count + 2 * filter->reach};
    SB_TRY(sb_source_read(context, reader->source,
                          &(sb_block){{channel, 1}, wide, SB_DOUBLE, wide.count, reader->raw}));
    bridge_gaps(wide.count, reader->raw, reader->bridged);
    if (filter->reach == 0)
        memcpy(reader->samples, reader->bridged, samples.count * sizeof(double));
    for (int64_t t = 0; t < samples.count && filter->reach > 0; t += filter->most_outputs)
        sb_band_pass_apply(filter, NULL, sb_min(filter->most_outputs, samples.count - t),
                           reader->bridged + filter->reach + t, reader->samples + t);
    reader->present = samples.count;
    for (int64_t t = 0; t < samples.count; t++)
        if (isnan(reader->raw[filter->reach + t])) {
            reader->samples[t] = 0;
            reader->present--;
        }
    return SB_OK;
}
