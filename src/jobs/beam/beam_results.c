#include "jobs/beam/beam_results.h"

#include "core/log.h"
#include "health/condition.h"
#include "jobs/beam/beam_file.h"
#include "jobs/beam/beam_run.h"
#include "jobs/beam/beam_summary.h"
#include "numeric/fft.h"
#include "numeric/vector.h"
#include "record/ids.h"

#include <math.h>

typedef struct {
    const sb_beam_job *job;
    sb_beam_outcome outcome;
    double noise_weight; /* of the stretches so far, in the outcome's mean */
    sb_spans transients;
    int64_t sensor; /* the channel that is stored beside the beams */
    double sensor_offset;
    bool taken_over; /* whether that has been warned of */
} recorder;

int64_t sb_judging_bins(int64_t taps, int64_t noise_samples)
{
    const int64_t finest = sb_power_of_two(sb_max(4 * (taps - 1), 1024));
    const int64_t steady = noise_samples ? sb_power_of_two(sb_max(noise_samples / 16, 64)) : finest;
    return sb_min(finest, steady) / 2 + 1;
}

/* Each stretch counts by the inverse of its power, so that one with an earthquake does not outweigh
 * all the others. */
static void average_noise(recorder *r, const sb_beam_spectra *noise)
{
    sb_beam_spectra *mean = &r->outcome.gains.noise;
    const double power = sb_band_power(noise, SB_OF_STACK, 0, (sb_range){1, noise->bins - 1});
    const double weight = power > 0 ? noise->samples / power : 0;
    mean->samples += noise->samples;
    r->noise_weight += weight;
    for (int64_t i = 0; i < sb_spectra_rows(noise->beams) * noise->bins && weight > 0; i++)
        mean->psd[i] += (noise->psd[i] - mean->psd[i]) * (weight / r->noise_weight);
}

static void merge_facts(recorder *r, int64_t stretch, const sb_design_facts *facts)
{
    sb_design_facts *all = &r->outcome.facts;
    if (stretch == 0)
        *all = *facts;
    if (facts->noise_s > 0 && (all->noise_s == 0 || facts->noise_s < all->noise_s)) {
        all->noise_s = facts->noise_s;
        all->independent_snapshots = facts->independent_snapshots;
    }
    /* A design lists only so many transients, so its total can be more than theirs. */
    const int64_t most = sb_max(all->transient_samples, facts->transient_samples);
    for (int64_t i = 0; i < facts->listed; i++)
        sb_spans_add(&r->transients, facts->transients[i]);
    sb_note_transients(&r->transients, all);
    all->transient_samples = sb_max(all->transient_samples, most);
    sb_keep_worst(&facts->findings, &all->findings);
}

/* A sensor of low gain looks quiet, so it gets much of the weight, and the wave is then lost with
 * it. A channel's share of the wave, averaged over frequency, is its tap at lag 0. */
static sb_status warn_of_takeover(recorder *r, const sb_filter *filter)
{
    static const double QUIET = 0.6, LEAST_SHARE = 0.2, FAIR_SHARES = 2.5, NEARLY_ALL = 0.75;
    const sb_source *source = r->job->source;
    SB_POOL(pool, r->job->context);
    double *levels = SB_NEW(&pool, filter->channels, double), most = 0, channel = 0;
    SB_TRY(sb_agree(pool.context, pool.status));
    for (int64_t k = 0; k < filter->channels; k++)
        levels[k] = filter->amplitudes[k] != 0 ? source->channels[k].condition->level : NAN;
    const double usual = sb_median(filter->channels, levels);
    double total = 0;
    sb_roll quiet = {0};
    for (int64_t k = 0; k < filter->channels; k++) {
        if (filter->amplitudes[k] == 0 || !sb_in_use(&filter->steering, k) ||
            !(source->channels[k].condition->level < QUIET * usual))
            continue;
        sb_roll_add(&quiet, source->channels[k].id);
        if (k < filter->own.first || k >= sb_end(filter->own))
            continue;
        const double share = filter->amplitudes[k] *
                             sb_filter_taps(filter, 0, k - filter->own.first)[-filter->lags.first];
        total += share;
        channel = share > most ? (double)k : channel;
        most = fmax(most, share);
    }
    sb_sum(pool.context, &total, 1);
    sb_greatest_at(pool.context, &most, &channel);
    const double fair = FAIR_SHARES / (double)sb_channels_used(&filter->steering);
    const sb_channel *heaviest = &source->channels[(int64_t)channel];
    if (quiet.count > 1 && total >= fmax(LEAST_SHARE, fmin(fair * (double)quiet.count, NEARLY_ALL)))
        sb_warn(pool.context,
                "%s are quiet, and carry %.0f%% of the beam. If that is from low gains, the wave "
                "is weakened too: check their sensitivities, or leave them out with --channels",
                sb_roll_text(&quiet), 100 * total);
    else if (most >= fmax(LEAST_SHARE, fair))
        sb_warn(pool.context,
                "%s is quiet, at %.2g of the median noise, and carries %.0f%% of the beam. If that "
                "is from a low gain, the wave is weakened too: check its sensitivity, or leave it "
                "out with --channels",
                heaviest->id, heaviest->condition->level / usual, 100 * most);
    else
        return SB_OK;
    r->taken_over = true;
    return SB_OK;
}

static sb_status take_design(void *state, int64_t stretch, const sb_design *design)
{
    recorder *r = state;
    const sb_beam_job *job = r->job;
    sb_beam_outcome *all = &r->outcome;
    SB_POOL(pool, job->context);
    double *kept = SB_NEW(&pool, job->bins, double);
    SB_TRY(sb_agree(job->context, pool.status));
    if (stretch == 0) {
        r->sensor = sb_central_channel(job->source, &design->filter);
        r->sensor_offset = design->offsets[r->sensor];
    }
    if (!r->taken_over)
        SB_TRY(warn_of_takeover(r, &design->filter));
    SB_TRY(sb_write_design(job, stretch, design));
    SB_TRY(sb_least_signal_kept(job->context, &design->filter, 0, SB_STATED_MISMATCH, job->bins,
                                kept));
    for (int64_t bin = 0; bin < job->bins; bin++)
        all->gains.signal_kept[bin] =
            stretch ? fmin(all->gains.signal_kept[bin], kept[bin]) : kept[bin];
    if (design->noise.samples > 0)
        average_noise(r, &design->noise);
    all->fewest_channels = sb_min(all->fewest_channels, sb_channels_used(&design->filter.steering));
    merge_facts(r, stretch, &design->facts);
    if (job->signal.count == 0 || stretch != (job->stretch ? job->signal.first / job->stretch : 0))
        return SB_OK;
    const sb_record record = sb_design_record(job, design);
    all->gains.signal.noise_psd = sb_spectrum_of(&all->gains.noise, SB_OF_STACK, 0);
    return sb_measure_signal(job->context, &record, &design->filter, job->signal,
                             &all->gains.signal);
}

static sb_status take_piece(void *state, const sb_beams *beams)
{
    const recorder *r = state;
    sb_add_delivered(r->job->context, &r->outcome.gains.delivered, beams);
    return sb_write_piece(r->job, beams, r->sensor, r->sensor_offset);
}

sb_status sb_run_beam_job(const sb_beam_job *job)
{
    SB_POOL(pool, job->context);
    recorder r = {job, {.fewest_channels = job->shape.channels}, .transients = {&pool}};
    r.outcome.gains.signal_kept = SB_NEW(&pool, job->bins, double);
    SB_TRY(sb_beam_spectra_create(&pool, job->shape.beams, job->bins, &r.outcome.gains.noise));
    SB_TRY(sb_beam_spectra_create(&pool, job->shape.beams, job->bins, &r.outcome.gains.signal));
    SB_TRY(sb_delivered_create(&pool, &job->shape, job->source, &r.outcome.gains.delivered));
    SB_TRY(sb_define_beams(job));
    SB_TRY(sb_form_beams(job, &(sb_beam_consumer){take_design, take_piece, &r},
                         &r.outcome.steps_resumed));
    if (job->has_noise)
        SB_TRY(sb_write_quality(job, &r.outcome.gains.noise));
    if (job->has_noise || job->shape.lags.count > 1)
        SB_TRY(sb_write_delivered(job, &r.outcome.gains.delivered));
    return sb_agree(job->context, sb_summarise_beams(job, &r.outcome));
}
