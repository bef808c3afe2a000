#include "jobs/beam/beam_file.h"

#include "health/condition.h"
#include "parallel/share.h"
#include "results/fault_table.h"
#include "results/filter_file.h"
#include "results/rows.h"

#include <stdio.h>

typedef struct {
    char text[2 * SB_ID_BYTES];
} units;

static units density_units(const sb_source *source)
{
    units made;
    snprintf(made.text, sizeof made.text, "(%s)^2/Hz", source->units);
    return made;
}

static sb_axis frequency_axis(const sb_beam_job *job)
{
    return (sb_axis){"frequency", job->bins, "Hz", .step = sb_judging_bin_hz(job)};
}

/* An axis's values, as a dataset beside those that use it. */
static sb_status put_axis_values(const sb_beam_job *job, const char *path, const sb_axis *axis)
{
    SB_POOL(pool, job->context);
    double *values = SB_NEW(&pool, axis->count, double);
    SB_TRY(sb_agree(job->context, pool.status));
    for (int64_t i = 0; i < axis->count; i++)
        values[i] = (double)i * axis->step;
    return sb_sink_put(job->context, job->sink,
                       &(sb_dataset){path, SB_FLOAT64, axis->units, {axis->name}}, values);
}

static sb_status put_directions(const sb_beam_job *job)
{
    const sb_direction *directions = job->shape.steering.directions;
    const sb_rows rows = {
        job->shape.beams,
        {{{"back_azimuth_deg", .format = "%g"}, SB_MEMBER(directions, back_azimuth_deg), "degree"},
         {{"slowness_s_per_km", .format = "%g"},
          SB_MEMBER(directions, slowness_s_per_km),
          "s/km"}}};
    return sb_put_rows(job->context, job->sink, &rows, "/beams", "beam");
}

static sb_status put_blocked(const sb_beam_job *job)
{
    const sb_steering *steering = &job->shape.steering;
    if (steering->blocked_count == 0)
        return SB_OK;
    SB_TRY(sb_sink_axis(job->context, job->sink, &(sb_axis){"pattern", steering->blocked_count}));
    return sb_sink_put(job->context, job->sink,
                       &(sb_dataset){"/channels/blocked", SB_FLOAT64, NULL, {"pattern", "channel"}},
                       steering->blocked);
}

static sb_status define_filters(const sb_beam_job *job)
{
    const sb_dataset fixed[] = {
        {"/filters/delay_s", SB_FLOAT64, "s", {"beam", "channel"}},
        {"/filters/taps", SB_FLOAT64, NULL, {"beam", "channel", "lag"}},
        {"/channels/offset", SB_FLOAT64, job->source->units, {"channel"}},
        {"/channels/amplitude", SB_FLOAT64, NULL, {"channel"}},
    };
    const units density = density_units(job->source);
    const sb_dataset changing[] = {
        {"/stretches/delay_s", SB_FLOAT64, "s", {"beam", "channel"}},
        {"/stretches/taps", SB_FLOAT64, NULL, {"stretch", "beam", "channel", "lag"}},
        {"/stretches/offset", SB_FLOAT64, job->source->units, {"stretch", "channel"}},
        {"/stretches/amplitude", SB_FLOAT64, NULL, {"stretch", "channel"}},
        {"/stretches/beam_psd", SB_FLOAT64, density.text, {"stretch", "beam", "frequency"}},
        {"/stretches/stack_psd", SB_FLOAT64, density.text, {"stretch", "beam", "frequency"}},
    };
    const sb_dataset *datasets = job->stretch ? changing : fixed;
    if (job->stretch) {
        const double rate = job->source->sample_rate_hz;
        const sb_axis axis = {"stretch", sb_stretch_count(job), "s",
                              .step = (double)job->stretch / rate};
        SB_TRY(sb_sink_axis(job->context, job->sink, &axis));
        SB_TRY(put_axis_values(job, "/stretches/start_s", &axis));
        sb_sink_number(job->sink, "/stretches", "blend_s", (double)sb_blend_samples(job) / rate);
    }
    SB_TRY(sb_sink_put(job->context, job->sink, &datasets[0], job->shape.delay_s));
    sb_sink_integer(job->sink, datasets[1].path, "first_lag", job->shape.lags.first);
    for (int i = 1; i < (job->stretch ? SB_COUNT(changing) : SB_COUNT(fixed)); i++)
        SB_TRY(sb_sink_define(job->context, job->sink, &datasets[i]));
    return SB_OK;
}

sb_status sb_define_beams(const sb_beam_job *job)
{
    sb_context *context = job->context;
    sb_sink *sink = job->sink;
    const sb_source *source = job->source;
    const sb_range lags = job->shape.lags;
    const double interval = 1 / source->sample_rate_hz;
    const sb_axis frequency = frequency_axis(job);
    sb_sink_text(sink, "/", "content", "beams");
    SB_TRY(sb_sink_channels(context, sink, source));
    SB_TRY(sb_write_faults(context, sink, source));
    if (job->calibration.bins > 0)
        SB_TRY(sb_write_calibration(context, sink, &job->calibration, source->sample_rate_hz));
    SB_TRY(sb_sink_time_axis(context, sink, source));
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"beam", job->shape.beams}));
    SB_TRY(
        sb_sink_axis(context, sink,
                     &(sb_axis){"lag", lags.count, "s", (double)lags.first * interval, interval}));
    if (job->has_noise)
        SB_TRY(sb_sink_axis(context, sink, &frequency));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/beams/waveforms", "beam", job->precision));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/beams/stack", "beam", job->precision));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/beams/sensor", NULL, job->precision));
    SB_TRY(sb_sink_define(
        context, sink,
        &(sb_dataset){"/beams/missing_channels", sb_real_type(job->precision), NULL, {"time"}}));
    SB_TRY(put_directions(job));
    SB_TRY(put_blocked(job));
    return define_filters(job);
}

/* The file describes the channels as they were recorded, and not with their gains divided out. */
static void undo_gains(const sb_source *source, const sb_design *design, double *taps,
                       double *offsets, double *amplitudes)
{
    const sb_filter *filter = &design->filter;
    for (int64_t k = 0; k < filter->channels; k++) {
        const sb_condition *condition = source->channels[k].condition;
        offsets[k] = design->offsets[k] * condition->gain + condition->removed;
        amplitudes[k] *= condition->gain;
    }
    for (int64_t row = 0; row < filter->beams * filter->own.count; row++) {
        const double gain =
            source->channels[filter->own.first + row % filter->own.count].condition->gain;
        for (int64_t i = row * filter->lags.count; i < (row + 1) * filter->lags.count; i++)
            taps[i] = filter->taps[i] / gain;
    }
}

sb_status sb_write_design(const sb_beam_job *job, int64_t stretch, const sb_design *design)
{
    SB_POOL(pool, job->context);
    const sb_filter *filter = &design->filter;
    double *amplitudes = sb_stored_amplitudes(&pool, &filter->steering);
    double *offsets = SB_NEW(&pool, filter->channels, double);
    double *stored = SB_NEW(&pool, filter->beams * filter->own.count * filter->lags.count, double);
    SB_TRY(sb_agree(job->context, pool.status));
    undo_gains(job->source, design, stored, offsets, amplitudes);
    const sb_range at = {stretch, 1}, beams = {0, filter->beams};
    const sb_range taps[] = {at, beams, filter->own, {0, filter->lags.count}};
    const sb_range channels[] = {at, {0, filter->channels}},
                   spectra[] = {at, beams, {0, job->bins}};
    const struct {
        const char *fixed, *changing;
        const sb_range *box;
        const double *values;
    } parts[] = {
        {"/filters/taps", "/stretches/taps", taps, stored},
        {"/channels/offset", "/stretches/offset", channels, offsets},
        {"/channels/amplitude", "/stretches/amplitude", channels, amplitudes},
        {NULL, "/stretches/beam_psd", spectra, design->noise.psd},
        {NULL, "/stretches/stack_psd", spectra, sb_spectrum_of(&design->noise, SB_OF_STACK, 0)},
    };
    for (int i = 0; i < SB_COUNT(parts) && (job->stretch || parts[i].fixed); i++)
        SB_TRY(sb_sink_write(
            job->context, job->sink, job->stretch ? parts[i].changing : parts[i].fixed,
            parts[i].box + !job->stretch,
            parts[i].box == taps || sb_rank(job->context) == 0 ? parts[i].values : NULL));
    return SB_OK;
}

sb_status sb_write_piece(const sb_beam_job *job, const sb_beams *beams, int64_t sensor,
                         double sensor_offset)
{
    sb_context *context = job->context;
    SB_POOL(pool, context);
    const sb_range own = sb_my_share(context, beams->beams), box[] = {own, beams->samples};
    SB_TRY(
        sb_sink_write(context, job->sink, "/beams/waveforms", box, sb_beam_row(beams, own.first)));
    SB_TRY(sb_sink_write(context, job->sink, "/beams/stack", box,
                         sb_beam_row(beams, beams->beams + own.first)));
    SB_TRY(sb_sink_write(context, job->sink, "/beams/missing_channels", &beams->samples,
                         sb_rank(context) == 0 ? sb_beam_row(beams, 2 * beams->beams) : NULL));

    const bool reads =
        sb_overlap(sb_my_share(context, job->shape.channels), (sb_range){sensor, 1}).count > 0;
    sb_record one = {.precision = job->precision, .offsets = &sensor_offset};
    sb_reader reader = {0};
    SB_TRY(sb_agree(context, sb_source_select(&pool, job->source, &sensor, 1, &one.source)));
    SB_TRY(sb_agree(context,
                    reads ? sb_reader_create(&pool, &one, beams->samples.count, &reader) : SB_OK));
    SB_TRY(sb_agree(context, reads ? sb_reader_read(context, &reader, 0, beams->samples) : SB_OK));
    if (beams->samples.first == 0)
        sb_sink_text(job->sink, "/beams/sensor", "id", one.source->channels->id);
    return sb_sink_write(context, job->sink, "/beams/sensor", &beams->samples, reader.samples);
}

sb_status sb_write_quality(const sb_beam_job *job, const sb_beam_spectra *noise)
{
    const units density = density_units(job->source);
    const sb_axis frequency = frequency_axis(job);
    const sb_dataset datasets[] = {
        {"/quality/beam_psd", SB_FLOAT64, density.text, {"beam", "frequency"}},
        {"/quality/stack_psd", SB_FLOAT64, density.text, {"beam", "frequency"}},
        {"/quality/weighted_psd", SB_FLOAT64, density.text, {"beam", "frequency"}},
        {"/quality/sensor_psd", SB_FLOAT64, density.text, {"frequency"}},
    };
    for (int i = 0; i < SB_COUNT(datasets); i++)
        SB_TRY(sb_sink_put(job->context, job->sink, &datasets[i],
                           sb_spectrum_of(noise, (sb_spectrum_kind)i, 0)));
    return put_axis_values(job, "/quality/frequency_hz", &frequency);
}

sb_status sb_write_delivered(const sb_beam_job *job, const sb_delivered *delivered)
{
    SB_POOL(pool, job->context);
    const int64_t blocks = delivered->blocks;
    const sb_axis axis = {"block", blocks, "s",
                          .step = (double)delivered->block / job->source->sample_rate_hz};
    double *gains = SB_NEW(&pool, delivered->beams * blocks, double);
    SB_TRY(sb_agree(job->context, pool.status));
    for (int64_t i = 0; i < delivered->beams * blocks; i++)
        gains[i] = sb_block_gain_db(delivered, i / blocks, i % blocks);
    SB_TRY(sb_sink_axis(job->context, job->sink, &axis));
    SB_TRY(put_axis_values(job, "/quality/time_s", &axis));
    return sb_sink_put(
        job->context, job->sink,
        &(sb_dataset){"/quality/noise_removed_db", SB_FLOAT64, "dB", {"beam", "block"}}, gains);
}
