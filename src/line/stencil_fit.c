/* Least squares over every place where the whole stencil lies on known samples (Smith, 4.2). Ranks
 * share the output channels, and each solves the summed normal equations. */
#include "core/log.h"
#include "core/summary.h"
#include "line/stencil.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/share.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST_UNKNOWNS = 4096, CHUNK = 4096, PATCHES = 256 };
static const double USUAL_LOADING = 1e-6;

typedef struct {
    sb_context *context;
    sb_source *source, *desired;
    const sb_mesh *mesh;
    const sb_stencil *stencil;
    int64_t unknowns, taps, traces; /* unknowns = traces * taps */
    sb_range times;                 /* of the outputs */
    int64_t desired_start;          /* as a sample of the source */

    double *inputs, *wanted; /* a chunk of each trace under the stencil, and of the output */
    double *patches;         /* [PATCHES][unknowns + 1]: the samples under it, then the output */
    int64_t waiting;
    double *gram; /* the patches' upper triangle of products, and then their number */
} fit;

static sb_status choose_times(fit *job, const sb_filter_2d_options *options)
{
    sb_range known;
    const sb_range lags = job->stencil->lags[SB_IN_TIME];
    SB_TRY(sb_window_samples(job->context, job->source, "--noise", options->noise, &known));
    job->times = sb_between(known.first + sb_end(lags) - 1, sb_end(known) + lags.first);
    if (!job->desired)
        return SB_OK;
    const double rate = job->source->sample_rate_hz;
    const double start = sb_utc_between(job->source->start, job->desired->start) * rate;
    SB_REQUIRE(job->context,
               fabs(job->desired->sample_rate_hz / rate - 1) < 1e-9 && fabs(start) < 1e15 &&
                   fabs(start - rint(start)) < 0.01,
               "--desired is not sampled at the recording's times: give it the rate %.10g Hz and "
               "a start on one of its samples",
               rate);
    job->desired_start = llround(start);
    job->times = sb_overlap(job->times, (sb_range){job->desired_start, job->desired->sample_count});
    return SB_OK;
}

/* The channel under the stencil's `trace`th trace, or -1 if that is off the mesh. */
static int64_t channel_under(const fit *job, int64_t output, int64_t trace)
{
    const int64_t *count = job->mesh->count, index = trace * job->taps;
    const int64_t row = output / count[SB_ALONG] - sb_stencil_lag(job->stencil, index, SB_ACROSS);
    const int64_t column = output % count[SB_ALONG] - sb_stencil_lag(job->stencil, index, SB_ALONG);
    const bool inside =
        row >= 0 && row < count[SB_ACROSS] && column >= 0 && column < count[SB_ALONG];
    return inside ? row * count[SB_ALONG] + column : -1;
}

static void flush(fit *job)
{
    const int width = (int)job->unknowns + 1;
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, width, (int)job->waiting, 1, job->patches,
                width, 1, job->gram, width);
    job->gram[width * width] += (double)job->waiting;
    job->waiting = 0;
}

static void add_patch(fit *job, int64_t time)
{
    double *patch = job->patches + job->waiting * (job->unknowns + 1);
    double sum = patch[job->unknowns] = job->wanted[time];
    for (int64_t trace = 0; trace < job->traces; trace++) {
        const double *newest = job->inputs + trace * (CHUNK + job->taps) + time + job->taps - 1;
        for (int64_t j = 0; j < job->taps; j++)
            sum += *patch++ = newest[-j];
    }
    if (isfinite(sum) && ++job->waiting == PATCHES)
        flush(job);
}

static sb_status read_trace(const fit *job, sb_source *source, int64_t channel, sb_range samples,
                            double *values)
{
    return sb_source_read(job->context, source,
                          &(sb_block){{channel, 1}, samples, SB_DOUBLE, samples.count, values});
}

static sb_status add_channel(fit *job, int64_t output)
{
    const int64_t partner =
        job->desired ? sb_find_channel(job->desired, job->source->channels[output].id, output) : 0;
    if (partner < 0 || channel_under(job, output, 0) < 0 ||
        channel_under(job, output, job->traces - 1) < 0)
        return SB_OK;
    const int64_t longest = sb_end(job->stencil->lags[SB_IN_TIME]) - 1;
    for (int64_t first = job->times.first; first < sb_end(job->times); first += CHUNK) {
        const int64_t count = sb_min(CHUNK, sb_end(job->times) - first);
        for (int64_t trace = 0; trace < job->traces; trace++)
            SB_TRY(read_trace(job, job->source, channel_under(job, output, trace),
                              (sb_range){first - longest, count + job->taps - 1},
                              job->inputs + trace * (CHUNK + job->taps)));
        if (job->desired)
            SB_TRY(read_trace(job, job->desired, partner,
                              (sb_range){first - job->desired_start, count}, job->wanted));
        for (int64_t time = 0; time < count; time++)
            add_patch(job, time);
    }
    return SB_OK;
}

static sb_status add_channels(fit *job)
{
    SB_TIMED(job->context, SB_STAGE_MATRICES);
    const sb_range mine = sb_my_share(job->context, job->source->channel_count);
    for (int64_t k = 0; k < mine.count; k++) {
        SB_TRY(add_channel(job, mine.first + k));
        sb_progress(job->context, "Fitting", k + 1, mine.count);
    }
    flush(job);
    return SB_OK;
}

/* Without a desired output, multipliers make the sum over traces a spike at lag 0. */
static sb_status solve(const fit *job, double loading)
{
    SB_POOL(pool, job->context);
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    const int64_t n = job->unknowns, order = n + (job->desired ? 0 : job->taps);
    double *matrix = SB_NEW(&pool, order * order, double), *solution = SB_NEW(&pool, order, double);
    lapack_int *pivots = SB_NEW(&pool, order, lapack_int);
    SB_TRY(pool.status);
    const double power = cblas_dasum((int)n, job->gram, (int)n + 2) / (double)n;
    SB_REQUIRE(job->context, isnormal(power), "the samples to fit are all zeros: choose others");
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i <= j; i++)
            matrix[j * order + i] = job->gram[j * (n + 1) + i] / power + (i == j ? loading : 0);
        solution[j] = job->gram[n * (n + 1) + j] / power;
        if (!job->desired)
            matrix[(n + j % job->taps) * order + j] = 1;
    }
    if (!job->desired)
        solution[n - job->stencil->lags[SB_IN_TIME].first] = 1;
    SB_REQUIRE(job->context,
               LAPACKE_dsysv(LAPACK_COL_MAJOR, 'U', (int)order, 1, matrix, (int)order, pivots,
                             solution, (int)order) == 0,
               "the fit has no single answer: raise --loading");
    memcpy(job->stencil->coefficients, solution, n * sizeof *solution);
    return SB_OK;
}

/* The power of the misfit over that of the desired output or, for noise, of a trace. */
static double misfit(const fit *job)
{
    const int n = (int)job->unknowns;
    const double *fitted = job->stencil->coefficients, *cross = job->gram + (int64_t)n * (n + 1);
    cblas_dsymv(CblasColMajor, CblasUpper, n, 1, job->gram, n + 1, fitted, 1, 0, job->patches, 1);
    const double error = sb_dot(n, fitted, job->patches) - 2 * sb_dot(n, fitted, cross) + cross[n];
    return fmax(error, 0) / (job->desired ? cross[n] : cblas_dasum(n, job->gram, n + 2) / n);
}

static sb_status prepare(sb_pool *pool, fit *job)
{
    const int64_t width = job->unknowns + 1;
    const sb_range lags = job->stencil->lags[SB_IN_TIME];
    SB_REQUIRE(job->context, job->unknowns <= MOST_UNKNOWNS,
               "--size asks to fit %lld coefficients, and the limit is %d: lower it",
               (long long)job->unknowns, MOST_UNKNOWNS);
    SB_REQUIRE(job->context, job->desired || (lags.first <= 0 && sb_end(lags) > 0),
               "--first-lag leaves out time lag 0, so nothing could pass: bring it in");
    const int64_t inputs = job->traces * (CHUNK + job->taps), order = width + job->taps;
    SB_TRY(sb_require_memory(job->context, "fitting the operator",
                             8 * (inputs + width * (width + PATCHES) + order * order)));
    job->inputs = SB_NEW(pool, inputs, double);
    job->wanted = SB_NEW(pool, CHUNK, double);
    job->patches = SB_NEW(pool, width * PATCHES, double);
    job->gram = SB_NEW(pool, width * width + 1, double);
    return sb_agree(job->context, pool->status);
}

sb_status sb_fit_stencil(sb_context *context, sb_source *source, const sb_mesh *mesh,
                         const sb_filter_2d_options *options, const sb_stencil *stencil)
{
    SB_POOL(pool, context);
    fit job = {context,
               source,
               options->desired,
               mesh,
               stencil,
               sb_stencil_count(stencil),
               stencil->lags[SB_IN_TIME].count};
    job.traces = job.unknowns / job.taps;
    SB_TRY(choose_times(&job, options));
    SB_TRY(prepare(&pool, &job));
    SB_TRY(sb_agree(context, add_channels(&job)));
    const int64_t products = (job.unknowns + 1) * (job.unknowns + 1);
    sb_sum(context, job.gram, products + 1);
    SB_REQUIRE(
        context, job.gram[products] >= (double)job.unknowns,
        "%s offers %.0f places to fit %lld coefficients: lower --size, or give more samples%s",
        job.desired ? "--desired" : "--noise", job.gram[products], (long long)job.unknowns,
        job.desired ? ", with the recording's channel ids and times" : "");
    SB_TRY(sb_agree(context, solve(&job, options->loading > 0 ? options->loading : USUAL_LOADING)));
    sb_broadcast(context, 0, stencil->coefficients, job.unknowns * (int64_t)sizeof(double));
    sb_summarise_number(context, "fitted_samples", "Fitted on", "%.0f samples", job.gram[products]);
    sb_summarise_number(context, "misfit_db", "Misfit there", "%.1f dB", sb_decibels(misfit(&job)));
    return SB_OK;
}
