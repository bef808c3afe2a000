/* A sliding slowness scan. The ranks share out each block of windows or, if there are fewer windows
 * than ranks, the bins of every window. */
#include "core/log.h"
#include "core/summary.h"
#include "fk/beamformers.h"
#include "fk/sliding.h"
#include "health/health.h"
#include "jobs/aim/component_choice.h"
#include "jobs/aim/front.h"
#include "jobs/jobs.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "results/dispersion.h"
#include "results/sensor_trace.h"

#include <math.h>

enum { MOST_WINDOWS = 1024 };

/* By default a scan about a front takes the waves that part from it by this much across the array.
 */
static const double FRONT_SPREAD_S = 20;

typedef struct {
    sb_context *context;
    sb_front front;
    sb_sliding_plan plan;
    sb_window_reader reader;
    sb_scanner *scanners; /* [band] */
    sb_peak_table table;
    sb_dispersion dispersion; /* of no bands without --bands */
    int64_t most;             /* windows that one rank takes at once */
    sb_peak_row *rows;        /* [window of the block][band][peak] */
    float *maps;              /* [this rank's window][band][point], or NULL */
} fk_job;

static int64_t rows_per_window(const fk_job *job)
{
    return job->plan.band_count * job->plan.scan.options.peaks;
}

static int64_t map_values_per_window(const fk_job *job)
{
    const sb_scan_plan *scan = &job->plan.scan;
    return scan->options.maps ? job->plan.band_count * sb_slowness_points(&scan->grid) : 0;
}

static sb_status create_scanners(sb_pool *pool, fk_job *job, sb_source *source, int64_t spare)
{
    const sb_sliding_plan *plan = &job->plan;
    job->scanners = SB_NEW(pool, plan->band_count, sb_scanner);
    SB_TRY(sb_window_reader_create(pool, source, &plan->window, spare / 2, &job->reader));
    for (int64_t band = 0; band < plan->band_count; band++)
        SB_TRY(sb_scanner_create(pool, &plan->scan, &job->reader, plan->bins[band],
                                 spare / 2 / plan->band_count, &job->scanners[band]));
    return SB_OK;
}

static sb_status allocate(sb_pool *pool, fk_job *job, sb_source *source)
{
    sb_context *context = job->context;
    const sb_sliding_plan *plan = &job->plan;
    const int64_t takers = plan->scan.shared ? 1 : sb_ranks(context);
    const int64_t window_bytes = map_values_per_window(job) * (int64_t)sizeof(float) +
                                 takers * rows_per_window(job) * (int64_t)(2 * sizeof(sb_peak_row));
    job->dispersion = (sb_dispersion){
        plan->windows, plan->scan.options.band_edges_hz.count ? plan->band_count : 0};
    const int64_t dispersion_bytes = sb_dispersion_bytes(plan->windows, job->dispersion.bands);
    int64_t least = sb_window_reader_bytes(&plan->window) + window_bytes + dispersion_bytes;
    for (int64_t band = 0; band < plan->band_count; band++)
        least += sb_scanner_bytes(context, &plan->scan, plan->bins[band]);
    SB_TRY(sb_require_memory(context, "a scan with this --step, --max-slowness and window", least));

    const int64_t spare = sb_job_memory(context) - least;
    job->most = sb_items_at_once(context, least + spare / 3 * 2, window_bytes,
                                 sb_min(sb_ceil_div(plan->windows, takers), MOST_WINDOWS));
    job->rows = SB_NEW(pool, rows_per_window(job) * job->most * takers, sb_peak_row);
    job->dispersion.values = sb_allocate(pool, dispersion_bytes, 1);
    if (plan->scan.options.maps)
        job->maps = SB_NEW(pool, map_values_per_window(job) * job->most, float);
    return sb_agree(context, create_scanners(pool, job, source, spare / 3 * 2));
}

static sb_status define_results(sb_pool *pool, fk_job *job, const sb_source *source, sb_sink *sink)
{
    const sb_sliding_plan *plan = &job->plan;
    const sb_scan_plan *scan = &plan->scan;
    sb_sink_text(sink, "/", "content", "fk");
    sb_sink_number(sink, "/peaks", "length_s",
                   (double)plan->window.longest / source->sample_rate_hz);
    sb_sink_integer(sink, "/peaks", "segments", scan->segments);
    sb_sink_number(sink, "/peaks", "step_s_per_km", scan->grid.step);
    sb_sink_number(sink, "/peaks", "max_slowness_s_per_km",
                   (double)scan->grid.reach[0] * scan->grid.step);
    if (job->front.aim.events.count > 0) {
        sb_sink_number(sink, "/peaks", "centre_east_s_per_km", scan->grid.centre[0]);
        sb_sink_number(sink, "/peaks", "centre_north_s_per_km", scan->grid.centre[1]);
    }
    SB_TRY(sb_sink_geometry(job->context, sink, source, &scan->geometry));
    job->table = (sb_peak_table){sink,
                                 source,
                                 plan->windows,
                                 plan->band_count,
                                 scan->options.peaks,
                                 scan->beamformer == &sb_rayleigh_beamformer,
                                 scan->least_peak > 0};
    SB_TRY(sb_peak_table_open(pool, &job->table, scan->options.csv));
    if (!job->maps)
        return SB_OK;
    sb_dataset maps = {"/maps/power", SB_FLOAT32, NULL, {"window", "band"}};
    SB_TRY(sb_sink_slowness_axes(job->context, sink, &scan->geometry, &scan->grid, &maps));
    return sb_sink_define(job->context, sink, &maps);
}

static sb_status scan_window(fk_job *job, int64_t index, sb_peak_row *rows, float *maps)
{
    const sb_sliding_plan *plan = &job->plan;
    const sb_range window = sb_sliding_window(plan, index);
    const double time_s = (double)window.first / job->reader.source->sample_rate_hz;
    const int64_t points = sb_slowness_points(&plan->scan.grid);
    for (int64_t band = 0; band < plan->band_count; band++) {
        sb_scanner *scanner = &job->scanners[band];
        sb_peak peaks[SB_MOST_PEAKS];
        SB_TRY(sb_scan_transform(scanner, window, plan->scan.segments));
        SB_TRY(sb_scan_map(scanner));
        sb_scan_peaks(scanner, peaks);
        for (int64_t i = 0; i < plan->scan.options.peaks; i++)
            *rows++ = (sb_peak_row){time_s, plan->bands[band], peaks[i], (double)i};
        if (maps)
            sb_convert(points, SB_DOUBLE, scanner->map, SB_SINGLE, maps + band * points);
    }
    return SB_OK;
}

static sb_status scan_block(fk_job *job, sb_range block, sb_range own)
{
    for (int64_t i = 0; i < own.count; i++) {
        SB_TRY(scan_window(job, own.first + i,
                           job->rows + (own.first - block.first + i) * rows_per_window(job),
                           job->maps ? job->maps + i * map_values_per_window(job) : NULL));
        sb_progress(job->context, "Scanning", block.first + (i + 1) * block.count / own.count,
                    job->plan.windows);
    }
    return SB_OK;
}

static sb_status scan_record(sb_context *context, fk_job *job)
{
    const bool shared = job->plan.scan.shared;
    const sb_range side = {0, sb_slowness_side(&job->plan.scan.grid, 0)};
    sb_driver run = {
        context, NULL, {0, job->plan.windows}, job->most, shared ? SB_TOGETHER : SB_SPLIT};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, scan_block(job, run.block, run.own)));
        if (!shared)
            sb_gather_shares(context, job->rows, run.block.count,
                             rows_per_window(job) * (int64_t)sizeof *job->rows);
        SB_TRY(sb_peak_table_add(context, &job->table, run.block, job->rows));
        sb_dispersion_add(&job->dispersion, run.block, job->table.peaks, job->rows);
        const sb_range box[] = {run.own, {0, job->plan.band_count}, side, side};
        if (job->maps)
            SB_TRY(sb_sink_write(context, job->table.sink, "/maps/power", box,
                                 shared && sb_rank(context) != 0 ? NULL : job->maps));
    }
    return SB_OK;
}

static void summarise(sb_context *context, const sb_sliding_plan *plan)
{
    const sb_geometry *geometry = &plan->scan.geometry;
    const sb_slowness_grid *grid = &plan->scan.grid;
    const double band[] = {plan->bands[0].low_hz, plan->bands[plan->band_count - 1].high_hz};
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)geometry->channels);
    sb_summarise_number(context, "windows", "Windows", "%.0f", (double)plan->windows);
    sb_summarise_number(context, "segments", plan->scan.segments > 1 ? "Segments in each" : NULL,
                        "%.0f", (double)plan->scan.segments);
    sb_summarise_numbers(context, "band_hz", "Band (Hz)", "%.3g", (sb_numbers){band, 2});
    sb_summarise_number(context, "max_slowness_s_per_km", "Greatest slowness", "%.4g s/km",
                        (double)grid->reach[0] * grid->step);
    sb_summarise_number(context, "step_s_per_km", "Step", "%.3g s/km", grid->step);
    if (geometry->is_line)
        sb_summarise_line(context, geometry);
    const double usual_step = sb_usual_step(geometry, band[1]);
    if (grid->step > 8 * usual_step)
        sb_warn(context,
                "--step %g is wider than a peak at %g Hz, so waves may be missed: try %.1g",
                grid->step, band[1], usual_step);
}

/* Channels are shifted only for a front before they are cut into windows. A wave that has been
 * found clearly is the one that matters, unless slower ones were asked for. */
static void check_crossing(sb_context *context, const fk_job *job)
{
    const sb_scan_plan *scan = &job->plan.scan;
    const sb_peak *best = &job->table.listed[0].peak;
    const bool found = scan->options.max_slowness == 0 && best->relative_power > 0.5;
    const double slowness = found ? hypot(best->slowness[0], best->slowness[1])
                                  : (double)scan->grid.reach[0] * scan->grid.step;
    const double crossing_s = slowness * scan->geometry.aperture_km;
    const double length_s = (double)job->plan.window.segment / job->plan.source->sample_rate_hz;
    if (length_s < crossing_s)
        sb_warn(context,
                "a %s of %.4g s is shorter than the %.3g s that a wave of %.3g s/km takes to cross "
                "the array, so such a wave is weakened or missed: lengthen the window%s",
                scan->segments > 1 ? "segment" : "window", length_s, crossing_s, slowness,
                found ? "" : ", or lower --max-slowness");
}

static sb_status take_components(sb_pool *pool, sb_source *source, const sb_fk_settings *settings,
                                 sb_components *taken)
{
    if (settings->wave == SB_VERTICAL_WAVE)
        return sb_choose_components(
            pool, source, &(sb_component_choice){&settings->component, .aim = &settings->aim},
            taken);
    SB_REQUIRE(
        pool->context, settings->component.component == SB_AS_RECORDED,
        "--wave rayleigh and love rotate the channels for each direction: leave out --component");
    SB_REQUIRE(pool->context, !sb_aims_at_source(&settings->aim) && !sb_aligns(&settings->align),
               "--wave rayleigh and love scan plane waves: about a source, or with an alignment, "
               "give --component instead");
    const bool love = settings->wave == SB_LOVE_WAVE;
    const sb_component_request request = {love ? "--wave love" : "--wave rayleigh",
                                          love ? "EN" : "ENZ"};
    return sb_rotate_components(pool, source, &request, taken);
}

static sb_status plan_scan(sb_pool *pool, sb_source *source, sb_fk_settings settings, fk_job *job)
{
    sb_scan_plan *scan = &job->plan.scan;
    if (job->front.aim.events.count > 0 && settings.options.max_slowness == 0) {
        sb_geometry geometry;
        SB_TRY(sb_geometry_create(pool, source, &geometry));
        if (FRONT_SPREAD_S / geometry.aperture_km < sb_usual_slowness(&geometry))
            settings.options.max_slowness = FRONT_SPREAD_S / geometry.aperture_km;
    }
    SB_TRY(sb_plan_sliding_scan(pool, source, &settings, &job->plan));
    sb_direction_slowness(&scan->geometry, job->front.direction, scan->grid.centre);
    return SB_OK;
}

sb_status sb_run_fk(sb_context *context, sb_source *source, const sb_fk_settings *settings,
                    sb_sink *sink)
{
    SB_POOL(pool, context);
    const sb_fk_options *options = &settings->options;
    fk_job job = {.context = context};
    sb_components taken;
    SB_REQUIRE(context, sink || !options->maps, "--maps needs a file: give -o OUT.h5");
    SB_TRY(sb_agree(context, take_components(&pool, source, settings, &taken)));
    sb_health_request health = {settings->health, SB_DOUBLE, &job.plan.scan.noise,
                                .drop_broken = !options->equalise};
    /* An alignment must be measured on sound samples. Without one, gains are measured in the noise
     * windows, which the plan gives. */
    if (sb_aligns(&settings->align)) {
        health.options.gains = SB_GAINS_GIVEN;
        SB_TRY(sb_assess_health(&pool, taken.source, &health, &taken.source));
    }
    SB_TRY(sb_predict_front(&pool, taken.source, &settings->aim, &settings->align, &job.front));
    SB_TRY(sb_agree(context, plan_scan(&pool, taken.source, *settings, &job)));
    job.plan.source = taken.source;
    if (!sb_aligns(&settings->align))
        SB_TRY(sb_assess_health(&pool, taken.source, &health, &job.plan.source));
    if (job.front.corrected)
        SB_TRY(sb_agree(context,
                        sb_flatten_front(&pool, &job.front, job.plan.source, &job.plan.source)));
    source = job.plan.source;
    if (sink) {
        SB_TRY(sb_write_sensor_trace(context, source, job.plan.samples, sink));
    } else {
        SB_TRY(sb_sink_create_memory(context, (sb_strings){0}, &sink));
        SB_TRY(sb_agree(context, sb_sink_defer(&pool, sink)));
    }
    SB_TRY(allocate(&pool, &job, source));
    SB_TRY(define_results(&pool, &job, source, sink));
    SB_TRY(scan_record(context, &job));
    summarise(context, &job.plan);
    sb_summarise_health(context, source);
    SB_TRY(sb_report_front(context, &job.front, source, sink));
    SB_TRY(sb_peak_table_finish(context, &job.table, job.plan.scan.geometry.is_line));
    check_crossing(context, &job);
    if (!job.front.corrected)
        sb_warn_if_too_wide(context, source, job.table.listed[0].peak.slowness_s_per_km,
                            job.plan.bands[job.plan.band_count - 1].high_hz);
    return job.dispersion.bands
               ? sb_dispersion_finish(context, &job.dispersion, job.plan.bands, &job.table)
               : SB_OK;
}
