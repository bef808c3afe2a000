/* From files to a source: the steps of ingest/recording.h, and placing the sensors. */
#include "core/hash.h"
#include "core/log.h"
#include "formats/arrays.h"
#include "formats/record_file.h"
#include "ingest/response_removal.h"
#include "parallel/memory.h"
#include "parallel/team.h"
#include "record/ids.h"

#include <string.h>

static bool is_amount(double value) { return isfinite(value) && value >= 0; }

static sb_status check_options(sb_context *context, const sb_input_options *options)
{
    const sb_band band = options->band;
    SB_REQUIRE(context,
               is_amount(options->rate_hz) && is_amount(options->input_rate_hz) &&
                   is_amount(options->spacing_m) && is_amount(options->surface_velocity_km_per_s),
               "--rate, --input-rate, --spacing and --surface-velocity must be positive");
    SB_REQUIRE(context,
               options->rate_hz == 0 || (options->rate_hz >= 1e-9 && options->rate_hz <= 1e9),
               "--rate %g is beyond belief: give it in Hz", options->rate_hz);
    SB_REQUIRE(context,
               is_amount(band.low_hz) && is_amount(band.high_hz) &&
                   (band.low_hz < band.high_hz || band.low_hz == 0),
               "--band %g/%g should be LOW/HIGH in Hz", band.low_hz, band.high_hz);
    SB_REQUIRE(context, isfinite(options->window.start) && isfinite(options->window.end),
               "--window should be two times");
    SB_REQUIRE(context, !options->start_time || sb_utc_parse(options->start_time, &(sb_utc){0}),
               "--start %s is not a time: write it like 2012-08-14T02:30:00", options->start_time);
    SB_REQUIRE(context, options->spacing_m == 0 || !options->stations,
               "--spacing and --stations both place the channels: keep one");
    return SB_OK;
}

/* The first file, if all are stored records; else NULL. */
static const char *stored_record(const sb_catalogue *catalogue)
{
    for (int64_t s = 0; s < catalogue->segment_count; s++)
        if (sb_segment_format(catalogue, &catalogue->segments[s]) != &sb_record_format)
            return NULL;
    return catalogue->files.paths.items[catalogue->segments->file];
}

/* Whether two ids differ at most in their channel codes. */
static bool is_same_site(const char *id, const char *other)
{
    const size_t code = strlen(sb_channel_code(id));
    return code > 0 && strlen(other) == strlen(id) && strncmp(id, other, strlen(id) - code) == 0;
}

/* Channels stand at their numbers if all have one, so that an absent channel leaves its place. */
static void space_evenly(const sb_tracks *tracks, double spacing_m)
{
    int64_t number = 0;
    bool numbered = true;
    for (int64_t k = 0; k < tracks->count; k++)
        numbered = numbered && sb_id_number(tracks->items[k].header.id, &number);
    for (int64_t k = 0, place = 0; k < tracks->count; k++) {
        const char *id = tracks->items[k].header.id;
        place += k > 0 && !is_same_site(id, tracks->items[k - 1].header.id);
        if (!numbered || !sb_id_number(id, &number))
            number = place;
        tracks->items[k].header.sensor.site =
            (sb_site){SB_PLANAR, (double)number * spacing_m / 1000};
    }
}

static sb_status look_up(const sb_recording *recording, const sb_stations *stations,
                         sb_track *track)
{
    const sb_source *source = recording->source;
    const sb_range has = sb_track_coverage(track, source).outputs;
    const sb_sensor before = track->header.sensor;
    sb_sensor *sensor = &track->header.sensor;
    if (sensor->site.frame == SB_PLANAR) /* its origin is not that of the station file */
        sensor->site = (sb_site){SB_UNPLACED};
    SB_TRY(sb_stations_find(recording->context, stations, track->header.id,
                            sb_utc_add(source->start, (double)has.first / source->sample_rate_hz),
                            sb_utc_add(source->start, (double)sb_end(has) / source->sample_rate_hz),
                            sensor,
                            recording->settings->remove_response ? &track->response : NULL));
    track->polarity = sb_wanted_polarity(&track->header);
    /* Whoever divided by a negative sensitivity has reversed the samples with it. */
    if (sb_has_physical_units(&before) && before.polarity == 0 && sensor->sensitivity < 0)
        sensor->polarity = -1;
    /* Nothing is divided twice, and units without a sensitivity say nothing of the samples. */
    if (sb_has_physical_units(&before) || sensor->sensitivity == 0) {
        sensor->sensitivity = 0;
        memcpy(sensor->units, before.units, sizeof sensor->units);
    }
    return SB_OK;
}

static sb_status consult_stations(sb_recording *recording)
{
    SB_POOL(scratch, recording->context);
    const sb_input_options *options = recording->options;
    sb_pool *pool = recording->settings->remove_response ? &recording->source->pool : &scratch;
    sb_stations *stations;
    SB_TRY(sb_stations_read(pool, options->stations, options->coordinate_units, &stations));
    SB_TRY(sb_stations_add(pool, recording->catalogue.station_files, options->coordinate_units,
                           stations));
    for (int64_t k = 0; k < recording->tracks.count; k++)
        SB_TRY(look_up(recording, stations, &recording->tracks.items[k]));
    return SB_OK;
}

static sb_status check_headers(const sb_recording *recording)
{
    sb_roll unplaced = {0}, differing = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        const sb_track *track = &recording->tracks.items[k];
        if (track->header.sensor.site.frame == SB_UNPLACED)
            sb_roll_add(&unplaced, track->header.id);
        SB_REQUIRE(recording->context, !track->scales_differ,
                   "the files give %s in different units or gains, as a recording and the record "
                   "made from it do: give only one kind",
                   track->header.id);
        if (track->sites_differ)
            sb_roll_add(&differing, track->header.id);
    }
    if (unplaced.count > 0 && recording->options->stations)
        sb_warn(recording->context, "%s has no coordinates for %s", recording->options->stations,
                sb_roll_text(&unplaced));
    if (differing.count > 0)
        sb_warn(recording->context,
                "The files disagree on the position or polarity of %s: the first is believed",
                sb_roll_text(&differing));
    return SB_OK;
}

static sb_site middle_of(const sb_track *tracks, int64_t count)
{
    sb_site site = tracks->header.sensor.site;
    for (int64_t m = 1; m < count; m++) {
        if (tracks[m].header.sensor.site.frame != site.frame)
            return (sb_site){SB_UNPLACED};
        site = sb_site_between(site, tracks[m].header.sensor.site, 1 / (double)(m + 1));
    }
    return site;
}

/* Whether the channels are all those of one list, and no option moves them. */
static bool keeps_frame(const sb_recording *recording)
{
    const sb_input_options *options = recording->options;
    return !options->stations && !options->reference && options->spacing_m == 0 &&
           recording->source->channel_count == recording->catalogue.header_count &&
           recording->catalogue.header_count == recording->catalogue.segments->rows;
}

static sb_status describe_channels(sb_recording *recording, const char *record)
{
    SB_POOL(pool, recording->context);
    sb_source *source = recording->source;
    source->channel_count = recording->tracks.count / recording->group;
    source->channels = SB_NEW(&source->pool, source->channel_count, sb_channel);
    sb_site *sites = SB_NEW(&pool, source->channel_count, sb_site);
    SB_TRY(source->pool.status);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_track *first = &recording->tracks.items[k * recording->group];
        source->channels[k] = (sb_channel){.position_km = {NAN, NAN, NAN}};
        strncpy(source->channels[k].id, first->header.id, SB_ID_BYTES - 1);
        sites[k] = middle_of(first, recording->group);
    }
    if (record && keeps_frame(recording))
        return sb_record_positions(recording->context, record, source);
    const sb_input_array *array = recording->catalogue.arrays.items;
    if (array && array->coordinates && array->frame == SB_FROM_REFERENCE &&
        keeps_frame(recording)) {
        for (int64_t k = 0; k < source->channel_count; k++)
            memcpy(source->channels[k].position_km, array->coordinates + 3 * k, 3 * sizeof(double));
        return SB_OK;
    }
    return sb_place_channels(recording->context, source, sites, recording->options->reference);
}

static uint64_t hash_reading(const sb_recording *recording)
{
    const sb_input_options *options = recording->options;
    const double numbers[] = {options->axes, (double)recording->group};
    uint64_t hash = sb_hash_text(
        sb_hash_text(sb_hash(0, numbers, sizeof numbers), options->dataset), options->tag);
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        const sb_track *track = &recording->tracks.items[k];
        hash = sb_hash(hash, &track->gain, sizeof track->gain);
        if (track->response)
            hash = sb_hash(hash, &track->response->hash, sizeof hash);
    }
    for (int64_t k = 0; k < recording->source->channel_count; k++)
        hash = sb_hash(hash, recording->source->channels[k].axis, 3 * sizeof(double));
    return sb_hash_arrays(hash, recording->catalogue.arrays);
}

static sb_status assemble(sb_recording *recording, int64_t memory)
{
    sb_source *source = recording->source;
    const sb_input_options *options = recording->options;
    const char *record = stored_record(&recording->catalogue);
    if (record)
        SB_TRY(sb_record_conditioning(record, &recording->conditioning));
    for (int64_t i = 0; i < recording->catalogue.remark_count; i++)
        sb_report_step(recording, recording->catalogue.remarks[i].severity, "%s",
                       recording->catalogue.remarks[i].text);
    sb_apply_start(recording);
    sb_report_unused_options(recording);
    SB_TRY(sb_join_segments(&source->pool, &recording->catalogue, &recording->tracks));
    if (options->spacing_m > 0)
        space_evenly(&recording->tracks, options->spacing_m);
    SB_TRY(sb_select_tracks(recording));
    SB_TRY(sb_lay_timeline(recording));
    if (options->stations)
        SB_TRY(consult_stations(recording));
    SB_TRY(describe_channels(recording, record));
    sb_orient_channels(recording);

    SB_TRY(check_headers(recording));
    SB_TRY(sb_check_copies(recording));
    sb_report_timing(recording);
    recording->band = options->band;
    if (recording->settings->remove_response)
        SB_TRY(sb_plan_response_removal(recording));
    SB_TRY(sb_heed_corrected_samples(recording));
    sb_apply_sensitivities(recording);
    SB_TRY(sb_attach_reader(recording, memory));
    source->surface_velocity_km_per_s = options->surface_velocity_km_per_s;
    SB_TRY(sb_report_positions(recording->context, source, recording->settings->takes_horizontals));
    source->files = recording->catalogue.used;
    source->conditioning = sb_text_string(&recording->conditioning);
    source->reading = hash_reading(recording);
    recording->settings = NULL;
    recording->options = NULL;
    return source->pool.status;
}

static sb_status open_source(sb_context *context, const sb_input_settings *settings,
                             sb_source **made)
{
    const sb_input_options *options = &settings->options;
    SB_TRY(check_options(context, options));
    const int64_t memory = sb_source_memory(context);
    SB_TRY(sb_agree(context, sb_source_create(context, 0, made)));
    sb_pool *pool = &(*made)->pool;
    sb_recording *recording = SB_NEW(pool, 1, sb_recording);
    SB_TRY(sb_agree(context, pool->status));
    *recording = (sb_recording){context, *made, settings, options, .conditioning = {.pool = pool}};
    SB_TRY(settings->arrays.count ? sb_agree(context, sb_catalogue_arrays(pool, settings->arrays,
                                                                          &recording->catalogue))
                                  : sb_catalogue_scan(pool, options, &recording->catalogue));
    sb_input_options with_site = *options; /* a CSS database brings its own table of stations */
    if (!options->stations && recording->catalogue.station_files.count > 0) {
        with_site.stations = *recording->catalogue.station_files.items;
        recording->options = &with_site;
    }
    return sb_agree(context, assemble(recording, memory));
}

sb_status sb_open_recording(sb_context *context, const sb_input_settings *settings,
                            sb_source **source)
{
    SB_TIMED(context, SB_STAGE_OPEN);
    *source = NULL;
    const sb_status status = open_source(context, settings, source);
    if (status != SB_OK) {
        sb_source_destroy(*source);
        *source = NULL;
    }
    return status;
}

sb_status sb_source_open(sb_context *context, const sb_input_options *options, sb_source **source)
{
    return sb_open_recording(context, &(sb_input_settings){*options}, source);
}
