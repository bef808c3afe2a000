#include "steering/alignment.h"

#include "numeric/delay.h"
#include "numeric/fir.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/share.h"
#include "record/band_reader.h"

#include <math.h>
#include <string.h>

enum { ROUNDS = 8, FLANKS = 10 };

/* In a narrow band, a trough half a period away is nearly as deep as the peak is high. A channel is
 * called reversed only if its trough wins by this factor. */
static const double REVERSAL_MARGIN = 1.05;

typedef struct {
    sb_context *context;
    const sb_steering *steering;
    double rate;
    int64_t count, reach,
        margin; /* samples: the window, the greatest lag, and that with a kernel */
    sb_range own;
    double *traces; /* [own][margin + count + margin], about the nearest sample to the delay */
    double *cuts;   /* [own][count]: each one's part in the beam */
    double *taper;  /* [count] */
    double *beam, *others, *cut, *scores, *spare;
    sb_channel_fit *fits;
} aligner;

static double *trace_of(const aligner *a, int64_t own)
{
    return a->traces + own * (a->count + 2 * a->margin) + a->margin;
}

/* The part of a channel's delay that reading whole samples has left over. */
static double fraction_of(const aligner *a, int64_t own)
{
    const double delay = a->steering->delay_s[a->own.first + own] * a->rate;
    return delay - round(delay);
}

/* A gap in the arrival would pass for a low gain, so such a channel is not measured. */
static bool has_gap(const aligner *a, const sb_band_reader *reader, int64_t first)
{
    const sb_range window =
        sb_overlap((sb_range){first + a->margin, a->count}, sb_source_extent(reader->source));
    for (int64_t t = window.first; t < sb_end(window); t++)
        if (isnan(reader->raw[reader->filter.reach + t - first]))
            return true;
    return false;
}

static sb_status read_traces(sb_pool *pool, aligner *a, sb_source *source,
                             const sb_alignment_request *request)
{
    const int64_t length = a->count + 2 * a->margin;
    sb_band_reader reader;
    a->traces = SB_NEW(pool, a->own.count * length, double);
    a->cuts = SB_NEW(pool, a->own.count * a->count, double);
    double **rows[] = {&a->taper, &a->beam, &a->others, &a->cut, &a->scores};
    for (int i = 0; i < SB_COUNT(rows); i++)
        *rows[i] = SB_NEW(pool, length, double);
    a->spare = SB_NEW(pool, source->channel_count, double);
    SB_TRY(sb_band_reader_create(pool, source, request->band, length, &reader));
    for (int64_t t = 0; t < a->count; t++) {
        const double inside = (double)(FLANKS * sb_min(t + 1, a->count - t)) / (double)a->count;
        a->taper[t] = inside < 1 ? sb_hann(1 - inside) : 1;
    }
    for (int64_t k = 0; k < a->own.count; k++) {
        const int64_t channel = a->own.first + k;
        const double amplitude = a->steering->amplitudes[channel];
        const int64_t first =
            request->window.first + llround(a->steering->delay_s[channel] * a->rate) - a->margin;
        SB_TRY(sb_read_in_band(a->context, &reader, channel, (sb_range){first, length}));
        if (amplitude == 0 || has_gap(a, &reader, first))
            continue;
        for (int64_t t = 0; t < length; t++)
            trace_of(a, k)[t - a->margin] = reader.samples[t] / amplitude;
    }
    return SB_OK;
}

/* Fills a->cut with the window of a channel at its lag, without its mean, and returns its norm.
 * Every sum over the window is weighted by the taper. */
static double cut_window(const aligner *a, int64_t own)
{
    const double shift = a->fits[a->own.first + own].lag_s * a->rate + fraction_of(a, own);
    double kernel[SB_DELAY_TAPS], energy = 0, weight = 0;
    sb_delay_kernel(round(shift) - shift, kernel); /* that of -fraction is the reverse */
    sb_fir_double(a->count, trace_of(a, own) + llround(shift) + SB_DELAY_REACH, SB_DELAY_TAPS,
                  kernel, a->cut);
    for (int64_t t = 0; t < a->count; t++)
        weight += a->taper[t];
    const double mean = sb_dot(a->count, a->taper, a->cut) / weight;
    for (int64_t t = 0; t < a->count; t++) {
        a->cut[t] -= mean;
        energy += a->taper[t] * a->cut[t] * a->cut[t];
    }
    return sqrt(energy);
}

/* Channels count alike whatever their gain, and by how well they correlated last. */
static void form_beam(const aligner *a)
{
    memset(a->beam, 0, a->count * sizeof *a->beam);
    for (int64_t k = 0; k < a->own.count; k++) {
        const double norm = cut_window(a, k), weight = a->fits[a->own.first + k].correlation / norm;
        for (int64_t t = 0; t < a->count; t++)
            a->beam[t] += a->cuts[k * a->count + t] = isfinite(weight) ? weight * a->cut[t] : 0;
    }
    sb_sum(a->context, a->beam, a->count);
}

/* Fills a->others with the tapered beam of the other channels, scaled to a norm of 1. */
static void leave_out(const aligner *a, int64_t own)
{
    double energy = 0;
    for (int64_t t = 0; t < a->count; t++) {
        const double value = a->beam[t] - a->cuts[own * a->count + t];
        a->others[t] = a->taper[t] * value;
        energy += a->others[t] * value;
    }
    for (int64_t t = 0; t < a->count; t++)
        a->others[t] /= sqrt(energy);
}

/* The lag, in samples, at which a channel is most like the others, with either sign. */
static double best_lag(const aligner *a, int64_t own)
{
    double *scores = a->scores + a->reach;
    int64_t peak = 0, trough = 0;
    for (int64_t lag = -a->reach; lag <= a->reach; lag++) {
        const double *x = trace_of(a, own) + lag;
        double product = 0, energy = 0, sum = 0, weight = 0;
#pragma omp simd reduction(+ : product, energy, sum, weight)
        for (int64_t t = 0; t < a->count; t++) {
            product += a->others[t] * x[t];
            energy += a->taper[t] * x[t] * x[t];
            sum += a->taper[t] * x[t];
            weight += a->taper[t];
        }
        const double score = product / sqrt(energy - sum * sum / weight);
        scores[lag] = isfinite(score) ? score : 0;
    }
    for (int64_t lag = -a->reach; lag <= a->reach; lag++) {
        peak = scores[lag] > scores[peak] ? lag : peak;
        trough = scores[lag] < scores[trough] ? lag : trough;
    }
    const int64_t best = -scores[trough] > REVERSAL_MARGIN * scores[peak] ? trough : peak;
    const double *at = scores + best;
    const double bend = best > -a->reach && best < a->reach ? at[-1] - 2 * at[0] + at[1] : 0;
    return (double)best + (bend != 0 ? (at[-1] - at[1]) / (2 * bend) : 0) - fraction_of(a, own);
}

/* The others move towards a channel as it moves towards them, so it goes only its own share. */
static void fit_channel(const aligner *a, int64_t own, bool move)
{
    sb_channel_fit *fit = &a->fits[a->own.first + own];
    leave_out(a, own);
    const double from_s = fit->lag_s, to_s = move ? best_lag(a, own) / a->rate : from_s;
    fit->lag_s = to_s;
    const double norm = cut_window(a, own);
    fit->gain = sb_dot(a->count, a->others, a->cut);
    fit->correlation = fit->gain / norm;
    fit->lag_s = to_s + (from_s - to_s) / (double)a->steering->channels;
}

static bool trusted(const sb_channel_fit *fit)
{
    return fabs(fit->correlation) >= SB_LEAST_CORRELATION;
}

/* Makes the median lag 0, so that the arrival stays in its window, and most signs positive. */
static void recentre(const aligner *a)
{
    const int64_t channels = a->steering->channels;
    const double most_s = (double)a->reach / a->rate;
    double vote = 0;
    sb_gather_shares(a->context, a->fits, channels, sizeof *a->fits);
    for (int64_t k = 0; k < channels; k++) {
        a->spare[k] = trusted(&a->fits[k]) ? a->fits[k].lag_s : NAN;
        vote += trusted(&a->fits[k]) ? copysign(1, a->fits[k].correlation) : 0;
    }
    const double median = sb_median(channels, a->spare), sign = vote < 0 ? -1 : 1;
    for (sb_channel_fit *fit = a->fits; fit < a->fits + channels; fit++)
        *fit =
            (sb_channel_fit){fmin(fmax(fit->lag_s - (isnan(median) ? 0 : median), -most_s), most_s),
                             sign * fit->gain, sign * fit->correlation};
}

/* Gains are rounded so that a job which resumes on other ranks finds the same ones. */
static void conclude(const aligner *a)
{
    const int64_t channels = a->steering->channels;
    for (int64_t k = 0; k < channels; k++)
        a->spare[k] = trusted(&a->fits[k]) ? fabs(a->fits[k].gain) : NAN;
    const double median = sb_median(channels, a->spare);
    for (sb_channel_fit *fit = a->fits; fit < a->fits + channels; fit++) {
        fit->lag_s = trusted(fit) ? fit->lag_s : 0;
        fit->gain =
            trusted(fit) ? copysign(sb_to_digits(fabs(fit->gain) / median, 6), fit->gain) : 1;
    }
}

sb_status sb_measure_alignment(sb_context *context, sb_source *source, const sb_steering *steering,
                               const sb_alignment_request *request, sb_channel_fit *fits)
{
    SB_POOL(pool, context);
    aligner a = {context,
                 steering,
                 source->sample_rate_hz,
                 request->window.count,
                 request->max_lag,
                 request->max_lag + SB_DELAY_REACH + 2,
                 sb_my_share(context, steering->channels),
                 .fits = fits};
    const int64_t rows = 2 * sb_ceil_div(steering->channels, sb_ranks(context)) + 8;
    SB_TRY(sb_require_memory(context, "aligning on so long a window",
                             sb_product(rows * (a.count + 2 * a.margin), sizeof(double))));
    SB_TRY(sb_agree(context, read_traces(&pool, &a, source, request)));
    for (int64_t k = 0; k < steering->channels; k++)
        fits[k] = (sb_channel_fit){0, 1, 1};
    for (int round = 0; round <= ROUNDS; round++) {
        form_beam(&a);
        for (int64_t k = 0; k < a.own.count; k++)
            fit_channel(&a, k, round < ROUNDS);
        recentre(&a);
    }
    conclude(&a);
    return SB_OK;
}

void sb_apply_alignment(const sb_steering *steering, const sb_channel_fit *fits)
{
    for (int64_t k = 0; k < steering->channels; k++) {
        steering->statics_s[k] += fits[k].lag_s;
        for (int64_t i = k; i < steering->beams * steering->channels; i += steering->channels) {
            steering->delay_s[i] += fits[k].lag_s;
            steering->amplitudes[i] *= fits[k].gain;
        }
    }
}
