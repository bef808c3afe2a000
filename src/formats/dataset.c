/* Any HDF5 dataset of two axes, which --dataset, --axes and --input-rate describe. */
#include "formats/hdf5_samples.h"
#include "record/ids.h"

#include <inttypes.h>

/* It takes every HDF5 file that is named, to say what is needed. */
static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    const char *name = file->options->dataset;
    if (!sb_is_hdf5(head))
        return false;
    SB_POOL(pool, file->context);
    sb_hdf5 hdf5;
    return !file->unnamed || sb_hdf5_open(&pool, file->path, &hdf5) != SB_OK ||
           (name && sb_hdf5_has(&hdf5, name));
}

/* Attributes like a record's take the place of options. */
static sb_status read_clock(const sb_input_file *file, const sb_hdf5 *hdf5, sb_segment *segment)
{
    const char *name = file->options->dataset, *start;
    segment->sample_rate_hz = file->options->input_rate_hz;
    segment->start = sb_given_start(file);
    if (segment->sample_rate_hz == 0)
        SB_TRY(sb_hdf5_any_number(hdf5, name, "sample_rate_hz", &segment->sample_rate_hz));
    SB_REQUIRE(file->context, segment->sample_rate_hz != 0,
               "%s: %s does not give its sample rate: add --input-rate", file->path, name);
    if (file->options->start_time || !sb_hdf5_has_attribute(hdf5, name, "start_time"))
        return SB_OK;
    SB_TRY(sb_hdf5_text(file->pool, hdf5, name, "start_time", &start));
    SB_REQUIRE(file->context, sb_utc_parse(start, &segment->start),
               "%s: the start_time '%s' of %s is not ISO 8601: add --start", file->path, start,
               name);
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    const char *name = file->options->dataset;
    const sb_axis_order axes = file->options->axes;
    sb_hdf5 hdf5;
    hid_t dataset;
    int64_t shape[2];
    SB_TRY(sb_hdf5_open(file->pool, file->path, &hdf5));
    SB_REQUIRE(file->context, name,
               "%s is HDF5, but not a record, PRODML or ASDF: name its samples with --dataset, "
               "and give --axes and --input-rate",
               file->path);
    SB_TRY(sb_hdf5_shape(&hdf5, name, 2, shape));
    SB_TRY(sb_open_samples(file->pool, &hdf5, name, &dataset));
    SB_REQUIRE(file->context, axes != SB_AXES_FROM_FILE,
               "%s: %s is %" PRId64 " by %" PRId64
               ", and either axis may be time: add --axes channel,time or --axes time,channel",
               file->path, name, shape[0], shape[1]);
    const bool turned = axes == SB_TIME_BY_CHANNEL;
    sb_segment segment = {shape[turned], shape[!turned], .detail = {axes},
                          .packed = sb_is_compressed(file->pool, dataset)};
    sb_trace_header *headers;
    SB_TRY(read_clock(file, &hdf5, &segment));
    SB_TRY(sb_new_headers(file, name, segment.rows, &headers));
    for (int64_t k = 0; k < segment.rows; k++)
        sb_numbered_id(k, headers[k].id);
    return sb_catalogue_add(catalogue, &segment, headers);
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    return sb_decode_dataset(file, file->options->dataset, segment, block);
}

const sb_file_format sb_dataset_format = {"HDF5 dataset", recognise, scan, decode, .ordered = true};
