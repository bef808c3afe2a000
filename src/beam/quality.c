#include "beam/quality.h"

#include "core/log.h"
#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* The squares of Hann windows a quarter of their length apart sum to a constant. */
enum { HOPS = 4, SIGNAL_FLANKS = 20 };

sb_status sb_beam_spectra_create(sb_pool *pool, int64_t beams, int64_t bins,
                                 sb_beam_spectra *spectra)
{
    *spectra = (sb_beam_spectra){beams, bins, 0, SB_NEW(pool, double, sb_beam_rows(beams) * bins)};
    return sb_agree(pool->context, pool->status);
}

int64_t sb_central_channel(const sb_source *source, const sb_filter *filter)
{
    int64_t central = -1;
    double least = INFINITY;
    for (int64_t k = 0; k < filter->channels; k++) {
        const double *position = source->channels[k].position_km;
        const double distance = hypot(position[0], position[1]);
        if (sb_in_use(&filter->steering, k) && (central < 0 || distance < least)) {
            central = k;
            least = distance;
        }
    }
    return sb_max(central, 0);
}

/* A piece is tapered and padded with zeros, and segments slide right over it. So a piece of any
 * length has a spectrum on the same bins. */
typedef struct {
    sb_stft stft;
    int64_t count, bins;
    double *taper, *padded;
    double complex *spectra; /* [bin][lane] */
    double samples;          /* the taper's energy */
} analyser;

static sb_status create_analyser(sb_pool *pool, int64_t flank, double rate, analyser *a)
{
    const int64_t length = 2 * (a->bins - 1);
    a->taper = SB_NEW(pool, double, a->count);
    a->padded = SB_NEW(pool, double, a->count + 2 * length);
    a->spectra = SB_NEW(pool, double complex, a->bins * SB_STFT_LANES);
    SB_TRY(pool->status);
    for (int64_t t = 0; t < a->count; t++)
        a->taper[t] = sb_cosine_ramp((double)sb_min(t + 1, a->count - t), (double)(flank + 1));
    a->samples = sb_dot(a->count, a->taper, a->taper);
    /* The periodograms of all segments then sum to the density times the number of samples. */
    const sb_stft_shape shape = {SB_DOUBLE, length, sb_periodic_hann,
                                 .energy = 2 * (double)sb_max(length / HOPS, 1) / rate,
                                 .simd = sb_simd_in_use()};
    return sb_stft_create(pool, shape, &a->stft);
}

static void add_spectrum(const analyser *a, sb_precision precision, const void *series, double *sum)
{
    const int64_t length = a->stft.shape.length, hop = sb_max(length / HOPS, 1);
    double *piece = a->padded + length;
    sb_convert(a->count, precision, series, SB_DOUBLE, piece);
    for (int64_t t = 0; t < a->count; t++)
        piece[t] = isnan(piece[t]) ? 0 : piece[t] * a->taper[t];
    for (int64_t start = hop; start < a->count + length;) {
        int64_t starts[SB_STFT_LANES], lanes = 0;
        for (; lanes < SB_STFT_LANES && start < a->count + length; start += hop)
            starts[lanes++] = start;
        sb_stft_transform(&a->stft, a->padded, starts, lanes, a->spectra, SB_STFT_LANES);
        for (int64_t bin = 0; bin < a->bins; bin++) {
            const double *parts = (const double *)(a->spectra + bin * SB_STFT_LANES);
            sum[bin] += sb_dot(2 * lanes, parts, parts);
        }
    }
}

static sb_status add_sensor(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                            sb_range piece, const analyser *a, double *sum)
{
    const int64_t channel = sb_central_channel(record->source, filter);
    sb_reader reader;
    piece.first += llround(filter->delay_s[channel] * record->source->sample_rate_hz);
    SB_TRY(sb_reader_create(pool, record, piece.count, &reader));
    SB_TRY(sb_reader_read(pool->context, &reader, channel, piece));
    add_spectrum(a, record->precision, reader.samples, sum);
    return SB_OK;
}

static sb_status measure_piece(sb_context *context, const sb_record *record,
                               const sb_filter *filter, sb_range piece, int64_t flank,
                               sb_beam_spectra *spectra)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_FILTER);
    const int64_t rows = sb_beam_rows(filter->beams), bins = spectra->bins;
    const sb_range own = sb_my_share(context, rows);
    sb_beams beams;
    analyser a = {.count = piece.count, .bins = bins};
    SB_TRY(sb_apply_filter(&pool, record, filter, piece, &beams));
    double *sums = SB_NEW(&pool, double, rows * bins);
    SB_TRY(sb_agree(context, create_analyser(&pool, flank, record->source->sample_rate_hz, &a)));
    sb_status status = SB_OK;
    for (int64_t row = own.first; row < sb_end(own); row++)
        if (row < rows - 1)
            add_spectrum(&a, beams.precision, sb_beam_row(&beams, row), sums + row * bins);
        else
            status = add_sensor(&pool, record, filter, piece, &a, sums + row * bins);
    SB_TRY(sb_agree(context, status));
    sb_sum(context, sums, rows * bins);
    for (int64_t i = 0; i < rows * bins; i++)
        spectra->psd[i] =
            (spectra->psd[i] * spectra->samples + sums[i]) / (spectra->samples + a.samples);
    spectra->samples += a.samples;
    return SB_OK;
}

static sb_status measure(sb_context *context, const sb_record *record, const sb_filter *filter,
                         sb_range samples, int64_t flanks, sb_beam_spectra *spectra)
{
    const int64_t pieces = sb_ceil_div(samples.count, sb_piece_samples(filter->beams));
    for (int64_t i = 0; i < pieces; i++) {
        sb_range piece = sb_share(samples.count, pieces, i);
        piece.first += samples.first;
        SB_TRY(measure_piece(context, record, filter, piece,
                             sb_min(spectra->bins - 1, piece.count / flanks), spectra));
    }
    return SB_OK;
}

sb_status sb_measure_noise(sb_context *context, const sb_record *record, const sb_filter *filter,
                           const sb_spans *spans, sb_beam_spectra *spectra)
{
    for (const sb_range *span = spans->items; span < spans->items + spans->count; span++) {
        const int64_t margin = sb_min(filter->lags.count / 2, span->count / 8);
        SB_TRY(measure(context, record, filter,
                       (sb_range){span->first + margin, span->count - 2 * margin}, 2, spectra));
    }
    return SB_OK;
}

sb_status sb_measure_signal(sb_context *context, const sb_record *record, const sb_filter *filter,
                            sb_range samples, sb_beam_spectra *spectra)
{
    return measure(context, record, filter, samples, SIGNAL_FLANKS, spectra);
}

/* With weights A and amplitudes a, the signal is multiplied by a'A. Errors in the sensors that
 * leave the stack as it is can take mismatch |a| |the part of A across a| from that. */
sb_status sb_least_signal_kept(sb_context *context, const sb_filter *filter, int64_t beam,
                               double mismatch, int64_t bins, double *kept)
{
    SB_POOL(pool, context);
    const sb_filter one = sb_one_beam(filter, beam);
    sb_fft fft;
    double complex *gain = SB_NEW(&pool, double complex, bins);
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
