/* Copies a source to a sink, channels over ranks and a chunk of time at once. */
#include "jobs/records/describe.h"
#include "parallel/driver.h"
#include "record/sink.h"

#include <seisbeam/convert.h>

sb_status sb_convert_record(sb_context *context, sb_source *source,
                            const sb_convert_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source && sink, "convert needs a source and a sink");
    const int64_t samples = source->sample_count;
    const int64_t column_bytes =
        sb_ceil_div(source->channel_count, sb_ranks(context)) * sb_real_bytes(options->precision);
    const int64_t chunk = sb_items_at_once(context, 0, column_bytes, samples);
    sb_block block = {.channels = sb_my_share(context, source->channel_count),
                      .precision = options->precision,
                      .values = sb_allocate(&pool, chunk, column_bytes)};
    SB_TRY(sb_agree(context, pool.status));

    sb_sink_text(sink, "/", "content", "record");
    SB_TRY(sb_sink_channels(context, sink, source));
    SB_TRY(sb_sink_time_axis(context, sink, source));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/waveforms", "channel", options->precision));
    for (sb_driver run = {context, "Converting", {0, samples}, chunk}; sb_next_block(&run);) {
        block.samples = run.block;
        block.stride = run.block.count;
        SB_TRY(sb_finish_block(&run, sb_source_read(context, source, &block)));
        SB_TRY(sb_sink_write(context, sink, "/waveforms",
                             (sb_range[]){block.channels, block.samples}, block.values));
    }
    sb_summarise_record(context, source);
    return SB_OK;
}
