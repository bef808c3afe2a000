#include "beam/quality.h"

#include "beam/density.h"
#include "beam/weighted_stack.h"
#include "core/log.h"
#include "numeric/delay.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* Each slope of a taper takes up to one in so many of its samples. */
enum { NOISE_FLANKS = 2, SIGNAL_FLANKS = 20 };

sb_status sb_beam_spectra_create(sb_pool *pool, int64_t beams, int64_t bins,
                                 sb_beam_spectra *spectra)
{
    *spectra =
        (sb_beam_spectra){beams, bins, 0, SB_NEW(pool, sb_spectra_rows(beams) * bins, double)};
    return sb_agree(pool->context, pool->status);
}

double sb_band_power(const sb_beam_spectra *spectra, sb_spectrum_kind kind, int64_t beam,
                     sb_range bins)
{
    return (double)bins.count *
           sb_mean(bins.count, sb_spectrum_of(spectra, kind, beam) + bins.first);
}

int64_t sb_central_channel(const sb_source *source, const sb_filter *filter)
{
    int64_t central = -1;
    double least = INFINITY;
    for (int64_t k = 0; k < filter->channels; k++) {
        const double *position = source->channels[k].position_km;
        const double distance = hypot(position[0], position[1]);
        if (sb_in_use(&filter->steering, k) && filter->amplitudes[k] != 0 &&
            (central < 0 || distance < least)) {
            central = k;
            least = distance;
        }
    }
    return sb_max(central, 0);
}

typedef struct {
    const sb_record *record;
    const sb_filter *filter;
    bool is_noise;
    sb_range samples; /* of the piece, after the lead that its densities need */
    sb_density density;
    sb_channel_weights weights;
    sb_beam_spectra spectra; /* this rank's part of them */
} piece;

static sb_range with_lead(const piece *p)
{
    return sb_between(p->samples.first - SB_DENSITY_LEAD, sb_end(p->samples));
}

/* What lies before the record is missing. */
static void load_series(const piece *p, const void *values)
{
    sb_convert(with_lead(p).count, p->record->precision, values, SB_DOUBLE, p->density.series);
    for (int64_t t = 0; t < -with_lead(p).first; t++)
        p->density.series[t] = NAN;
}

/* A beam is measured on the same samples as its stack. An arrival is also whitened alike in both,
 * so that any error in undoing that cancels out of its change. */
static void measure_like_stack(piece *p, const void *values, double *psd)
{
    load_series(p, values);
    if (p->is_noise)
        sb_fit_whitening(&p->density);
    sb_measure_density(&p->density, psd);
}

static void measure_beam(piece *p, const sb_beams *formed, int64_t row, int64_t beam)
{
    load_series(p, sb_beam_row(formed, formed->beams + row));
    if (p->is_noise)
        sb_drop_wild_samples(&p->density, p->filter->lags.count + SB_DELAY_REACH);
    sb_fit_taper(&p->density);
    sb_fit_whitening(&p->density);
    sb_measure_density(&p->density, sb_spectrum_of(&p->spectra, SB_OF_STACK, beam));
    if (p->spectra.noise_psd)
        sb_expect_density(&p->density, p->spectra.noise_psd + beam * p->spectra.bins,
                          sb_spectrum_of(&p->spectra, SB_OF_BACKGROUND, beam));
    measure_like_stack(p, sb_beam_row(formed, row), sb_spectrum_of(&p->spectra, SB_OF_BEAM, beam));
    if (p->spectra.with_weighted)
        measure_like_stack(p, sb_beam_row(formed, formed->beams / 2 + row),
                           sb_spectrum_of(&p->spectra, SB_OF_WEIGHTED, beam));
    p->spectra.samples += p->density.samples / (double)p->spectra.beams;
}

static sb_status measure_beams(sb_context *context, piece *p, sb_range beams)
{
    SB_POOL(pool, context);
    sb_filter applied = *p->filter;
    sb_beams formed;
    if (p->spectra.with_weighted)
        SB_TRY(sb_add_weighted_stacks(&pool, p->filter, beams, &p->weights, &applied));
    SB_TRY(sb_apply_filter(&pool, p->record, &applied, with_lead(p), beams.count, &formed));
    const sb_range own = sb_my_share(context, beams.count);
    for (int64_t row = own.first; row < sb_end(own); row++)
        measure_beam(p, &formed, row, beams.first + row);
    return SB_OK;
}

/* The rank that holds the central channel's taps reads it. */
static sb_status measure_sensor(sb_pool *pool, piece *p)
{
    const sb_source *source = p->record->source;
    const int64_t channel = sb_central_channel(source, p->filter);
    if (sb_overlap(p->filter->own, (sb_range){channel, 1}).count == 0)
        return SB_OK;
    sb_range samples = with_lead(p);
    sb_reader reader;
    samples.first += llround(p->filter->delay_s[channel] * source->sample_rate_hz);
    SB_TRY(sb_reader_create(pool, p->record, samples.count, &reader));
    SB_TRY(sb_reader_read(pool->context, &reader, channel, samples));
    load_series(p, reader.samples);
    sb_fit_taper(&p->density);
    sb_fit_whitening(&p->density);
    sb_measure_density(&p->density, sb_spectrum_of(&p->spectra, SB_OF_SENSOR, 0));
    return SB_OK;
}

static sb_status prepare_piece(sb_pool *pool, piece *p)
{
    const int64_t bins = p->spectra.bins, count = p->samples.count;
    const int64_t flank = sb_min(bins - 1, count / (p->is_noise ? NOISE_FLANKS : SIGNAL_FLANKS));
    SB_TRY(sb_density_create(pool, count, flank, bins, p->record->source->sample_rate_hz,
                             &p->density));
    SB_TRY(measure_sensor(pool, p));
    return p->spectra.with_weighted
               ? sb_weigh_channels(pool, p->record, p->filter, p->samples, &p->weights)
               : SB_OK;
}

/* Weighted stacks take room for taps, so they are formed for only so many beams at a time. */
static int64_t beams_at_once(sb_context *context, const piece *p)
{
    const int ranks = sb_ranks(context);
    const int64_t rows_bytes = 8 * with_lead(p).count * sb_real_bytes(p->record->precision);
    return p->spectra.with_weighted
               ? sb_items_at_once(context, sb_job_memory(context) * 3 / 4,
                                  sb_weighted_stack_bytes(p->filter, ranks) + rows_bytes,
                                  p->filter->beams)
               : p->filter->beams;
}

static sb_status measure_piece(sb_context *context, piece *p, sb_beam_spectra *spectra)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_FILTER);
    const int64_t values = sb_spectra_rows(spectra->beams) * spectra->bins;
    SB_TRY(sb_beam_spectra_create(&pool, spectra->beams, spectra->bins, &p->spectra));
    p->spectra.with_weighted = spectra->with_weighted;
    p->spectra.noise_psd = spectra->noise_psd;
    SB_TRY(sb_agree(context, prepare_piece(&pool, p)));
    for (sb_driver run = {context, NULL, {0, spectra->beams}, beams_at_once(context, p)};
         sb_next_block(&run);)
        SB_TRY(measure_beams(context, p, run.block));
    sb_sum(context, p->spectra.psd, values);
    sb_sum(context, &p->spectra.samples, 1);
    spectra->samples += p->spectra.samples;
    for (int64_t i = 0; i < values && p->spectra.samples > 0; i++)
        spectra->psd[i] +=
            (p->spectra.psd[i] - spectra->psd[i]) * (p->spectra.samples / spectra->samples);
    return SB_OK;
}

static sb_status measure(sb_context *context, const sb_record *record, const sb_filter *filter,
                         sb_range samples, bool is_noise, sb_beam_spectra *spectra)
{
    const int64_t pieces = sb_ceil_div(samples.count, sb_piece_samples(filter->beams));
    for (int64_t i = 0; i < pieces; i++) {
        piece p = {record, filter, is_noise, sb_share(samples.count, pieces, i)};
        p.samples.first += samples.first;
        SB_TRY(measure_piece(context, &p, spectra));
    }
    return SB_OK;
}

sb_status sb_measure_noise(sb_context *context, const sb_record *record, const sb_filter *filter,
                           const sb_spans *spans, sb_beam_spectra *spectra)
{
    for (const sb_range *span = spans->items; span < spans->items + spans->count; span++) {
        const int64_t margin = sb_min(filter->lags.count / 2, span->count / 8);
        SB_TRY(measure(context, record, filter,
                       (sb_range){span->first + margin, span->count - 2 * margin}, true, spectra));
    }
    return SB_OK;
}

sb_status sb_measure_signal(sb_context *context, const sb_record *record, const sb_filter *filter,
                            sb_range samples, sb_beam_spectra *spectra)
{
    return measure(context, record, filter, samples, false, spectra);
}

/* With weights A and amplitudes a, the signal is multiplied by a'A. Errors in the sensors that
 * leave the stack as it is can take mismatch |a| |the part of A across a| from that. */
sb_status sb_least_signal_kept(sb_context *context, const sb_filter *filter, int64_t beam,
                               double mismatch, int64_t bins, double *kept)
{
    SB_POOL(pool, context);
    const sb_filter one = sb_one_beam(filter, beam);
    sb_fft fft;
    double complex *gain = SB_NEW(&pool, bins, double complex);
    SB_TRY(sb_agree(context, sb_fft_create(&pool, SB_DOUBLE, 2 * (bins - 1), &fft)));
    memset(kept, 0, bins * sizeof *kept);
    for (int64_t k = 0; k < filter->own.count; k++) {
        double *folded = memset(fft.samples, 0, fft.length * sizeof(double));
        for (int64_t j = 0; j < filter->lags.count; j++)
            folded[j % fft.length] += sb_filter_taps(filter, beam, k)[j];
        sb_fft_forward(&fft);
        for (int64_t bin = 0; bin < bins; bin++) {
            const double complex weight = ((const double complex *)fft.spectrum)[bin];
            gain[bin] += one.amplitudes[one.own.first + k] * weight;
            kept[bin] += sb_squared(weight);
        }
    }
    sb_sum(context, (double *)gain, 2 * bins);
    sb_sum(context, kept, bins);
    const double divisor = sb_stack_divisor(&one);
    for (int64_t bin = 0; bin < bins; bin++) {
        const double size = cabs(gain[bin]);
        const double across = sqrt(fmax(divisor * kept[bin] - size * size, 0));
        kept[bin] = size > 0 ? pow(fmax(1 - mismatch * across / size, 0), 2) : 1;
    }
    return SB_OK;
}
