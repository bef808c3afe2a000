#include "detect/matched_filter.h"

#include "core/log.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

static const double MEDIAN_SIZE = 0.67449; /* of a standard normal variable */
static const double LEEWAY = 1.1;          /* the rise in power that is put down to chance */

typedef struct {
    const sb_matcher *matcher;
    const sb_whitener *whitener;
    int64_t samples, frames;
    float complex *sums; /* [template][bin][frame] */
    float *correlation;  /* [sample], of one template */
    float *standard;     /* the same, in units of the noise there */
    double *loudness;    /* [segment] */
    double *values;
} matching;

SB_VECTORISED static void add_products(int64_t bins, int64_t frames, const float complex *template,
                                       const float *spectra, float *sums)
{
    for (int64_t bin = 0; bin < bins; bin++, spectra += 2 * frames, sums += 2 * frames) {
        const float real = crealf(template[bin]), imaginary = cimagf(template[bin]);
#pragma omp simd
        for (int64_t i = 0; i < frames; i++) {
            sums[2 * i] += real * spectra[2 * i] + imaginary * spectra[2 * i + 1];
            sums[2 * i + 1] += real * spectra[2 * i + 1] - imaginary * spectra[2 * i];
        }
    }
}

/* Turns each channel of S^-1 x back into samples, and adds its correlation with every template. */
static sb_status correlate(const matching *m)
{
    const sb_matcher *matcher = m->matcher;
    const sb_whitener *w = m->whitener;
    SB_POOL(pool, w->context);
    const int64_t hop = w->plan.segments.hop,
                  length = m->frames * matcher->step + matcher->frame.length + 2 * hop;
    float *series = SB_NEW(&pool, length, float);
    float complex *cells = SB_NEW(&pool, w->bins, float complex);
    float complex *spectra = SB_NEW(&pool, matcher->frame.bins * m->frames, float complex);
    int64_t *starts = SB_NEW(&pool, m->frames, int64_t);
    SB_TRY(pool.status);
    for (int64_t i = 0; i < m->frames; i++)
        starts[i] = hop + i * matcher->step;
    for (int64_t k = 0; k < w->channels; k++) {
        memset(series, 0, length * sizeof *series);
        for (int64_t n = 0; n < w->block.count; n++) {
            for (int64_t bin = 0; bin < w->bins; bin++)
                cells[bin] = w->gain[bin] > 0 ? w->y[(bin * w->plan.most + n) * w->channels + k] /
                                                    (float)w->gain[bin]
                                              : 0;
            sb_add_segment(&w->reader, &matcher->segment, cells, 1, series + n * hop);
        }
        sb_stft_transform(&matcher->frames, series, starts, m->frames, spectra, m->frames);
        for (int64_t i = 0; i < matcher->count; i++)
            add_products(matcher->bins.count, m->frames,
                         matcher->templates[i].spectra + k * matcher->bins.count,
                         (const float *)(spectra + matcher->bins.first * m->frames),
                         (float *)(m->sums + i * matcher->bins.count * m->frames));
    }
    return SB_OK;
}

static void invert_frames(const matching *m, int64_t index)
{
    const sb_matcher *matcher = m->matcher;
    const sb_fft *fft = &matcher->frame;
    const float complex *sums = m->sums + index * matcher->bins.count * m->frames;
    float complex *spectrum = fft->spectrum;
    for (int64_t i = 0; i < m->frames; i++) {
        memset(spectrum, 0, fft->bins * sizeof *spectrum);
        for (int64_t bin = 0; bin < matcher->bins.count; bin++)
            spectrum[matcher->bins.first + bin] = sums[bin * m->frames + i] / (float)fft->length;
        sb_fft_inverse(fft);
        memcpy(m->correlation + i * matcher->step, fft->samples, matcher->step * sizeof(float));
    }
}

/* The variance that the correlation would have if each segment were noise, relative to its median.
 */
static void measure_loudness(const matching *m, const sb_template *template)
{
    const sb_whitener *w = m->whitener;
    memset(m->loudness, 0, w->block.count * sizeof *m->loudness);
    for (int64_t bin = 0; bin < w->bins; bin++)
        for (int64_t n = 0; n < w->block.count && w->gain[bin] > 0; n++) {
            const float *y = (const float *)(w->y + (bin * w->plan.most + n) * w->channels);
            const float *power = template->power + bin * w->channels;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int64_t k = 0; k < w->channels; k++)
                sum += (double)power[k] * (y[2 * k] * y[2 * k] + y[2 * k + 1] * y[2 * k + 1]);
            m->loudness[n] += sum / (w->gain[bin] * w->gain[bin]);
        }
    for (int64_t n = 0; n < w->block.count; n++)
        m->values[n] = m->loudness[n] > 0 ? m->loudness[n] : NAN;
    const double typical = sb_median(w->block.count, m->values);
    for (int64_t n = 0; n < w->block.count; n++)
        m->loudness[n] /= typical;
}

/* The standard deviation of the samples, or of their differences, from their median size. */
static double spread(const matching *m, int difference)
{
    int64_t count = 0;
    for (int64_t t = 1; t < m->samples; t += 3)
        m->values[count++] = fabsf(m->standard[t] - (difference ? m->standard[t - 1] : 0));
    return sb_median(count, m->values) / MEDIAN_SIZE;
}

/* Fills m->standard, and returns the correlation's standard deviation in ordinary noise. */
static double standardise(const matching *m, const sb_template *template)
{
    const int64_t hop = m->whitener->plan.segments.hop, half = template->origin.samples.count / 2;
    measure_loudness(m, template);
    for (int64_t t = 0; t < m->samples; t++) {
        const int64_t n = sb_min((t + half) / hop, m->whitener->block.count - 2);
        const double loudness = fmax(m->loudness[n], m->loudness[n + 1]);
        m->standard[t] =
            loudness > 0 ? m->correlation[t] / sqrtf((float)fmax(loudness / LEEWAY, 1)) : NAN;
    }
    const double deviation = spread(m, 0);
    for (int64_t t = 0; t < m->samples; t++)
        m->standard[t] /= (float)deviation;
    return deviation;
}

static bool is_peak(const matching *m, int64_t t, int64_t reach)
{
    for (int64_t apart = 1; apart <= reach; apart++)
        if ((t >= apart && m->standard[t - apart] >= m->standard[t]) ||
            (t + apart < m->samples && m->standard[t + apart] > m->standard[t]))
            return false;
    return true;
}

static sb_status add_match(const matching *m, int64_t index, int64_t t, double score,
                           double deviation, sb_bulletin *found)
{
    const sb_whitener *w = m->whitener;
    const sb_template *template = &m->matcher->templates[index];
    const int64_t hop = w->plan.segments.hop,
                  start = w->plan.segments.origin + w->block.first * hop + t;
    const double rate = w->plan.record.source->sample_rate_hz;
    /* A cosine through three samples finds the peak between them. */
    const float *c = m->correlation + t, before = c[t > 0 ? -1 : 1];
    const double turn = acos(fmax(fmin((before + c[1]) / (2.0 * c[0]), 1 - 1e-9), -0.9));
    const double phase = atan((c[1] - before) / (2 * c[0] * sin(turn)));
    const double shift = fmax(fmin(phase / turn, 0.5), -0.5), height = c[0] / cos(shift * turn);
    SB_TRY(sb_bulletin_extend(found, 1));
    sb_detection *row = &found->rows[found->count - 1];
    *row = sb_blank_detection();
    row->time_s = ((double)start + shift) / rate;
    row->duration_s = (double)template->origin.samples.count / rate;
    row->score = score;
    row->level_db = row->snr_db = 2 * sb_decibels(height / deviation);
    row->low_hz = m->matcher->band.low_hz;
    row->high_hz = m->matcher->band.high_hz;
    row->template_index = (double)index;
    row->relative_amplitude = height;
    row->waveform_start_s = (double)(start - hop) / rate;
    float *waveform = found->waveforms + (found->count - 1) * found->samples;
    for (int64_t i = 0, at = t - hop; i < found->samples; i++, at++)
        waveform[i] = at >= 0 && at < m->samples ? m->correlation[at] : NAN;
    return SB_OK;
}

/* By Rice's formula, noise passes z upwards exp(-z^2 / 2) times as often as it passes 0. */
static sb_status pick(const matching *m, int64_t index, const sb_match_request *request)
{
    const sb_template *template = &m->matcher->templates[index];
    const int64_t hop = m->whitener->plan.segments.hop;
    invert_frames(m, index);
    const double deviation = standardise(m, template);
    const double hz =
        asin(fmin(spread(m, 1) / 2, 1)) / M_PI * m->whitener->plan.record.source->sample_rate_hz;
    const double log_per_hour = log10(3600 * hz * (double)m->matcher->count);
    for (int64_t t = 0; t + 1 < m->samples; t++) {
        const float z = m->standard[t];
        const double score = (z < 0 ? 0 : z * z / (2 * M_LN10)) - log_per_hour;
        request->hop_scores[t / hop] = fmaxf(request->hop_scores[t / hop], (float)score);
        if (!(fabsf(request->samples[t]) > fabsf(z)))
            request->samples[t] = z;
        if (z > 0 && score >= request->least_score &&
            sb_overlap(request->hops, (sb_range){t / hop, 1}).count &&
            is_peak(m, t, template->origin.samples.count))
            SB_TRY(add_match(m, index, t, score, deviation, request->found));
    }
    return SB_OK;
}

sb_status sb_find_matches(const sb_matcher *matcher, const sb_match_request *request)
{
    const sb_whitener *w = matcher->whitener;
    SB_POOL(pool, w->context);
    SB_TIMED(w->context, SB_STAGE_SCAN);
    matching m = {matcher, w, (w->block.count - 1) * w->plan.segments.hop};
    m.frames = sb_ceil_div(m.samples, matcher->step);
    m.sums = SB_NEW(&pool, matcher->count * matcher->bins.count * m.frames, float complex);
    m.correlation = SB_NEW(&pool, m.frames * matcher->step, float);
    m.standard = SB_NEW(&pool, m.samples, float);
    m.loudness = SB_NEW(&pool, w->block.count, double);
    m.values = SB_NEW(&pool, m.samples, double);
    SB_TRY(pool.status);
    SB_TRY(correlate(&m));
    for (int64_t n = 0; n + 1 < w->block.count; n++)
        request->hop_scores[n] = NAN;
    for (int64_t t = 0; t < m.samples; t++)
        request->samples[t] = NAN;
    for (int64_t i = 0; i < matcher->count; i++)
        SB_TRY(pick(&m, i, request));
    return sb_size_matches(matcher, request->found);
}
