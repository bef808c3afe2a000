/* Opens an HDF5 record as a source. */
#include "core/log.h"
#include "io/hdf5.h"
#include "parallel/team.h"

#include <seisbeam/input.h>

static sb_status read_record(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    const int64_t rows = block->stride == block->samples.count ? block->channels.count : 1;
    for (int64_t k = 0; k < block->channels.count; k += rows)
        SB_TRY(sb_hdf5_read(source->state, "/waveforms", 2,
                            (sb_range[]){{block->channels.first + k, rows}, block->samples},
                            sb_real_type(block->precision),
                            sb_real_at(block->values, block->precision, k * block->stride)));
    return SB_OK;
}

static sb_status open_record(sb_context *context, sb_strings files, sb_source **made)
{
    SB_POOL(pool, context);
    sb_hdf5 headers;
    int64_t shape[2];
    const char *start;
    SB_REQUIRE(context, files.count == 1, "give one HDF5 record");
    SB_TRY(sb_hdf5_open(&pool, files.items[0], &headers));
    SB_TRY(sb_hdf5_shape(&headers, "/waveforms", 2, shape));
    SB_TRY(sb_source_create(context, shape[0], made));
    sb_source *source = *made;
    source->sample_count = shape[1];
    source->files = files;
    source->read = read_record;
    source->state = SB_NEW(&source->pool, sb_hdf5, 1);
    SB_TRY(source->pool.status);
    SB_TRY(sb_hdf5_open(&source->pool, files.items[0], source->state));
    SB_TRY(sb_hdf5_number(&headers, "/waveforms", "sample_rate_hz", &source->sample_rate_hz));
    SB_TRY(sb_hdf5_text(&pool, &headers, "/waveforms", "start_time", &start));
    SB_REQUIRE(context, sb_utc_parse(start, &source->start),
               "%s: the start_time '%s' is not ISO 8601", headers.path, start);
    for (int64_t k = 0; k < shape[0]; k++) {
        sb_channel *channel = &source->channels[k];
        const sb_range box[] = {{k, 1}, {0, 3}};
        SB_TRY(sb_hdf5_read(&headers, "/channels/id", 1, box, SB_STRING, channel->id));
        SB_TRY(sb_hdf5_read(&headers, "/channels/position_km", 2, box, SB_FLOAT64,
                            channel->position_km));
    }
    return SB_OK;
}

sb_status sb_source_open(sb_context *context, const sb_input_options *options, sb_source **source)
{
    SB_TIMED(context, SB_STAGE_OPEN);
    *source = NULL;
    const sb_status status = sb_agree(context, open_record(context, options->files, source));
    if (status != SB_OK) {
        sb_source_destroy(*source);
        *source = NULL;
    }
    return status;
}
