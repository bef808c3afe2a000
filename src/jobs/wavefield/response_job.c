/* A frequency-wavenumber response (Capon and Greenfield, equation 95), with frequencies over ranks.
 *
 * A filter's delays are taken to be those of the wave that it is steered at. Any other part of
 * them, such as a correction for elevation, is therefore applied to waves of every slowness. */
#include "core/log.h"
#include "core/summary.h"
#include "fk/limits.h"
#include "fk/map.h"
#include "jobs/aim/front.h"
#include "jobs/jobs.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "results/filter_file.h"

#include <math.h>

enum { BAND_FREQUENCIES = 33 };

typedef struct {
    sb_context *context;
    const sb_source *source;
    sb_sink *sink;
    sb_geometry geometry;
    sb_array_limits limits;

    const double *taps;       /* [channel][lag]; NULL for the plain stack */
    const double *amplitudes; /* with which each channel takes a wave */
    sb_range lags;
    sb_front front;
    sb_direction direction;
    double steered[2];

    sb_numbers frequencies;
    sb_slowness_grid grid;
    void *mapper;
    int64_t most; /* frequencies that a rank maps between writes */
    double complex *vector;
    double *map, *mean;
    float *maps;                              /* [this rank's frequency][point] */
    double *steered_power, *incoherent_power; /* [frequency] */
} response_job;

static int64_t tap_bytes(const response_job *job)
{
    return sb_product(job->source->channel_count * job->lags.count, sizeof(double));
}

static sb_status load_filter(sb_pool *pool, response_job *job, const sb_response_options *options)
{
    sb_context *context = job->context;
    sb_filter_file stored;
    SB_TRY(
        sb_agree(context, sb_filter_file_open(pool, options->filters, options->stretch, &stored)));
    SB_REQUIRE(context, options->beam >= 0 && options->beam < stored.filter.beams,
               "there is no --beam %lld: %s has 0 to %lld", (long long)options->beam,
               options->filters, (long long)stored.filter.beams - 1);
    job->source = stored.array;
    job->lags = stored.filter.lags;
    job->amplitudes = stored.filter.amplitudes + options->beam * stored.filter.channels;
    job->direction = stored.filter.steering.directions[options->beam];
    SB_TRY(sb_require_memory(context, "holding the filter", tap_bytes(job)));
    double *taps = SB_NEW(pool, job->source->channel_count * job->lags.count, double);
    job->taps = taps;
    return sb_agree(context,
                    taps ? sb_filter_file_beam(&stored, options->beam, taps) : pool->status);
}

static sb_status place_steered_wave(sb_pool *pool, response_job *job, const sb_aim_settings *aim)
{
    const sb_geometry *geometry = &job->geometry;
    SB_REQUIRE(job->context, !job->taps || !sb_aims_at_source(aim),
               "--filters are aimed already: leave out --source and --event");
    SB_TRY(sb_predict_front(pool, (sb_source *)job->source, aim, &(sb_align_settings){0},
                            &job->front));
    job->direction = job->front.corrected ? job->front.direction : job->direction;
    sb_direction wave = job->direction;
    SB_REQUIRE(job->context, isfinite(wave.slowness_s_per_km),
               "that beam is steered at no plane wave, so its response has no slowness to start "
               "from: design it with --baz and --slowness, not --delays alone");
    SB_TRY(sb_complete_direction(job->context, geometry->line_azimuth_deg, &wave));
    sb_direction_slowness(geometry, wave, job->steered);
    return SB_OK;
}

static sb_status choose_frequencies(sb_pool *pool, response_job *job,
                                    const sb_response_options *options)
{
    const double rate = job->source->sample_rate_hz;
    const bool has_band = options->band.low_hz != 0 || options->band.high_hz != 0;
    sb_numbers *chosen = &job->frequencies;
    *chosen = options->frequencies_hz;
    SB_REQUIRE(job->context, !has_band || chosen->count == 0,
               "give --band or --frequencies, not both");
    if (chosen->count == 0) {
        const sb_band band =
            has_band ? options->band : sb_usual_band(&job->geometry, options->max_slowness, rate);
        double *spread = SB_NEW(pool, BAND_FREQUENCIES, double);
        SB_TRY(pool->status);
        for (int i = 0; i < BAND_FREQUENCIES; i++)
            spread[i] = band.high_hz - (band.high_hz - band.low_hz) * (BAND_FREQUENCIES - 1 - i) /
                                           (BAND_FREQUENCIES - 1);
        *chosen = (sb_numbers){spread, BAND_FREQUENCIES};
    }
    const double *hz = chosen->items, highest = hz[chosen->count - 1];
    for (int64_t i = 0; i < chosen->count; i++)
        SB_REQUIRE(job->context,
                   highest > 0 && highest <= rate / 2 && (i ? hz[i] > hz[i - 1] : hz[i] >= 0),
                   "%s must rise, from 0 up to at most the Nyquist frequency, %g Hz",
                   has_band ? "--band" : "--frequencies", rate / 2);
    return SB_OK;
}

static sb_status choose_grid(response_job *job, const sb_response_options *options)
{
    const double high_hz = job->frequencies.items[job->frequencies.count - 1];
    SB_TRY(sb_plan_slowness_grid(job->context, &job->geometry, high_hz, options->max_slowness,
                                 options->step, &job->grid));
    const double around_steered = 1.5 * hypot(job->steered[0], job->steered[1]);
    if (options->max_slowness != 0 || (double)job->grid.reach[0] * job->grid.step >= around_steered)
        return SB_OK;
    return sb_plan_slowness_grid(job->context, &job->geometry, high_hz, around_steered,
                                 options->step, &job->grid);
}

static sb_status allocate(sb_pool *pool, response_job *job)
{
    sb_context *context = job->context;
    const sb_map_plan plan = {&job->geometry, &job->grid};
    const int64_t points = sb_slowness_points(&job->grid), count = job->frequencies.count;
    const int64_t map_bytes = points * (int64_t)sizeof(float);
    const int64_t least =
        sb_map_kernel_double.bytes(&plan) + map_bytes + tap_bytes(job) +
        (2 * points + 3 * count + 2 * job->geometry.channels) * (int64_t)sizeof(double);
    SB_TRY(sb_require_memory(context, "a response with this --step and --max-slowness", least));
    job->most = sb_items_at_once(context, least - map_bytes, map_bytes,
                                 sb_ceil_div(count, sb_ranks(context)));
    job->vector = SB_NEW(pool, job->geometry.channels, double complex);
    job->map = SB_NEW(pool, points, double);
    job->mean = SB_NEW(pool, points, double);
    job->maps = SB_NEW(pool, points * job->most, float);
    job->steered_power = SB_NEW(pool, count, double);
    job->incoherent_power = SB_NEW(pool, count, double);
    return sb_agree(context, sb_map_kernel_double.create(pool, &plan, &job->mapper));
}

static double complex channel_transfer(const response_job *job, int64_t channel, double hz)
{
    if (!job->taps)
        return 1 / (double)job->geometry.channels;
    const double radians = -2 * M_PI * hz / job->source->sample_rate_hz;
    const sb_numbers taps = {job->taps + channel * job->lags.count, job->lags.count};
    return sb_polynomial_at(taps, cexp(I * radians)) * cexp(I * radians * (double)job->lags.first);
}

static void map_frequency(response_job *job, int64_t index, float *stored)
{
    SB_TIMED(job->context, SB_STAGE_SCAN);
    const double hz = job->frequencies.items[index];
    double complex sum = 0;
    for (int64_t k = 0; k < job->geometry.channels; k++) {
        const double complex transfer = channel_transfer(job, k, hz);
        const double early_s = job->steered[0] * job->geometry.place_km[0][k] +
                               job->steered[1] * job->geometry.place_km[1][k];
        const double complex of_wave = job->amplitudes ? job->amplitudes[k] * transfer : transfer;
        job->vector[k] = conj(of_wave) * cexp(2 * M_PI * I * hz * early_s);
        job->incoherent_power[index] += creal(transfer * conj(transfer));
        sum += of_wave;
    }
    job->steered_power[index] = creal(sum * conj(sum));
    sb_map_kernel_double.add(job->mapper, &(sb_map_term){0, hz, 1, job->vector});
    sb_map_kernel_double.take(job->mapper, job->map);
    for (int64_t i = 0; i < sb_slowness_points(&job->grid); i++) {
        stored[i] = (float)job->map[i];
        job->mean[i] += job->map[i] / (double)job->frequencies.count;
    }
}

static sb_status write_maps(response_job *job)
{
    sb_context *context = job->context;
    const int64_t count = job->frequencies.count, points = sb_slowness_points(&job->grid);
    sb_dataset maps = {"/response/power", SB_FLOAT32, NULL, {"frequency"}};
    SB_TRY(sb_sink_slowness_axes(context, job->sink, &job->geometry, &job->grid, &maps));
    SB_TRY(sb_sink_define(context, job->sink, &maps));
    const sb_range side = {0, sb_slowness_side(&job->grid, 0)};
    for (sb_driver run = {context, "Mapping", {0, count}, job->most, SB_SPLIT};
         sb_next_block(&run);) {
        for (int64_t i = 0; i < run.own.count; i++)
            map_frequency(job, run.own.first + i, job->maps + i * points);
        SB_TRY(sb_finish_block(&run, SB_OK));
        SB_TRY(sb_sink_write(context, job->sink, maps.path, (sb_range[]){run.own, side, side},
                             job->maps));
    }
    sb_sum(context, job->mean, points);
    sb_sum(context, job->steered_power, count);
    sb_sum(context, job->incoherent_power, count);
    const sb_dataset mean = {
        "/response/mean_power", SB_FLOAT64, NULL, {maps.axes[1], maps.axes[2]}};
    return sb_sink_put(context, job->sink, &mean, job->mean);
}

static sb_status write_results(sb_pool *pool, response_job *job)
{
    sb_context *context = job->context;
    sb_sink *sink = job->sink;
    SB_TRY(allocate(pool, job));
    sb_sink_text(sink, "/", "content", "response");
    if (job->taps || job->front.corrected) {
        sb_sink_number(sink, "/response", "back_azimuth_deg", job->direction.back_azimuth_deg);
        sb_sink_number(sink, "/response", "slowness_s_per_km", job->direction.slowness_s_per_km);
    }
    sb_sink_number(sink, "/response", "narrowest_lobe_per_km", job->limits.narrowest_per_km);
    sb_sink_number(sink, "/response", "widest_lobe_per_km", job->limits.widest_per_km);
    sb_sink_number(sink, "/response", "alias_per_km", job->limits.alias_per_km);
    SB_TRY(sb_sink_geometry(context, sink, job->source, &job->geometry));
    SB_TRY(sb_sink_axis(
        context, sink,
        &(sb_axis){"frequency", job->frequencies.count, "Hz", .values = job->frequencies.items}));
    SB_TRY(write_maps(job));
    sb_dataset curve = {"/response/steered_power", SB_FLOAT64, NULL, {"frequency"}};
    SB_TRY(sb_sink_put(context, sink, &curve, job->steered_power));
    curve.path = "/response/incoherent_power";
    return sb_sink_put(context, sink, &curve, job->incoherent_power);
}

static void summarise(const response_job *job)
{
    static const sb_column columns[] = {
        {"frequency_hz", "Frequency", "%.3g Hz"},
        {"resolution_s_per_km", "Resolution", "%.3g s/km"},
        {"alias_s_per_km", "Nearest alias", "%.3g s/km"},
    };
    sb_context *context = job->context;
    const sb_array_limits *limits = &job->limits;
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)job->geometry.channels);
    sb_summarise_number(context, "aperture_km", "Aperture", "%.4g km", job->geometry.aperture_km);
    if (job->taps || job->front.corrected) {
        sb_summarise_number(context, "back_azimuth_deg", "Back azimuth", "%.1f deg",
                            job->direction.back_azimuth_deg);
        sb_summarise_number(context, "slowness_s_per_km", "Slowness", "%.4g s/km",
                            job->direction.slowness_s_per_km);
    }
    sb_summarise_number(context, "narrowest_lobe_per_km", "Main lobe, narrowest", "%.3g /km",
                        limits->narrowest_per_km);
    sb_summarise_number(context, "widest_lobe_per_km", "Main lobe, widest", "%.3g /km",
                        limits->widest_per_km);
    sb_summarise_number(context, "alias_per_km", "Nearest alias", "%.3g /km", limits->alias_per_km);
    const int64_t count = job->frequencies.count, rows = sb_min(count, 3);
    sb_cell cells[3][SB_COUNT(columns)];
    for (int64_t row = 0; row < rows; row++) {
        const double hz = job->frequencies.items[row * (count - 1) / sb_max(rows - 1, 1)];
        cells[row][0] = (sb_cell){hz};
        cells[row][1] = (sb_cell){limits->widest_per_km / hz};
        cells[row][2] = (sb_cell){limits->alias_per_km / hz};
    }
    sb_summarise_table(context, "limits", "The plain stack's limits in slowness", columns,
                       SB_COUNT(columns), (const sb_cell *)cells, rows);
    if (isnan(limits->alias_per_km))
        sb_remark(context, "No side lobe reaches half power within %.3g cycles per km.",
                  limits->searched_per_km);
    if (job->geometry.is_line)
        sb_summarise_line(context, &job->geometry);
}

sb_status sb_run_response(sb_context *context, const sb_source *source,
                          const sb_response_settings *settings, sb_sink *sink)
{
    SB_POOL(pool, context);
    const sb_response_options *options = &settings->options;
    response_job job = {.context = context, .source = source, .sink = sink};
    SB_REQUIRE(context, !source != !options->filters,
               "give either a record, for its array's response, or --filters BEAMS.h5");
    SB_REQUIRE(context, options->filters || (options->beam == 0 && options->stretch == 0),
               "--beam and --stretch belong to --filters: give that in place of the record");
    SB_REQUIRE(context, !source || isfinite(source->channels[0].position_km[0]),
               "channel %s has no coordinates: give them with --stations or --spacing or, if this "
               "is a file of beams, give it as --filters",
               source->channels[0].id);
    if (options->filters)
        SB_TRY(load_filter(&pool, &job, options));
    SB_TRY(sb_agree(context, sb_geometry_create(&pool, job.source, &job.geometry)));
    SB_TRY(place_steered_wave(&pool, &job, &settings->aim));
    SB_TRY(sb_agree(context, choose_frequencies(&pool, &job, options)));
    SB_TRY(choose_grid(&job, options));
    SB_TRY(sb_find_array_limits(context, &job.geometry, &job.limits));
    if (sink)
        SB_TRY(write_results(&pool, &job));
    summarise(&job);
    return sb_report_front(context, &job.front, job.source, sink);
}
