/* Copies a source to a sink, channels over ranks and a chunk of time at once. */
#include "core/log.h"
#include "jobs/records/describe.h"
#include "parallel/memory.h"
#include "parallel/share.h"
#include "record/sink.h"

#include <seisbeam/convert.h>

enum { CHUNK_BYTES = 32 << 20 };

sb_status sb_convert_record(sb_context *context, sb_source *source,
                            const sb_convert_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    const int64_t samples = source->sample_count;
    const int64_t column_bytes =
        sb_ceil_div(source->channel_count, sb_ranks(context)) * sb_real_bytes(options->precision);
    const int64_t chunk =
        sb_clamp(sb_min(sb_job_memory(context), CHUNK_BYTES) / column_bytes, 1, samples);
    sb_block block = {.channels = sb_my_share(context, source->channel_count),
                      .precision = options->precision,
                      .values = sb_allocate(&pool, chunk, column_bytes)};
    SB_TRY(sb_agree(context, pool.status));

    sb_sink_text(sink, "/", "content", "record");
    SB_TRY(sb_sink_channels(context, sink, source));
    SB_TRY(sb_sink_time_axis(context, sink, source));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/waveforms", "channel", options->precision));
    for (int64_t first = 0; first < samples; first += chunk) {
        block.samples = sb_between(first, sb_min(first + chunk, samples));
        block.stride = block.samples.count;
        SB_TRY(sb_agree(context, sb_source_read(context, source, &block)));
        SB_TRY(sb_sink_write(context, sink, "/waveforms",
                             (sb_range[]){block.channels, block.samples}, block.values));
        sb_progress(context, "Converting", sb_end(block.samples), samples);
    }
    sb_summarise_record(context, source);
    return SB_OK;
}
