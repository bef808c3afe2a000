/* The raw data of a fibre, in PRODML 2.0 to 2.2. A channel is named for its locus. */
#include "formats/clock.h"
#include "formats/hdf5_samples.h"
#include "record/ids.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char ACQUISITION[] = "/Acquisition";

typedef struct {
    char group[96], samples[128], times[128];
} paths;

/* --tag N chooses Raw[N]. */
static paths paths_of(const sb_input_file *file)
{
    paths made;
    snprintf(made.group, sizeof made.group, "%s/Raw[%.20s]", ACQUISITION,
             file->options->tag ? file->options->tag : "0");
    snprintf(made.samples, sizeof made.samples, "%s/RawData", made.group);
    snprintf(made.times, sizeof made.times, "%s/RawDataTime", made.group);
    return made;
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    return !file->options->dataset && sb_is_hdf5_with(file, head, "/Acquisition/Raw[0]/RawData");
}

/* An attribute of the raw data, or else of the acquisition. `number` stays if neither has it. */
static sb_status find_number(const sb_hdf5 *hdf5, const paths *at, const char *name, double *number)
{
    const char *owner = sb_hdf5_has_attribute(hdf5, at->group, name) ? at->group : ACQUISITION;
    return sb_hdf5_any_number(hdf5, owner, name, number);
}

/* The length of the times tells the axes apart, unless the data are square. */
static sb_status find_axes(const sb_input_file *file, const sb_hdf5 *hdf5, const paths *at,
                           sb_segment *whole)
{
    int64_t shape[2];
    const char *first_axis = "time";
    SB_TRY(sb_hdf5_shape(hdf5, at->samples, 2, shape));
    SB_TRY(sb_hdf5_shape(hdf5, at->times, 1, &whole->samples));
    SB_TRY(sb_hdf5_any_text(file->pool, hdf5, at->samples, "Dimensions", &first_axis));
    SB_REQUIRE(file->context, shape[0] == whole->samples || shape[1] == whole->samples,
               "%s: %s is %" PRId64 " by %" PRId64 ", but there are %" PRId64
               " times: fetch it again, or read it with --dataset",
               file->path, at->samples, shape[0], shape[1], whole->samples);
    const bool turned =
        shape[0] == shape[1] ? strncasecmp(first_axis, "time", 4) == 0 : shape[0] == whole->samples;
    whole->rows = shape[turned];
    whole->detail[0] = turned ? SB_TIME_BY_CHANNEL : SB_CHANNEL_BY_TIME;
    return SB_OK;
}

static sb_status read_clock(const sb_input_file *file, const sb_hdf5 *hdf5, const paths *at,
                            sb_sample_clock *clock)
{
    /* Even deflated, a time takes more of the file than this. */
    SB_REQUIRE(file->context, clock->count / 128 <= file->bytes,
               "%s: %s counts %" PRId64 " times, more than %" PRId64
               " bytes can hold: fetch it again",
               file->path, at->times, clock->count, file->bytes);
    const char *unit = "us";
    double stated_hz = file->options->input_rate_hz;
    sb_utc *times;
    SB_TRY(sb_hdf5_any_text(file->pool, hdf5, at->times, "Uom", &unit));
    SB_TRY(find_number(hdf5, at, "OutputDataRate", &stated_hz));
    const int64_t tick = strcmp(unit, "ns") == 0 ? 1 : strcmp(unit, "ms") == 0 ? 1000000 : 1000;
    SB_REQUIRE(file->context, tick != 1000 || strcmp(unit, "us") == 0,
               "%s: %s is in '%.20s', not ms, us or ns: read the samples with --dataset",
               file->path, at->times, unit);
    SB_TRY(sb_hdf5_load(file->pool, hdf5, at->times, 1, &(sb_range){0, clock->count}, SB_INT64,
                        &times));
    for (int64_t i = 0; i < clock->count; i++)
        times[i] = sb_product(times[i], tick);
    clock->times = times;
    SB_TRY(sb_fit_clock(file->context, stated_hz, clock));
    SB_REQUIRE(file->context, clock->fault < 0,
               "%s: %s does not rise evenly, from element %" PRId64
               " on: fetch it again, or read the samples with --dataset",
               file->path, at->times, clock->fault);
    return SB_OK;
}

/* NaN if it is not given, or in a unit that is not known. */
static sb_status read_spacing(const sb_input_file *file, const sb_hdf5 *hdf5, const paths *at,
                              double *km)
{
    const char *unit = "m";
    *km = NAN;
    SB_TRY(find_number(hdf5, at, "SpatialSamplingInterval", km));
    SB_TRY(sb_hdf5_any_text(file->pool, hdf5, ACQUISITION, "SpatialSamplingIntervalUnit", &unit));
    SB_TRY(sb_hdf5_any_text(file->pool, hdf5, ACQUISITION, "SpatialSamplingInterval.uom", &unit));
    *km *= strcmp(unit, "m") == 0 ? 1e-3 : strcmp(unit, "ft") == 0 ? 0.3048e-3 : NAN;
    return SB_OK;
}

static sb_status describe_loci(const sb_input_file *file, const sb_hdf5 *hdf5, const paths *at,
                               int64_t count, sb_trace_header *headers, sb_catalogue *catalogue)
{
    const char *units = "";
    double first = 0, spacing_km;
    SB_TRY(find_number(hdf5, at, "StartLocusIndex", &first));
    SB_REQUIRE(file->context, fabs(first) < 1e9, "%s: a StartLocusIndex of %g makes no sense",
               file->path, first);
    SB_TRY(sb_hdf5_any_text(file->pool, hdf5, at->group, "RawDataUnit", &units));
    SB_TRY(read_spacing(file, hdf5, at, &spacing_km));
    const bool places = spacing_km > 0 && spacing_km < 100 && !sb_is_placed_by_options(file);
    if (places)
        sb_catalogue_remark(catalogue, SB_NOTE,
                            "Laid the fibre on a straight line to the east, with loci %.6g m "
                            "apart: --stations gives its true course",
                            1000 * spacing_km);
    for (int64_t k = 0; k < count; k++) {
        const int64_t locus = (int64_t)first + k;
        sb_numbered_id(locus, headers[k].id);
        snprintf(headers[k].sensor.units, SB_ID_BYTES, "%s", units);
        headers[k].sensor.site.frame = places ? SB_PLANAR : SB_UNPLACED;
        headers[k].sensor.site.east = places ? (double)locus * spacing_km : 0;
    }
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    const paths at = paths_of(file);
    sb_hdf5 hdf5;
    hid_t dataset;
    sb_segment run = {0};
    sb_trace_header *headers;
    SB_TRY(sb_hdf5_open(file->pool, file->path, &hdf5));
    SB_REQUIRE(file->context, sb_hdf5_has(&hdf5, at.group),
               "%s has no %s: --tag takes the number of a Raw group", file->path, at.group);
    if (!file->options->tag && sb_hdf5_has(&hdf5, "/Acquisition/Raw[1]"))
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "Took Raw[0] of the fibre's raw data: --tag 1 takes Raw[1]");
    SB_TRY(find_axes(file, &hdf5, &at, &run));
    SB_TRY(sb_open_samples(file->pool, &hdf5, at.samples, &dataset));
    run.packed = sb_is_compressed(file->pool, dataset);
    sb_sample_clock clock = {.count = run.samples};
    SB_TRY(read_clock(file, &hdf5, &at, &clock));
    SB_TRY(sb_new_headers(file, at.samples, run.rows, &headers));
    SB_TRY(describe_loci(file, &hdf5, &at, run.rows, headers, catalogue));
    run.sample_rate_hz = clock.rate_hz;
    for (; run.offset < clock.count; run.offset += run.samples) {
        run.samples = sb_clock_run(&clock, run.offset);
        run.start = sb_clock_time(&clock, run.offset);
        SB_TRY(sb_catalogue_add(catalogue, &run, headers));
    }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    return sb_decode_dataset(file, paths_of(file).samples, segment, block);
}

const sb_file_format sb_prodml_format = {"PRODML", recognise,       scan,
                                         decode,   .ordered = true, .tagged = true};
