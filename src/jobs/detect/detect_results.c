#include "jobs/detect/detect_job.h"

#include "core/log.h"
#include "health/health.h"
#include "parallel/team.h"
#include "results/fault_table.h"
#include "results/quakeml.h"
#include "results/rows.h"
#include "steering/source_grid.h"

#include <math.h>
#include <string.h>

enum { LONGEST_PRINTED = 200 };

#define OF(member) SB_MEMBER(rows, member)

/* The first field is left for the time in UTC. The columns of directions are always in the file. */
static sb_rows describe(const sb_detect_job *job, const sb_detection *rows, int64_t count)
{
    const bool scans = !job->matches, waves = job->search.axes > 0, sources = job->search.paths;
    const bool planar = sources && job->search.sites->frame == SB_PLANAR,
               turns = job->search.axes == 2;
    const sb_site_names names =
        sources ? sb_name_site(job->search.sites->frame) : (sb_site_names){0};
    return (sb_rows){
        count,
        {
            {{NULL}},
            {{"time_s", "Time", "%.2f s"}, OF(time_s), "s"},
            {{"duration_s", scans ? "Lasts" : NULL, "%.1f s"}, OF(duration_s), "s"},
            {{"back_azimuth_deg", turns ? "Back azimuth" : NULL, "%.1f deg"},
             OF(back_azimuth_deg),
             "degree"},
            {{"back_azimuth_error_deg", turns ? "+-" : NULL, "%.1f"},
             OF(back_azimuth_error_deg),
             "degree"},
            {{"slowness_s_per_km", waves ? "Slowness" : NULL, "%.3g s/km"},
             OF(slowness_s_per_km),
             "s/km"},
            {{"slowness_error_s_per_km", NULL, "%.2g"}, OF(slowness_error_s_per_km), "s/km"},
            {{"velocity_km_per_s", waves ? "Velocity" : NULL, "%.3g km/s"},
             OF(velocity_km_per_s),
             "km/s"},
            {{"velocity_error_km_per_s", NULL, "%.2g"}, OF(velocity_error_km_per_s), "km/s"},
            {{sources ? "origin_s" : NULL, "Origin", "%.2f s"}, OF(origin_s), "s"},
            {names.first, planar ? &rows->east : &rows->north, sizeof *rows, names.units},
            {names.second, planar ? &rows->north : &rows->east, sizeof *rows, names.units},
            {{sources ? "depth_km" : NULL, "Depth", "%.5g km"}, OF(depth_km), "km"},
            {{"low_hz", scans ? "From" : NULL, "%.3g"}, OF(low_hz), "Hz"},
            {{"high_hz", scans ? "To" : NULL, "%.3g Hz"}, OF(high_hz), "Hz"},
            {{scans ? NULL : "template", "Template", "%.0f"}, OF(template_index), .whole = true},
            {{scans ? NULL : "relative_amplitude", "Relative size", "%.3g"},
             OF(relative_amplitude)},
            {{"snr_db", "SNR", "%.1f dB"}, OF(snr_db), "dB"},
            {{"score", "Score", "%.1f"}, OF(score)},
        }};
}

static sb_status define_timeline(const sb_detect_job *job)
{
    const sb_segments *s = &job->whitener.plan.segments;
    const double hop_s = 0.5 / s->bin_hz;
    const double first_s =
        (double)(s->origin + job->hops.first * s->hop) / job->source->sample_rate_hz;
    sb_source scaled = *job->source;
    strcpy(scaled.units, "1");
    SB_TRY(sb_sink_time_axis(job->context, job->sink, job->source));
    SB_TRY(sb_sink_axis(job->context, job->sink,
                        &(sb_axis){"interval", job->hops.count, "s", first_s + hop_s / 2, hop_s}));
    SB_TRY(sb_sink_define(job->context, job->sink,
                          &(sb_dataset){"/timeline/score", SB_FLOAT32, NULL, {"interval"}}));
    return sb_sink_waveforms(job->context, job->sink, &scaled, "/timeline/beam", NULL, SB_SINGLE);
}

sb_status sb_define_detections(sb_detect_job *job)
{
    sb_context *context = job->context;
    const sb_detect_settings *settings = job->settings;
    const sb_rows headings = describe(job, &(sb_detection){0}, 0);
    SB_REQUIRE(context,
               !settings->csv || !settings->quakeml ||
                   strcmp(settings->csv, settings->quakeml) != 0,
               "--csv and --quakeml are both %s: give each its own file", settings->csv);
    SB_TRY(sb_open_csv(job->pool, settings->csv, job->source, &headings, &job->csv));
    SB_TRY(sb_agree(context, settings->quakeml && sb_rank(context) == 0
                                 ? sb_partial_open(job->pool, "--quakeml", settings->quakeml,
                                                   job->source->files, &job->quakeml)
                                 : SB_OK));
    sb_sink_text(job->sink, "/", "content", "detections");
    sb_sink_text(job->sink, "/detections", "start_time", sb_utc_format(job->source->start).text);
    sb_sink_number(job->sink, "/detections", "false_alarms_per_hour", settings->false_alarms);
    sb_sink_number(job->sink, "/detections", "low_hz", job->band.low_hz);
    sb_sink_number(job->sink, "/detections", "high_hz", job->band.high_hz);
    SB_TRY(sb_sink_geometry(context, job->sink, job->source, &job->search.geometry));
    SB_TRY(sb_write_faults(context, job->sink, job->sound));
    return job->discards ? SB_OK : define_timeline(job);
}

sb_status sb_write_timeline(const sb_detect_job *job, sb_range hops, const float *scores,
                            const float *beam)
{
    if (job->discards)
        return SB_OK;
    const sb_segments *s = &job->whitener.plan.segments;
    const sb_range whole = {s->origin + hops.first * s->hop, hops.count * s->hop};
    const sb_range samples = sb_overlap(whole, (sb_range){0, job->source->sample_count});
    SB_TRY(sb_sink_write(job->context, job->sink, "/timeline/score",
                         &(sb_range){hops.first - job->hops.first, hops.count}, scores));
    return sb_sink_write(job->context, job->sink, "/timeline/beam", &samples,
                         samples.count ? beam + (samples.first - whole.first) : NULL);
}

static sb_status store(const sb_detect_job *job, const sb_bulletin *bulletin, const sb_rows *rows,
                       const sb_utc_text *times)
{
    sb_context *context = job->context;
    const double rate = job->source->sample_rate_hz;
    const sb_rows starts = {
        bulletin->count,
        {{{"waveform_start_s", NULL, "%g"}, SB_MEMBER(bulletin->rows, waveform_start_s), "s"}}};
    SB_TRY(sb_sink_axis(context, job->sink, &(sb_axis){"detection", bulletin->count}));
    SB_TRY(sb_sink_axis(context, job->sink,
                        &(sb_axis){"waveform_time", bulletin->samples, "s", 0, 1 / rate}));
    SB_TRY(sb_put_rows(context, job->sink, rows, "/detections", "detection"));
    SB_TRY(sb_put_rows(context, job->sink, &starts, "/detections", "detection"));
    SB_TRY(sb_sink_put(context, job->sink,
                       &(sb_dataset){"/detections/time_utc", SB_STRING, NULL, {"detection"}},
                       times));
    const sb_dataset waveforms = {"/detections/waveforms",
                                  SB_FLOAT32,
                                  job->matches ? NULL : job->source->units,
                                  {"detection", "waveform_time"}};
    return sb_sink_put(context, job->sink, &waveforms, bulletin->waveforms);
}

static sb_status publish(const sb_detect_job *job, const sb_bulletin *bulletin, const sb_rows *rows)
{
    sb_add_to_csv(job->csv, job->source, rows);
    if (job->quakeml)
        sb_write_quakeml(job->quakeml->stream, job->source, bulletin,
                         job->search.paths && job->search.sites->frame != SB_PLANAR);
    SB_TRY(job->csv ? sb_partial_publish(job->context, job->csv) : SB_OK);
    return job->quakeml ? sb_partial_publish(job->context, job->quakeml) : SB_OK;
}

static sb_status summarise(const sb_detect_job *job, sb_rows *rows, const sb_utc_text *times)
{
    sb_context *context = job->context;
    const double expected = job->settings->false_alarms * job->merging.end_s / 3600;
    sb_summarise_number(context, "channels", "Channels", "%.0f",
                        (double)job->source->channel_count);
    sb_summarise_number(context, "duration_s", "Duration (s)", "%.10g", job->merging.end_s);
    sb_summarise_numbers(context, "band_hz", "Band (Hz)", "%.3g",
                         (sb_numbers){(double[]){job->band.low_hz, job->band.high_hz}, 2});
    if (job->matches)
        sb_summarise_number(context, "templates", "Templates", "%.0f", (double)job->matcher.count);
    else if (job->search.paths)
        sb_summarise_number(context, "points", "Points", "%.0f",
                            (double)job->search.steering.beams);
    else
        sb_summarise_number(context, "directions", "Directions", "%.0f",
                            (double)job->search.steering.beams);
    sb_summarise_number(context, "count", "Detections", "%.0f", (double)rows->count);
    sb_summarise_number(context, "expected_false_alarms", "Expected by chance", "%.2g", expected);
    sb_summarise_health(context, job->sound);
    if (job->search.axes == 1)
        sb_summarise_line(context, &job->search.geometry);
    if (rows->count > LONGEST_PRINTED)
        sb_remark(context, "The list is too long to print: see --csv, --json or the file.");
    rows->fields[0] = (sb_field){{"time_utc", "UTC"}, SB_MEMBER(times, text)};
    return sb_summarise_rows(context, "detections",
                             rows->count > LONGEST_PRINTED ? NULL
                             : job->matches                ? "Matches"
                                                           : "Arrivals",
                             rows);
}

static void warn_of_edges(const sb_detect_job *job, const sb_bulletin *bulletin)
{
    long long count = 0;
    for (int64_t i = 0; i < bulletin->count && job->grid.points > 0; i++) {
        const int64_t point = (int64_t)bulletin->rows[i].beam;
        count += point < job->grid.points && sb_on_grid_edge(&job->grid, point);
    }
    if (count > 0)
        sb_warn(job->context,
                "%lld of the %lld detections lie at the edge of the grid, so their sources may lie "
                "beyond: widen --region or --depth",
                count, (long long)bulletin->count);
}

sb_status sb_write_bulletin(const sb_detect_job *job, const sb_bulletin *bulletin)
{
    _Static_assert(sizeof(sb_utc_text) == SB_ID_BYTES, "a time is stored as a string");
    sb_utc_text *times = SB_NEW(job->pool, bulletin->count, sb_utc_text);
    SB_TRY(sb_agree(job->context, job->pool->status));
    for (int64_t i = 0; i < bulletin->count; i++) {
        /* To the millisecond, and always with decimals, so that the column has one form. */
        const sb_utc time = sb_utc_add(job->source->start, bulletin->rows[i].time_s + 5e-4);
        const sb_utc past = (time % SB_SECOND + SB_SECOND) % SB_SECOND;
        snprintf(times[i].text, sizeof times[i].text, "%.19s.%03dZ",
                 sb_utc_format(time - past).text, (int)(past / 1000000));
    }
    warn_of_edges(job, bulletin);
    sb_rows rows = describe(job, bulletin->rows, bulletin->count);
    SB_TRY(store(job, bulletin, &rows, times));
    SB_TRY(sb_agree(job->context, publish(job, bulletin, &rows)));
    return sb_agree(job->context, summarise(job, &rows, times));
}
