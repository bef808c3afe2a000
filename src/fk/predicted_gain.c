#include "fk/predicted_gain.h"

#include "core/log.h"
#include "numeric/fft.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { POINTS_PER_LAG = 32, BISECTIONS = 50 };

sb_status sb_predicted_gain_create(sb_pool *pool, const sb_source *source, sb_direction direction,
                                   int64_t bins, sb_predicted_gain *p)
{
    const int64_t channels = source->channel_count;
    *p = (sb_predicted_gain){channels, bins, source->sample_rate_hz / 2 / (double)(bins - 1)};
    p->delay_s = SB_NEW(pool, channels, double);
    p->steering = SB_NEW(pool, channels, double complex);
    p->product = SB_NEW(pool, channels, double complex);
    p->stack_psd = SB_NEW(pool, bins, double);
    p->optimum_psd = SB_NEW(pool, bins, double);
    SB_TRY(pool->status);
    sb_plane_wave_delays(source, direction, p->delay_s);
    return SB_OK;
}

static double steered(const sb_predicted_gain *p)
{
    return sb_dot(2 * p->channels, (const double *)p->steering, (const double *)p->product);
}

/* A matrix that is singular but for rounding may still be factored. What gives it away is a filter
 * whose output is no more than the rounding of the matrix would leave. */
static double least_output(sb_predicted_gain *p, sb_matrix *matrix)
{
    const double rounding = 16 * sb_matrix_epsilon(matrix) * sb_matrix_mean_diagonal(matrix);
    if (!sb_matrix_factor(matrix, 0))
        return NAN;
    memcpy(p->product, p->steering, (size_t)p->channels * sizeof *p->product);
    sb_matrix_solve(matrix, 1, p->product);
    const double output = 1 / steered(p), *solved = (const double *)p->product;
    const double squared_weights = output * output * sb_dot(2 * p->channels, solved, solved);
    return output > rounding * squared_weights ? output : NAN;
}

void sb_predicted_gain_add(sb_predicted_gain *p, const sb_grid *grid, sb_matrix *matrix,
                           int64_t bin, double scale)
{
    for (int64_t k = 0; k < p->channels; k++)
        p->steering[k] = cexp(2 * M_PI * I * (double)bin * p->bin_hz * p->delay_s[k]);
    sb_matrix_multiply(matrix, 1, p->steering, p->product);
    const double stack = steered(p) / (double)(p->channels * p->channels);
    const double optimum = least_output(p, matrix);
    if (grid->row == 0 && grid->column == 0) {
        p->stack_psd[bin] = scale * stack;
        p->optimum_psd[bin] = scale * optimum;
    }
}

sb_status sb_predicted_gain_write(sb_context *context, sb_predicted_gain *p, const char *units,
                                  sb_sink *sink)
{
    sb_sum(context, p->stack_psd, p->bins);
    sb_sum(context, p->optimum_psd, p->bins);
    int64_t singular = 0;
    for (int64_t bin = 0; bin < p->bins; bin++)
        singular += isnan(p->optimum_psd[bin]) != 0;
    if (singular)
        sb_warn(context,
                "%lld of %lld matrices are singular to within rounding, and the gain leaves them "
                "out: look for duplicated channels, or for a band with no noise",
                (long long)singular, (long long)p->bins);
    sb_dataset dataset = {"/gain/stack_psd", SB_FLOAT64, units, {"frequency"}};
    SB_TRY(sb_sink_put(context, sink, &dataset, p->stack_psd));
    dataset.path = "/gain/optimum_psd";
    return sb_sink_put(context, sink, &dataset, p->optimum_psd);
}

double sb_predicted_gain_db(const sb_predicted_gain *p, sb_range bins)
{
    double stack = 0, optimum = 0;
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++)
        if (!isnan(p->optimum_psd[bin])) {
            const double width = bin == 0 || bin == p->bins - 1 ? 0.5 : 1;
            stack += width * p->stack_psd[bin];
            optimum += width * p->optimum_psd[bin];
        }
    return sb_decibels(stack / optimum);
}

/* Of two snapshots of white noise that are this share of a segment apart. */
static double correlation(bool hann, double apart)
{
    const double angle = 2 * M_PI * apart;
    return hann ? (1 - apart) * (2 + cos(angle)) / 3 + sin(angle) / (2 * M_PI) : 1 - apart;
}

/* The mean of x / (1 + x), where x is `weight` times a spectrum. */
static double mean_leverage(const sb_fft *fft, double weight)
{
    double sum = 0;
    for (int64_t i = 0; i < fft->bins; i++) {
        const double x = weight * fmax(creal(((const double complex *)fft->spectrum)[i]), 0);
        sum += (i == 0 || i == fft->bins - 1 ? 1 : 2) * x / (1 + x);
    }
    return sum / (double)fft->length;
}

/* Fitting K - 1 weights to n independent snapshots leaves 1 - (K - 1) / n of the power. If they
 * overlap, it leaves (K - 1) / (n w) for large n, where w makes the mean leverage over the spectrum
 * of their correlation (K - 1) / n. The lag window is a mean of untapered segments, a sample apart.
 */
sb_status sb_chance_gain_db(sb_context *context, const sb_noise *noise, bool welch, double *gain_db)
{
    SB_POOL(pool, context);
    const int64_t channels = noise->request.screening->record.source->channel_count;
    const int64_t count = welch ? noise->snapshots : sb_spans_total(&noise->usable);
    const int64_t hop = welch ? noise->request.hop : 1, segment = noise->request.segment + !welch;
    SB_REQUIRE(context, count >= channels,
               "the gain needs as many snapshots as the %lld channels, and there are %lld: give a "
               "longer --window or a shorter --length, or leave out --baz and --slowness",
               (long long)channels, (long long)count);
    sb_fft fft;
    SB_TRY(sb_fft_create(&pool, SB_DOUBLE, sb_fast_length(POINTS_PER_LAG * (segment / hop)), &fft));
    for (int64_t lag = 0; lag < fft.length; lag++) {
        const double apart = (double)(lag * hop) / (double)segment;
        ((double *)fft.samples)[lag] = apart < 1 ? (lag ? 2 : 1) * correlation(welch, apart) : 0;
    }
    sb_fft_forward(&fft);
    const double fitted = (double)(channels - 1) / (double)count;
    *gain_db = 0;
    for (int i = 0; i < BISECTIONS; i++) {
        const double more = *gain_db + ldexp(128, -i);
        *gain_db = mean_leverage(&fft, fitted * pow(10, more / 10)) < fitted ? more : *gain_db;
    }
    return SB_OK;
}
