/* Any HDF5 dataset of two axes, which --dataset, --axes and --input-rate describe. */
#include "formats/clock.h"
#include "formats/hdf5_samples.h"
#include "record/ids.h"
#include "tables/headings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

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

/* The array of one time for each sample that lies beside the dataset or at the root, or NULL. */
static const char *find_times(const sb_input_file *file, const sb_hdf5 *hdf5, int64_t samples)
{
    static const char *const names[] = {"time",      "Time",       "times", "t",
                                        "timestamp", "timestamps", "time_s"};
    const char *dataset = file->options->dataset, *slash = strrchr(dataset, '/');
    for (int i = 0; i < 2 * SB_COUNT(names); i++) {
        const int folder = slash && i < SB_COUNT(names) ? (int)(slash - dataset) : 0;
        const char *path =
            sb_format(file->pool, "%.*s/%s", folder, dataset, names[i % SB_COUNT(names)]);
        int64_t count;
        /* Even deflated, a time takes more than 1/128 of a byte. */
        if (path && sb_hdf5_has(hdf5, path) && sb_hdf5_shape(hdf5, path, 1, &count) == SB_OK &&
            count == samples && count > 1 && count / 128 <= file->bytes)
            return path;
    }
    return NULL;
}

/* The seconds in a unit of the times; 0 if nothing tells. It is named, or else suits the rate, or
 * else makes the times a date of the last decades. */
static double find_tick(const char *units, const double *values, double rate_hz)
{
    char word[SB_ID_BYTES];
    snprintf(word, sizeof word, "%.*s", (int)strcspn(units, " "), units);
    const sb_unit *named = sb_find_unit(sb_time_units, word);
    for (int power = 0; power >= -9 && !named; power -= 3) {
        const double tick = pow(10, power), date = values[0] * tick;
        if (rate_hz > 0 ? fabs((values[1] - values[0]) * tick * rate_hz - 1) < 0.5
                        : date > 3e8 && date < 4e9)
            return tick;
    }
    return named ? named->factor : 0;
}

/* Leaves the clock without times if they make no sense. "UNIT since DATE" is netCDF's form. */
static sb_status read_times(const sb_input_file *file, const sb_hdf5 *hdf5, const char *path,
                            const sb_segment *whole, sb_sample_clock *clock, bool *are_dates)
{
    const char *units = "";
    double *values;
    sb_utc *times = SB_NEW(file->pool, whole->samples, sb_utc), origin = 0;
    SB_TRY(file->pool->status);
    if (sb_hdf5_any_text(file->pool, hdf5, path, "units", &units) != SB_OK ||
        sb_hdf5_load(file->pool, hdf5, path, 1, &(sb_range){0, whole->samples},
                     sb_real_type(SB_DOUBLE), &values) != SB_OK)
        return file->pool->status;
    const char *since = strstr(units, " since ");
    const double tick = find_tick(units, values, whole->sample_rate_hz);
    if (tick == 0 || !isfinite(values[0]) ||
        (since && !sb_utc_parse(since + strlen(" since "), &origin)))
        return SB_OK;
    /* Seconds since 1970 are only good to a quarter of a microsecond. */
    const double first_s = values[0] * tick, whole_s = floor(first_s);
    *are_dates = since || first_s > 1e8;
    origin = sb_utc_add(sb_utc_add(*are_dates ? origin : whole->start, whole_s),
                        round((first_s - whole_s) * 1e6) / 1e6);
    for (int64_t i = 0; i < whole->samples; i++)
        times[i] = sb_utc_add(origin, isfinite(values[i]) ? (values[i] - values[0]) * tick : 0);
    sb_sample_clock fitted = {times, whole->samples};
    SB_TRY(sb_fit_clock(file->context, whole->sample_rate_hz, &fitted));
    if (fitted.fault < 0 &&
        (whole->sample_rate_hz == 0 || fabs(fitted.rate_hz / whole->sample_rate_hz - 1) < 1e-3))
        *clock = fitted;
    return SB_OK;
}

/* Attributes like a record's, or an array of times, take the place of options. */
static sb_status read_clock(const sb_input_file *file, const sb_hdf5 *hdf5, sb_catalogue *catalogue,
                            sb_segment *whole, sb_sample_clock *clock)
{
    const char *name = file->options->dataset, *start = NULL;
    whole->sample_rate_hz = file->options->input_rate_hz;
    if (whole->sample_rate_hz == 0)
        SB_TRY(sb_hdf5_any_number(hdf5, name, "sample_rate_hz", &whole->sample_rate_hz));
    if (sb_hdf5_any_text(file->pool, hdf5, name, "start_time", &start) != SB_OK)
        start = "(not text)";
    const bool has_start = start && sb_utc_parse(start, &whole->start);
    SB_REQUIRE(file->context, has_start || !start || file->options->start_time,
               "%s: the start_time '%s' of %s is not ISO 8601: add --start", file->path, start,
               name);
    whole->start = has_start ? whole->start : sb_given_start(file);
    const char *times =
        has_start && whole->sample_rate_hz != 0 ? NULL : find_times(file, hdf5, whole->samples);
    bool are_dates = false;
    if (times)
        SB_TRY(read_times(file, hdf5, times, whole, clock, &are_dates));
    if (times && !clock->times)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The array of times, %s, is not used: it does not rise evenly at the "
                            "sample rate, in a unit that is known",
                            times);
    whole->dating = has_start || (clock->times && are_dates) ? SB_ROUGHLY_DATED : SB_UNDATED;
    whole->sample_rate_hz = whole->sample_rate_hz == 0 ? clock->rate_hz : whole->sample_rate_hz;
    SB_REQUIRE(file->context, whole->sample_rate_hz != 0,
               "%s: %s does not give its sample rate: add --input-rate", file->path, name);
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    const char *name = file->options->dataset;
    const sb_axis_order axes = file->options->axes;
    sb_hdf5 hdf5;
    hid_t dataset;
    int64_t shape[2];
    const sb_status opened = sb_hdf5_open(file->pool, file->path, &hdf5);
    if (opened != SB_OK) /* as the last of a series may be, while it is written */
        return sb_catalogue_flaw(catalogue, opened);
    SB_REQUIRE(
        file->context, name,
        "%s is HDF5, but of no layout that seisbeam knows: name its samples with --dataset%s%s",
        file->path, axes == SB_AXES_FROM_FILE ? ", and give --axes" : "",
        file->options->input_rate_hz == 0 ? ", and --input-rate" : "");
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
    sb_sample_clock clock = {0};
    const char *units = "";
    SB_TRY(sb_new_headers(file, name, segment.rows, &headers));
    sb_remark_on_packing(file, dataset, catalogue);
    SB_TRY(read_clock(file, &hdf5, catalogue, &segment, &clock));
    if (sb_hdf5_any_text(file->pool, &hdf5, name, "units", &units) != SB_OK)
        units = "";
    for (int64_t k = 0; k < segment.rows; k++) {
        sb_numbered_id(k, headers[k].id);
        snprintf(headers[k].sensor.units, SB_ID_BYTES, "%s", units);
    }
    if (!clock.times)
        return sb_catalogue_add(catalogue, &segment, headers);
    for (; segment.offset < clock.count; segment.offset += segment.samples) {
        segment.samples = sb_clock_run(&clock, segment.offset);
        segment.start = sb_clock_time(&clock, segment.offset);
        SB_TRY(sb_catalogue_add(catalogue, &segment, headers));
    }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    return sb_decode_dataset(file, file->options->dataset, segment, block);
}

const sb_file_format sb_dataset_format = {"HDF5 dataset", recognise, scan, decode, .ordered = true};
