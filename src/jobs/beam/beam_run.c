/* A job is a series of steps: for each stretch a design, and then pieces of its beams. Each step is
 * taken from the checkpoint or computed, and its bounds do not depend on ranks or memory. */
#include "core/log.h"
#include "jobs/beam/beam_job.h"
#include "numeric/fft.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/stop.h"
#include "results/checkpoint.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const sb_beam_job *job;
    sb_checkpoint *checkpoint;
    sb_design designs[2]; /* of this stretch and the last, by turns */
    int64_t stretch;
    enum { UNMADE, MADE, SAVED, LOADED } design_state; /* of this stretch */
    int64_t sensor;
    double sensor_offset;
    sb_beam_outcome outcome;
} runner;

int64_t sb_judging_bins(int64_t taps, int64_t noise_samples)
{
    const int64_t finest = sb_power_of_two(sb_max(4 * (taps - 1), 1024));
    const int64_t steady = noise_samples ? sb_power_of_two(sb_max(noise_samples / 16, 64)) : finest;
    return sb_min(finest, steady) / 2 + 1;
}

/* Delays count to a microsecond, since those that --steer finds depend on the ranks' rounding. */
uint64_t sb_hash_job(const sb_beam_job *job)
{
    const sb_filter *shape = &job->shape;
    const int64_t sizes[] = {job->precision,    shape->beams,      shape->lags.first,
                             shape->lags.count, job->signal.first, job->signal.count};
    uint64_t hash = sb_hash(0, sizes, sizeof sizes);
    for (int64_t i = 0; i < shape->beams * shape->channels; i++)
        hash = sb_hash(hash, &(int64_t){llround(1e6 * shape->delay_s[i])}, sizeof(int64_t));
    return sb_hash(hash, shape->amplitudes,
                   shape->beams * shape->channels * (int64_t)sizeof(double));
}

void sb_note_transients(const sb_spans *transients, double rate, sb_design_facts *facts)
{
    facts->transient_s = (double)sb_spans_total(transients) / rate;
    facts->transient_count = (double)sb_min(transients->count, SB_MOST_LISTED);
    for (int i = 0; i < facts->transient_count; i++) {
        facts->transients[i][0] = (double)transients->items[i].first / rate;
        facts->transients[i][1] = (double)sb_end(transients->items[i]) / rate;
    }
}

sb_record sb_design_record(const sb_beam_job *job, const sb_design *design)
{
    return (sb_record){job->source, job->precision, design->offsets,
                       design->facts.flat_is_missing != 0};
}

static sb_status clear_design(const sb_beam_job *job, sb_design *design)
{
    sb_pool_release(&design->pool);
    *design = (sb_design){{job->context}, job->shape};
    design->offsets = SB_NEW(&design->pool, double, job->shape.channels);
    design->filter.steering.used = SB_NEW(&design->pool, int64_t, job->shape.channels);
    design->carried = SB_NEW(&design->pool, double, job->shape.beams * job->carried);
    return sb_beam_spectra_create(&design->pool, job->shape.beams, job->bins, &design->noise);
}

enum { DESIGN_ARRAYS = 7 };

/* Returns how many there are. */
static int list_arrays(const sb_beam_job *job, sb_design *d, sb_saved_array arrays[DESIGN_ARRAYS])
{
    const sb_filter *f = &d->filter;
    const sb_saved_array all[DESIGN_ARRAYS] = {
        {"taps", SB_FLOAT64, {f->beams, f->channels, f->lags.count}, &f->own, f->taps},
        {"offsets", SB_FLOAT64, {1, 1, f->channels}, NULL, d->offsets},
        {"used", SB_INT64, {1, 1, f->channels}, NULL, f->steering.used},
        {"psd", SB_FLOAT64, {1, sb_beam_rows(f->beams), d->noise.bins}, NULL, d->noise.psd},
        {"samples", SB_FLOAT64, {1, 1, 1}, NULL, &d->noise.samples},
        {"facts", SB_FLOAT64, {1, 1, sizeof d->facts / sizeof(double)}, NULL, &d->facts},
        {"carried", SB_FLOAT64, {1, f->beams, job->carried}, NULL, d->carried},
    };
    memcpy(arrays, all, sizeof all);
    return DESIGN_ARRAYS - (job->carried == 0);
}

typedef struct {
    char text[64];
} step_name;

static step_name design_step(int64_t stretch)
{
    step_name name;
    snprintf(name.text, sizeof name.text, "%lld-design", (long long)stretch);
    return name;
}

static sb_status save_design(runner *r)
{
    sb_saved_array arrays[DESIGN_ARRAYS];
    if (r->design_state != MADE)
        return SB_OK;
    r->design_state = SAVED;
    const int count = list_arrays(r->job, &r->designs[r->stretch % 2], arrays);
    return sb_checkpoint_save(r->job->context, r->checkpoint, design_step(r->stretch).text, arrays,
                              count);
}

static sb_status obtain_design(runner *r, int64_t stretch, sb_design *design)
{
    sb_context *context = r->job->context;
    const step_name step = design_step(stretch);
    r->stretch = stretch;
    r->design_state = UNMADE;
    if (sb_checkpoint_has(context, r->checkpoint, step.text)) {
        sb_saved_array arrays[DESIGN_ARRAYS];
        SB_TRY(clear_design(r->job, design));
        SB_TRY(sb_filter_create(&design->pool, &design->filter));
        const int count = list_arrays(r->job, design, arrays);
        if (sb_checkpoint_load(context, r->checkpoint, step.text, arrays, count)) {
            r->design_state = LOADED;
            r->outcome.steps_resumed++;
            return SB_OK;
        }
    }
    SB_TRY(clear_design(r->job, design));
    SB_TRY(r->job->design(r->job, stretch, &r->designs[(stretch + 1) % 2], design));
    r->design_state = MADE;
    return sb_checkpoint_due(context, r->checkpoint) ? save_design(r) : SB_OK;
}

/* Both filters pass the wave unchanged, and so does any mixture of their beams. */
static sb_status blend(const sb_beam_job *job, const sb_design *last, sb_range join,
                       const sb_beams *beams)
{
    SB_POOL(pool, job->context);
    const sb_record record = sb_design_record(job, last);
    const sb_range part = sb_overlap(join, beams->samples);
    double *from = SB_NEW(&pool, double, part.count), *to = SB_NEW(&pool, double, part.count);
    sb_beams earlier;
    SB_TRY(sb_apply_filter(&pool, &record, &last->filter, part, &earlier));
    for (int64_t row = 0; row < 2 * beams->beams; row++) {
        sb_convert(part.count, beams->precision, sb_beam_row(&earlier, row), SB_DOUBLE, from);
        sb_convert(part.count, beams->precision, sb_beam_row(beams, row), SB_DOUBLE, to);
        for (int64_t i = 0; i < part.count; i++)
            to[i] += sb_hann((double)(part.first + i - join.first + 1) / (double)(join.count + 1)) *
                     (from[i] - to[i]);
        sb_convert(part.count, SB_DOUBLE, to, beams->precision, sb_beam_row(beams, row));
    }
    return SB_OK;
}

static sb_saved_array piece_array(const sb_beams *beams)
{
    return (sb_saved_array){"beams",
                            sb_real_type(beams->precision),
                            {1, sb_beam_rows(beams->beams), beams->samples.count},
                            NULL,
                            beams->values};
}

/* A piece is kept only with the design that made it, since other ranks may design another. */
static sb_status obtain_piece(runner *r, sb_pool *pool, int64_t stretch, sb_beams *beams)
{
    const sb_beam_job *job = r->job;
    const sb_design *design = &r->designs[stretch % 2], *last = &r->designs[(stretch + 1) % 2];
    const sb_record record = sb_design_record(job, design);
    const sb_range join = {stretch * job->stretch, sb_blend_samples(job)};
    char step[64];
    snprintf(step, sizeof step, "%lld-from-%lld", (long long)stretch,
             (long long)beams->samples.first);
    if (r->design_state == LOADED && sb_checkpoint_has(job->context, r->checkpoint, step)) {
        beams->values = sb_allocate(pool, sb_beam_rows(beams->beams) * beams->samples.count,
                                    sb_real_bytes(beams->precision));
        SB_TRY(sb_agree(job->context, pool->status));
        const sb_saved_array saved = piece_array(beams);
        if (sb_checkpoint_load(job->context, r->checkpoint, step, &saved, 1)) {
            r->outcome.steps_resumed++;
            return SB_OK;
        }
        sb_pool_release(pool);
    }
    SB_TRY(sb_apply_filter(pool, &record, &design->filter, beams->samples, beams));
    if (stretch > 0 && beams->samples.first < sb_end(join) &&
        sb_channels_used(&last->filter.steering) > 0)
        SB_TRY(blend(job, last, join, beams));
    if (!sb_checkpoint_due(job->context, r->checkpoint))
        return SB_OK;
    SB_TRY(save_design(r));
    const sb_saved_array formed = piece_array(beams);
    return sb_checkpoint_save(job->context, r->checkpoint, step, &formed, 1);
}

/* Each stretch counts by the inverse of its power, or an earthquake's would speak for all. */
static void average_noise(const sb_beam_spectra *noise, sb_beam_outcome *all)
{
    double power = 0;
    for (int64_t bin = 1; bin < noise->bins; bin++)
        power += sb_spectra_row(noise, noise->beams)[bin];
    const double weight = power > 0 ? noise->samples / power : 0;
    all->noise.samples += noise->samples;
    all->noise_weight += weight;
    for (int64_t i = 0; i < sb_beam_rows(noise->beams) * noise->bins && weight > 0; i++)
        all->noise.psd[i] += (noise->psd[i] - all->noise.psd[i]) * (weight / all->noise_weight);
}

/* Noise is averaged over the stretches, and the rest is the worst of them. */
static sb_status add_to_outcome(const sb_beam_job *job, int64_t stretch, const sb_design *design,
                                sb_beam_outcome *all)
{
    SB_POOL(pool, job->context);
    double *kept = SB_NEW(&pool, double, job->bins);
    SB_TRY(sb_agree(job->context, pool.status));
    SB_TRY(sb_least_signal_kept(job->context, &design->filter, 0, SB_STATED_MISMATCH, job->bins,
                                kept));
    for (int64_t bin = 0; bin < job->bins; bin++)
        all->signal_kept[bin] = fmin(all->signal_kept[bin], kept[bin]);
    if (design->noise.samples > 0)
        average_noise(&design->noise, all);
    all->fewest_channels = sb_min(all->fewest_channels, sb_channels_used(&design->filter.steering));

    const sb_design_facts *facts = &design->facts;
    if (facts->noise_s > 0 && (all->facts.noise_s == 0 || facts->noise_s < all->facts.noise_s)) {
        all->facts.noise_s = facts->noise_s;
        all->facts.independent_snapshots = facts->independent_snapshots;
    }
    const double rate = job->source->sample_rate_hz,
                 longest_s = fmax(all->facts.transient_s, facts->transient_s);
    for (int i = 0; i < facts->transient_count; i++)
        sb_spans_add(&all->transients, sb_between(llround(facts->transients[i][0] * rate),
                                                  llround(facts->transients[i][1] * rate)));
    sb_note_transients(&all->transients, rate, &all->facts);
    all->facts.transient_s =
        fmax(all->facts.transient_s, longest_s); /* a design lists only so many */
    sb_findings worst = stretch == 0 ? facts->findings : all->facts.findings;
    sb_keep_worst(&facts->findings, &worst);
    all->facts.findings = worst;
    return SB_OK;
}

static sb_status run_stretch(runner *r, int64_t stretch)
{
    const sb_beam_job *job = r->job;
    const sb_range all = {0, job->source->sample_count};
    const sb_range samples =
        job->stretch ? sb_overlap((sb_range){stretch * job->stretch, job->stretch}, all) : all;
    sb_design *design = &r->designs[stretch % 2];
    SB_TRY(obtain_design(r, stretch, design));
    SB_TRY(sb_write_design(job, stretch, design));
    SB_TRY(add_to_outcome(job, stretch, design, &r->outcome));
    if (stretch == 0) {
        r->sensor = sb_central_channel(job->source, &design->filter);
        r->sensor_offset = design->offsets[r->sensor];
    }
    const sb_record record = sb_design_record(job, design);
    if (sb_overlap(samples, (sb_range){job->signal.first, job->signal.count > 0}).count > 0)
        SB_TRY(sb_measure_signal(job->context, &record, &design->filter, job->signal,
                                 &r->outcome.signal));

    const int64_t pieces = sb_ceil_div(samples.count, sb_piece_samples(job->shape.beams));
    const int64_t step = sb_ceil_div(samples.count, sb_max(pieces, 1));
    for (int64_t first = samples.first; first < sb_end(samples); first += step) {
        SB_POOL(pool, job->context);
        sb_beams beams = {job->shape.beams, sb_overlap((sb_range){first, step}, samples),
                          job->precision};
        SB_TRY(sb_agree_or_stop(job->context, SB_OK));
        SB_TRY(obtain_piece(r, &pool, stretch, &beams));
        SB_TRY(sb_write_piece(job, &beams, r->sensor, r->sensor_offset));
        sb_progress(job->context, "Beaming", sb_end(beams.samples), all.count);
    }
    return SB_OK;
}

/* A job that is stopped leaves a checkpoint, however short it has been. */
static sb_status run_stretches(runner *r)
{
    sb_status status = SB_OK;
    for (int64_t stretch = 0; stretch < sb_stretch_count(r->job) && status == SB_OK; stretch++)
        status = run_stretch(r, stretch);
    if (status == SB_STOPPED) {
        SB_TRY(sb_checkpoint_begin(r->job->context, r->checkpoint));
        SB_TRY(save_design(r));
    }
    return status;
}

static void release_designs(void *state)
{
    runner *r = state;
    sb_pool_release(&r->designs[0].pool);
    sb_pool_release(&r->designs[1].pool);
}

sb_status sb_run_beam_job(const sb_beam_job *job)
{
    sb_context *context = job->context;
    runner r = {job, .outcome = {.fewest_channels = job->shape.channels}};
    SB_POOL(pool, context);
    sb_defer(&pool, release_designs, &r);
    r.outcome.transients.pool = &pool;
    r.outcome.signal_kept = SB_NEW(&pool, double, job->bins);
    SB_TRY(sb_beam_spectra_create(&pool, job->shape.beams, job->bins, &r.outcome.noise));
    SB_TRY(sb_beam_spectra_create(&pool, job->shape.beams, job->bins, &r.outcome.signal));
    for (int64_t bin = 0; bin < job->bins; bin++)
        r.outcome.signal_kept[bin] = 1;
    const sb_checkpoint_request request = {job->source, job->options, job->resume, job->eager};
    SB_TRY(sb_checkpoint_open(context, job->sink, &request, &r.checkpoint));
    SB_TRY(sb_define_beams(job));
    SB_TRY(run_stretches(&r));
    if (job->has_noise)
        SB_TRY(sb_write_quality(job, &r.outcome.noise));
    return sb_agree(context, sb_summarise_beams(job, &r.outcome));
}
