/* A velocity fan: the ideal response, cut midway in slowness, under a Kaiser window. On a grid it
 * is a cone. */
#include "core/log.h"
#include "core/summary.h"
#include "line/stencil_spectrum.h"
#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/team.h"

#include <math.h>

enum { USUAL_CHANNELS = 41, USUAL_SIDE = 15, FEWEST_TAPS = 21, PROBES = 32, PROBE_SAMPLES = 1024 };

/* This window leaves ripples near -45 dB, and blurs an edge over BLUR cycles of its length. */
static const double BETA = 4, BLUR = 2.6;

static double cut_slowness(const sb_filter_2d_options *options)
{
    return (1 / options->pass_km_per_s + 1 / options->stop_km_per_s) / 2;
}

/* Long enough in time for a wave at the cut to cross the operator twice. */
void sb_usual_fan_size(const sb_mesh *mesh, const sb_filter_2d_options *options,
                       double size[SB_MESH_AXES])
{
    double width_km = 0;
    for (int axis = SB_ACROSS; axis <= SB_ALONG; axis++) {
        const int64_t most = sb_is_grid(mesh) ? USUAL_SIDE : USUAL_CHANNELS;
        size[axis] = (double)sb_min((mesh->count[axis] - 1) | 1, most);
        width_km = fmax(width_km, (size[axis] - 1) * mesh->step[axis]);
    }
    size[SB_IN_TIME] =
        fmax(2 * ceil(width_km * cut_slowness(options) / mesh->step[SB_IN_TIME]) + 1, FEWEST_TAPS);
}

/* The ideal gain. Its edge is spread over one `cell` of wavenumber, so that it need not fall on
 * one. */
static double ideal_gain(const sb_filter_2d_options *options, const double at[SB_MESH_AXES],
                         double cell)
{
    const double onward = -at[SB_ALONG] * copysign(1, at[SB_IN_TIME]);
    const double inside =
        fabs(at[SB_IN_TIME]) * cut_slowness(options) - hypot(at[SB_ACROSS], at[SB_ALONG]);
    const double fast = fmin(fmax(0.5 + inside / cell, 0), 1);
    const double stopped = options->pass_km_per_s > options->stop_km_per_s ? 1 - fast : fast;
    if (options->stop_travel == SB_BOTH_WAYS)
        return 1 - stopped;
    const double forward = onward == 0 || at[SB_IN_TIME] == 0 ? 0.5 : onward > 0;
    return 1 - stopped * (options->stop_travel == SB_FORWARD ? forward : 1 - forward);
}

static void sample_ideal(const sb_mesh *mesh, const sb_filter_2d_options *options,
                         const sb_stencil_spectrum *spectrum)
{
    const double cell = 1 / ((double)spectrum->shape[SB_ALONG] * mesh->step[SB_ALONG]);
    for (int64_t i = 0; i < spectrum->count; i++) {
        double at[SB_MESH_AXES];
        int64_t rest = i;
        for (int axis = SB_IN_TIME; axis >= 0; rest /= spectrum->shape[axis--])
            at[axis] =
                remainder((double)(rest % spectrum->shape[axis]) / (double)spectrum->shape[axis],
                          1) /
                mesh->step[axis];
        spectrum->values[i] = ideal_gain(options, at, cell) / (double)spectrum->count;
    }
}

static double window(const sb_stencil *stencil, int64_t index)
{
    double product = 1;
    for (int axis = 0; axis < SB_MESH_AXES; axis++)
        product *= sb_kaiser(2 * (double)sb_stencil_lag(stencil, index, axis) /
                                 (double)stencil->lags[axis].count,
                             BETA);
    return product;
}

/* The share of the record's power that lies in a band, from a few pieces of a few channels. */
static sb_status measure_share(sb_context *context, sb_source *source, const double band[2],
                               double *share)
{
    SB_POOL(pool, context);
    const int64_t length = sb_min(source->sample_count, PROBE_SAMPLES);
    double samples[PROBE_SAMPLES], inside = 0, all = 0;
    sb_stft stft;
    SB_TRY(sb_stft_create(&pool, (sb_stft_shape){SB_DOUBLE, length, sb_tukey, 1}, &stft));
    for (int64_t i = 0; i < PROBES; i++) {
        const sb_range channel = {i * source->channel_count / PROBES, 1};
        const sb_range piece = {i % 4 * (source->sample_count - length) / 3, length};
        SB_TRY(sb_source_read(context, source,
                              &(sb_block){channel, piece, SB_DOUBLE, length, samples}));
        const double complex *spectrum = sb_stft_runs(&stft, samples);
        for (int64_t bin = 0; bin < stft.bins; bin++) {
            const double hz = (double)bin * source->sample_rate_hz / (double)length;
            all += sb_squared(spectrum[bin]);
            inside += hz >= band[0] && hz <= band[1] ? sb_squared(spectrum[bin]) : 0;
        }
    }
    *share = inside / all;
    return SB_OK;
}

/* Below this band the window blurs the two velocities together. Above it, the slower one is
 * aliased to within that blur of the cut or, in a one-way fan, of the other direction. */
static sb_status summarise_band(sb_context *context, sb_source *source, const sb_mesh *mesh,
                                const sb_filter_2d_options *options, const sb_stencil *stencil)
{
    const double gap = fabs(1 / options->pass_km_per_s - 1 / options->stop_km_per_s);
    const double cut = cut_slowness(options);
    double width_km = INFINITY, step_km = 0;
    for (int axis = sb_is_grid(mesh) ? SB_ACROSS : SB_ALONG; axis <= SB_ALONG; axis++) {
        width_km = fmin(width_km, (double)stencil->lags[axis].count * mesh->step[axis]);
        step_km = fmax(step_km, mesh->step[axis]);
    }
    const double length_s = (double)stencil->lags[SB_IN_TIME].count * mesh->step[SB_IN_TIME];
    const double blur = BLUR * hypot(1 / width_km, cut / length_s);
    const double aliased_hz = options->stop_travel == SB_BOTH_WAYS
                                  ? (1 / step_km - blur / 2) / (2 * cut + gap / 2)
                                  : (1 / step_km - blur) / (2 * cut + gap);
    const double band[] = {blur / gap, fmin(aliased_hz, 0.5 / mesh->step[SB_IN_TIME])};
    const bool works = band[0] < band[1];
    sb_summarise_numbers(context, "band_hz", works ? "Separates between" : NULL, "%.3g Hz",
                         (sb_numbers){band, works ? 2 : 0});
    if (!works)
        sb_warn(context,
                "the fan cannot part %g from %g km/s at any frequency that is not aliased: raise "
                "--size, set the velocities further apart, or check that they are in km/s",
                options->pass_km_per_s, options->stop_km_per_s);
    double share = 1;
    SB_TRY(sb_agree(context, works ? measure_share(context, source, band, &share) : SB_OK));
    if (works && (band[1] < 2 * band[0] || share < 0.1))
        sb_warn(context,
                "the fan parts %g from %g km/s only between %.3g and %.3g Hz, %s. A wider "
                "operator reaches lower: raise --size, or try --channels ::4 --average",
                options->pass_km_per_s, options->stop_km_per_s, band[0], band[1],
                band[1] < 2 * band[0] ? "which is under an octave"
                                      : "where the record has under a tenth of its power");
    return SB_OK;
}

sb_status sb_design_fan(sb_context *context, sb_source *source, const sb_mesh *mesh,
                        const sb_filter_2d_options *options, const sb_stencil *stencil)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SOLVE);
    sb_stencil_spectrum spectrum;
    SB_REQUIRE(context, sb_stencil_count(stencil) % 2 == 1,
               "--size must be odd along each axis for a fan, so that it has a centre");
    SB_REQUIRE(context, options->stop_travel == SB_BOTH_WAYS || !sb_is_grid(mesh),
               "--stop-travel is for a line, and these channels form a grid: leave it out");
    SB_TRY(sb_stencil_spectrum_create(&pool, mesh, stencil, &spectrum));
    sample_ideal(mesh, options, &spectrum);
    sb_stencil_spectrum_transform(&spectrum); /* the gain is even, so either sign will do */
    for (int64_t i = 0; i < sb_stencil_count(stencil); i++)
        stencil->coefficients[i] =
            creal(*sb_stencil_spectrum_lag(&spectrum, stencil, i)) * window(stencil, i);
    return summarise_band(context, source, mesh, options, stencil);
}
