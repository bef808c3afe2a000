/* A vespagram, in which each rank stacks every beam over its own stretches of time. */
#include "core/log.h"
#include "fk/geometry.h"
#include "fk/slant.h"
#include "health/health.h"
#include "health/screening.h"
#include "jobs/aim/component_choice.h"
#include "jobs/aim/front.h"
#include "jobs/aim/phases.h"
#include "jobs/jobs.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "results/rows.h"

#include <math.h>

enum { USUAL_SLOWNESSES = 100, USUAL_AZIMUTHS = 180, SHORTEST_STRETCH = 64, USUAL_STRETCH = 4096 };

typedef struct {
    sb_context *context;
    sb_source *source;
    sb_sink *sink;
    sb_geometry geometry;
    sb_front front;
    bool along_line, by_slowness;
    sb_direction *directions; /* [beam] */
    int64_t *ticks;           /* [channel][beam] */

    sb_screening screening;
    double *gains; /* 0 for a dead channel */
    double level;  /* the median RMS, by which samples are divided to stay within a float */
    int64_t live;

    sb_slant_plan plan;
    sb_slant slant;
    sb_reader reader;
    float *beams;
    double *energy, *present; /* [beam] */
    double peak;              /* the greatest amplitude, and its beam * sample_count + sample */
    int64_t peak_at;
} vespa_job;

static sb_status choose_stack(vespa_job *job, const sb_vespa_options *options)
{
    const sb_vespa_stack stack = job->plan.stack = options->stack;
    SB_REQUIRE(job->context, stack >= SB_VESPA_LINEAR && stack <= SB_VESPA_PHASE,
               "--stack must be linear, root or phase");
    SB_REQUIRE(job->context, options->power == 0 || stack != SB_VESPA_LINEAR,
               "--power belongs to --stack root and --stack phase: give one of them");
    const double least = stack == SB_VESPA_ROOT ? 1 : 0, usual = stack == SB_VESPA_ROOT ? 4 : 2;
    job->plan.power = options->power != 0 ? options->power : usual;
    SB_REQUIRE(job->context, job->plan.power >= least && job->plan.power <= 32,
               "--power %g must be from %g to 32", options->power, least);
    return SB_OK;
}

/* What the options leave open is taken from the source: its back azimuth, and its slowness or a
 * range about that. A wide array resolves slowness finely, and gets a narrow range. */
static sb_status centre_on_source(sb_pool *pool, vespa_job *job, sb_vespa_options *options)
{
    const sb_direction *predicted = &job->front.direction;
    double *range = SB_NEW(pool, USUAL_SLOWNESSES + 1, double);
    SB_TRY(pool->status);
    const double step =
        fmin(sb_usual_slowness(&job->geometry) / USUAL_SLOWNESSES, 1 / job->geometry.aperture_km);
    const double below = fmin(floor(predicted->slowness_s_per_km / step), USUAL_SLOWNESSES / 2.0);
    for (int i = 0; i <= USUAL_SLOWNESSES; i++)
        range[i] = predicted->slowness_s_per_km + (i - below) * step;
    if (options->back_azimuth_deg.count == 0 && options->slowness_s_per_km.count != 1)
        options->back_azimuth_deg = (sb_numbers){&predicted->back_azimuth_deg, 1};
    if (options->slowness_s_per_km.count == 0)
        options->slowness_s_per_km = options->back_azimuth_deg.count > 1
                                         ? (sb_numbers){&predicted->slowness_s_per_km, 1}
                                         : (sb_numbers){range, USUAL_SLOWNESSES + 1};
    return SB_OK;
}

static sb_status count_beams(vespa_job *job, const sb_vespa_options *options)
{
    const int64_t azimuths = options->back_azimuth_deg.count;
    const int64_t slownesses = options->slowness_s_per_km.count;
    job->along_line = job->geometry.is_line && azimuths == 0;
    job->by_slowness = job->along_line || azimuths == 1;
    SB_REQUIRE(job->context, job->by_slowness || slownesses == 1,
               "a vespagram varies one of --baz and --slowness: give the other as a single value, "
               "which seisbeam fk can find");
    if (!job->by_slowness)
        job->plan.beams = azimuths ? azimuths : USUAL_AZIMUTHS;
    else
        job->plan.beams = slownesses ? slownesses : (1 + job->along_line) * USUAL_SLOWNESSES + 1;
    return SB_OK;
}

/* A list's value for a beam, or `usual` if there is no list. */
static double listed(sb_numbers list, int64_t beam, double usual)
{
    return list.count == 0 ? usual : list.items[list.count > 1 ? beam : 0];
}

static sb_direction direction_of(const vespa_job *job, const sb_vespa_options *options,
                                 int64_t beam)
{
    const double step = sb_usual_slowness(&job->geometry) / USUAL_SLOWNESSES;
    const int64_t steps = beam - (job->along_line ? USUAL_SLOWNESSES : 0);
    const double azimuth = job->along_line ? NAN : 360.0 * (double)beam / USUAL_AZIMUTHS;
    return (sb_direction){listed(options->back_azimuth_deg, beam, azimuth),
                          listed(options->slowness_s_per_km, beam, (double)steps * step)};
}

static sb_status tabulate_delays(sb_pool *pool, vespa_job *job, const sb_vespa_options *options)
{
    const sb_source *source = job->source;
    const int64_t beams = job->plan.beams;
    const double span_s = (double)sb_source_extent(source).count / source->sample_rate_hz;
    double *delay_s = SB_NEW(pool, source->channel_count, double);
    job->directions = SB_NEW(pool, beams, sb_direction);
    job->ticks = SB_NEW(pool, beams * source->channel_count, int64_t);
    SB_TRY(pool->status);
    for (int64_t beam = 0; beam < beams; beam++) {
        sb_direction wave = job->directions[beam] = direction_of(job, options, beam);
        SB_TRY(sb_complete_direction(job->context, job->geometry.line_azimuth_deg, &wave));
        sb_plane_wave_delays(source, wave, delay_s);
        for (int64_t k = 0; k < source->channel_count; k++) {
            delay_s[k] += job->front.curved_s[k];
            SB_REQUIRE(job->context, fabs(delay_s[k]) < 100 * span_s,
                       "a slowness of %g s/km delays %s by %.3g s, and the record lasts %g s: give "
                       "a smaller --slowness, in s/km",
                       wave.slowness_s_per_km, source->channels[k].id, delay_s[k], span_s);
            job->ticks[k * beams + beam] =
                llround(delay_s[k] * source->sample_rate_hz * SB_SLANT_TICKS);
        }
    }
    const sb_slant_plan unspread = job->plan;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_range needs = sb_slant_needs(&unspread, job->ticks + k * beams, (sb_range){0});
        job->plan.spread = sb_max(job->plan.spread, needs.count - sb_slant_capacity(&unspread));
    }
    return SB_OK;
}

static int64_t bytes_needed(const vespa_job *job)
{
    const int64_t channels = job->source->channel_count, beams = job->plan.beams;
    const int64_t own = sb_ceil_div(channels, sb_ranks(job->context));
    return sb_slant_bytes(&job->plan) + beams * job->plan.longest * (int64_t)sizeof(float) +
           (sb_slant_capacity(&job->plan) + (channels + 4) * beams) * (int64_t)sizeof(double) +
           sb_screening_bytes(own, job->source->sample_count);
}

static sb_status require_memory(const vespa_job *job)
{
    return sb_require_memory(job->context, "a vespagram of these beams", bytes_needed(job));
}

static sb_status weigh_channels(sb_pool *pool, vespa_job *job, bool equalise)
{
    sb_context *context = job->context;
    const int64_t channels = job->source->channel_count;
    sb_screening_request request = {.windows.pool = pool};
    sb_spans_add(&request.windows, (sb_range){0, job->source->sample_count});
    job->gains = SB_NEW(pool, channels, double);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_screen_record(pool, job->source, SB_DOUBLE, &request, &job->screening));
    const sb_health *health = job->screening.health;
    int64_t dead = 0;
    for (int64_t k = channels - 1; k >= 0; k--) {
        job->gains[k] = health[k].rms > 0 ? health[k].rms : NAN;
        job->live += health[k].rms > 0;
        dead = health[k].rms > 0 ? dead : k;
    }
    SB_REQUIRE(context, job->live >= 2,
               "fewer than two channels have samples that vary: choose another --window, and see "
               "seisbeam info for the gaps");
    if (job->live < channels)
        sb_warn(context, "left out %lld of %lld channels as dead, starting with %s",
                (long long)(channels - job->live), (long long)channels,
                job->source->channels[dead].id);
    job->level = sb_median(channels, job->gains);
    for (int64_t k = 0; k < channels; k++)
        job->gains[k] = health[k].rms > 0 ? copysign(1, job->front.gains[k]) /
                                                (equalise ? health[k].rms
                                                          : job->level * fabs(job->front.gains[k]))
                                          : 0;
    return SB_OK;
}

/* A stretch should be long beside the spread of the delays, which is read again for each. */
static sb_status allocate(sb_pool *pool, vespa_job *job)
{
    sb_slant_plan *plan = &job->plan;
    plan->longest = sb_min(sb_max(USUAL_STRETCH, 2 * plan->spread),
                           sb_ceil_div(job->source->sample_count, sb_ranks(job->context)));
    while (plan->longest > SHORTEST_STRETCH && bytes_needed(job) > sb_job_memory(job->context))
        plan->longest /= 2;
    SB_TRY(require_memory(job));
    job->beams = SB_NEW(pool, plan->beams * plan->longest, float);
    job->energy = SB_NEW(pool, plan->beams, double);
    job->present = SB_NEW(pool, plan->beams, double);
    SB_TRY(sb_agree(job->context, sb_slant_create(pool, plan, &job->slant)));
    return sb_agree(job->context, sb_reader_create(pool, &job->screening.record,
                                                   sb_slant_capacity(plan), &job->reader));
}

static sb_status define_results(const vespa_job *job)
{
    sb_context *context = job->context;
    sb_sink_text(job->sink, "/", "content", "vespa");
    sb_sink_text(job->sink, "/vespa", "varies", job->by_slowness ? "slowness" : "back_azimuth");
    if (job->plan.stack != SB_VESPA_LINEAR)
        sb_sink_number(job->sink, "/vespa", "power", job->plan.power);
    SB_TRY(sb_sink_geometry(context, job->sink, job->source, &job->geometry));
    SB_TRY(sb_sink_axis(context, job->sink, &(sb_axis){"beam", job->plan.beams}));
    SB_TRY(sb_sink_time_axis(context, job->sink, job->source));
    return sb_sink_waveforms(context, job->sink, job->source, "/vespa/waveforms", "beam",
                             SB_SINGLE);
}

static void measure_beams(vespa_job *job, sb_range stretch)
{
    const float *value = job->beams;
    for (int64_t beam = 0; beam < job->plan.beams; beam++)
        for (int64_t t = stretch.first; t < sb_end(stretch); t++, value++) {
            if (isnan(*value))
                continue;
            job->energy[beam] += (double)*value * *value;
            job->present[beam]++;
            if (fabsf(*value) > job->peak) {
                job->peak = fabsf(*value);
                job->peak_at = beam * job->source->sample_count + t;
            }
        }
}

static sb_status stack_stretch(vespa_job *job, sb_range stretch)
{
    SB_TIMED(job->context, SB_STAGE_FILTER);
    for (int64_t k = 0; k < job->source->channel_count && stretch.count > 0; k++) {
        if (job->gains[k] == 0)
            continue;
        const int64_t *ticks = job->ticks + k * job->plan.beams;
        SB_TRY(sb_reader_read(job->context, &job->reader, k,
                              sb_slant_needs(&job->plan, ticks, stretch)));
        sb_slant_add(&job->slant, ticks, job->reader.samples, job->gains[k], stretch.count);
    }
    sb_slant_take(&job->slant, stretch.count, sb_max(sb_ceil_div(job->live, 2), 2), job->level,
                  job->beams);
    measure_beams(job, stretch);
    return SB_OK;
}

static sb_status stack_record(vespa_job *job)
{
    sb_driver run = {
        job->context, "Stacking", {0, job->source->sample_count}, job->plan.longest, SB_SPLIT};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, stack_stretch(job, run.own)));
        SB_TRY(sb_sink_write(job->context, job->sink, "/vespa/waveforms",
                             (sb_range[]){{0, job->plan.beams}, run.own}, job->beams));
    }
    return SB_OK;
}

static sb_status summarise(const vespa_job *job)
{
    sb_context *context = job->context;
    double peak = job->peak, at = (double)job->peak_at;
    sb_greatest_at(context, &peak, &at);
    const int64_t samples = job->source->sample_count, beam = (int64_t)at / samples;
    const double time_s = (double)((int64_t)at % samples) / job->source->sample_rate_hz;
    const sb_direction *wave = &job->directions[beam];
    const sb_rows row = {
        1,
        {{{"time_s", "Time", "%.10g s"}, &time_s},
         {{"back_azimuth_deg", "Back azimuth", "%.1f deg"}, &wave->back_azimuth_deg},
         {{"slowness_s_per_km", "Slowness", "%.4g s/km"}, &wave->slowness_s_per_km},
         {{"amplitude", "Amplitude", "%.3g"}, &peak}}};
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)job->live);
    sb_summarise_number(context, "beams", "Beams", "%.0f", (double)job->plan.beams);
    SB_TRY(sb_summarise_rows(context, "peak", "The greatest amplitude", &row));
    if (!job->front.corrected)
        sb_warn_if_too_wide(context, job->source, wave->slowness_s_per_km,
                            job->source->sample_rate_hz / 2);
    if (job->along_line)
        sb_summarise_line(context, &job->geometry);
    return SB_OK;
}

static sb_status conclude(vespa_job *job)
{
    sb_context *context = job->context;
    const int64_t beams = job->plan.beams;
    sb_sum(context, job->energy, beams);
    sb_sum(context, job->present, beams);
    int64_t empty = 0;
    for (int64_t beam = 0; beam < beams; beam++) {
        empty += job->present[beam] == 0;
        job->energy[beam] = sqrt(job->energy[beam] / job->present[beam]);
    }
    SB_REQUIRE(context, empty < beams,
               "no beam has half the channels at any one time: give a smaller --slowness, or "
               "another --window");
    if (empty)
        sb_warn(context, "%lld of %lld beams never have half the channels at once, and are NaN",
                (long long)empty, (long long)beams);
    SB_TRY(sb_agree(context, summarise(job)));
    const sb_rows rows = {
        beams,
        {{{"back_azimuth_deg", NULL, "%g"}, SB_MEMBER(job->directions, back_azimuth_deg), "degree"},
         {{"slowness_s_per_km", NULL, "%g"}, SB_MEMBER(job->directions, slowness_s_per_km), "s/km"},
         {{"rms", NULL, "%g"}, job->energy, .units = job->source->units}}};
    return sb_put_rows(context, job->sink, &rows, "/vespa", "beam");
}

/* A list that is not given stands for a range, which is NaN here. */
static sb_status take_component(sb_pool *pool, const sb_vespa_settings *settings,
                                sb_source **source)
{
    const sb_numbers azimuths = settings->options.back_azimuth_deg,
                     slownesses = settings->options.slowness_s_per_km;
    const int64_t count = sb_max(sb_max(azimuths.count, slownesses.count), 1);
    sb_direction *directions = SB_NEW(pool, count, sb_direction);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < count; i++)
        directions[i] = (sb_direction){listed(azimuths, sb_min(i, azimuths.count - 1), NAN),
                                       listed(slownesses, sb_min(i, slownesses.count - 1), NAN)};
    const sb_component_choice choice = {&settings->component, false, &settings->aim, directions,
                                        count};
    sb_components taken;
    SB_TRY(sb_choose_components(pool, *source, &choice, &taken));
    *source = taken.source;
    return SB_OK;
}

sb_status sb_run_vespa(sb_context *context, sb_source *source, const sb_vespa_settings *settings,
                       sb_sink *sink)
{
    SB_POOL(pool, context);
    sb_vespa_options own = settings->options, *options = &own;
    SB_TRY(sb_agree(context, take_component(&pool, settings, &source)));
    vespa_job job = {.context = context, .source = source, .sink = sink};
    SB_TRY(sb_agree(context, sb_geometry_create(&pool, source, &job.geometry)));
    SB_TRY(choose_stack(&job, options));
    sb_health_request health = {settings->health, SB_DOUBLE, .drop_broken = !options->equalise};
    if (sb_aligns(&settings->align))
        health.options.gains = SB_GAINS_GIVEN;
    SB_TRY(sb_assess_health(&pool, source, &health, &job.source));
    SB_TRY(sb_predict_front(&pool, job.source, &settings->aim, &settings->align, &job.front));
    if (job.front.aim.events.count)
        SB_TRY(sb_agree(context, centre_on_source(&pool, &job, options)));
    SB_TRY(count_beams(&job, options));
    SB_TRY(require_memory(&job));
    SB_TRY(sb_agree(context, tabulate_delays(&pool, &job, options)));
    SB_TRY(weigh_channels(&pool, &job, options->equalise));
    SB_TRY(allocate(&pool, &job));
    SB_TRY(define_results(&job));
    SB_TRY(stack_record(&job));
    SB_TRY(conclude(&job));
    SB_TRY(sb_write_phases(context, &job.front.aim, &settings->aim, sink));
    return sb_report_front(context, &job.front, source, sink);
}
