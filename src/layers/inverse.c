#include "layers/inverse.h"

#include "numeric/vector.h"

#include <float.h>
#include <math.h>

enum { MOST_LAYERS = 100000, MOST_ARRIVALS = 1 << 28, SHAPING_WAVELETS = 8 };
static const double ROUNDING = 8 * DBL_EPSILON; /* of the wavelet's size, in a computed trace */
static const double ACCURACY = 1e-8;            /* a coefficient that may err more is reported */
static const double RINGING = 1e-4;             /* the RMS of a land trace's last arrivals */
static const double UNEXPLAINED = 0.25;         /* the share of a trace's energy that is reported */

static sb_status check_options(sb_context *context, const sb_layers_invert_options *options,
                               const sb_arrivals *arrivals)
{
    SB_REQUIRE(context, options->shape || arrivals->wavelet.count <= arrivals->spacing,
               "--wavelet has %lld samples, more than a layer's two-way time of %lld: raise "
               "--layer-samples, or add --shape",
               (long long)arrivals->wavelet.count, (long long)arrivals->spacing);
    SB_REQUIRE(context,
               options->layers >= 0 && options->noise_level >= 0 && options->impedance >= 0,
               "--layers, --noise-level and --impedance cannot be negative");
    SB_REQUIRE(context, !options->land || options->layers > 0,
               "--land finds only the last coefficient: say which that is with --layers");
    SB_REQUIRE(context, !options->land || options->noise_level == 0,
               "--noise-level gives no standard errors on land, where the noise enters squared: "
               "leave it out");
    return SB_OK;
}

sb_status sb_layer_inverse_plan(sb_context *context, const sb_layers_invert_options *options,
                                int64_t samples, sb_layer_inverse *inverse)
{
    *inverse = (sb_layer_inverse){.options = *options};
    sb_arrivals *arrivals = &inverse->arrivals;
    SB_TRY(sb_arrivals_describe(context, options->wavelet, options->layer_samples, arrivals));
    SB_TRY(check_options(context, options, arrivals));
    const int64_t length = arrivals->wavelet.count, spacing = arrivals->spacing;
    const int64_t layers =
        options->layers ? options->layers : sb_max((samples - length) / spacing, 1);
    SB_REQUIRE(context, layers <= MOST_LAYERS,
               "%lld layers are over the limit of %d: lower --layers", (long long)layers,
               MOST_LAYERS);
    const int64_t needed = layers * spacing + length;
    SB_REQUIRE(context, needed <= samples,
               "--layers %lld needs %lld samples, and the trace has %lld: ask for fewer or thinner "
               "layers, or give a longer trace",
               (long long)layers, (long long)needed, (long long)samples);
    const int64_t used = needed + (length > spacing ? SHAPING_WAVELETS * length : 0);
    sb_arrivals_span(arrivals, options->land ? samples : sb_min(used, samples));
    SB_REQUIRE(context, arrivals->count <= MOST_ARRIVALS,
               "the trace spans over %d layer times: cut it with --window", MOST_ARRIVALS);
    arrivals->first = !options->land; /* at sea nothing comes up before the first layer's echo */
    inverse->options.layers = layers;
    inverse->options.impedance = options->impedance > 0 ? options->impedance : 1;
    inverse->energy = sb_dot(length, arrivals->wavelet.items, arrivals->wavelet.items);
    return SB_OK;
}

int64_t sb_layer_inverse_bytes(const sb_layer_inverse *inverse)
{
    return sb_product(inverse->arrivals.count, (inverse->arrivals.overlap + 10) * 8);
}

sb_status sb_layer_inverse_prepare(sb_pool *pool, sb_layer_inverse *inverse)
{
    inverse->amplitudes = SB_NEW(pool, inverse->arrivals.count, double);
    inverse->log_gradient = SB_NEW(pool, inverse->options.layers + 1, double);
    inverse->work = SB_NEW(pool, 2 * inverse->arrivals.count, double);
    SB_TRY(sb_layered_sensitivity_create(pool, inverse->options.layers, &inverse->sensitivity));
    return sb_arrivals_factor(pool, &inverse->arrivals);
}

static void judge(sb_earth *earth, sb_trace_verdict verdict, int64_t layer)
{
    earth->verdict = verdict;
    earth->layer = layer;
}

/* The standard deviation, in unit noise, of a quantity whose gradient with respect to the
 * correlations is given. */
static double deviation(const sb_layer_inverse *inverse, const double *gradient, int64_t layer)
{
    return 2 * inverse->energy *
           sb_arrivals_deviation(&inverse->arrivals, gradient, layer, inverse->work);
}

/* Impedances, and errors to first order in the noise. */
static void follow_down(sb_layer_inverse *inverse, int64_t found, sb_earth *earth)
{
    const double *reflection = earth->values[SB_REFLECTION],
                 *gradient = inverse->sensitivity.gradient;
    const double level = inverse->options.noise_level > 0 ? inverse->options.noise_level : NAN;
    double *impedance = earth->values[SB_IMPEDANCE];
    impedance[0] = inverse->options.impedance;
    earth->values[SB_REFLECTION_ERROR][0] = earth->values[SB_IMPEDANCE_ERROR][0] = 0 * level;
    for (int64_t j = 1; j <= found; j++) {
        const double r = reflection[j];
        sb_layered_sensitivity_step(&inverse->sensitivity, j, reflection, earth->values[SB_POWER]);
        inverse->log_gradient[j] = 0;
        for (int64_t lag = 1; lag <= j; lag++)
            inverse->log_gradient[lag] += 2 / (1 - r * r) * gradient[lag];
        const double unit_error = deviation(inverse, gradient, j);
        impedance[j] = impedance[j - 1] * (1 + r) / (1 - r);
        earth->values[SB_REFLECTION_ERROR][j] = level * unit_error;
        earth->values[SB_IMPEDANCE_ERROR][j] =
            level * impedance[j] * deviation(inverse, inverse->log_gradient, j);
        if (earth->verdict == SB_EARTH_SOUND &&
            ROUNDING * sqrt(inverse->energy) * unit_error > ACCURACY)
            judge(earth, SB_EARTH_ILL_CONDITIONED, j);
    }
}

/* Equation 18, less its term at lag 0 that could hold nothing but noise. */
static void invert_marine(sb_layer_inverse *inverse, sb_earth *earth)
{
    const int64_t layers = inverse->options.layers;
    double *correlation = earth->values[SB_CORRELATION];
    correlation[0] = 4 * inverse->energy;
    for (int64_t j = 1; j <= layers; j++)
        correlation[j] = -2 * inverse->energy * inverse->amplitudes[j];
    earth->values[SB_REFLECTION][0] = 1;
    const int64_t found = sb_layered_peel(layers, correlation, earth->values[SB_REFLECTION],
                                          earth->values[SB_POWER], inverse->work);
    follow_down(inverse, found, earth);
    if (found < layers)
        judge(earth, SB_EARTH_INDEFINITE, found + 1);
}

/* Appendix B. The last unknown of the last system is the product of the two end coefficients, and
 * the surface's is the first arrival. */
static void invert_land(const sb_layer_inverse *inverse, sb_earth *earth)
{
    const int64_t layers = inverse->options.layers, count = inverse->arrivals.count;
    const double *amplitudes = inverse->amplitudes, *tail = amplitudes + count - (layers + 1);
    double *correlation = earth->values[SB_CORRELATION], *reflection = earth->values[SB_REFLECTION];
    for (int64_t j = 0; j <= layers; j++)
        correlation[j] =
            inverse->energy * ((j == 0) - sb_dot(count - j, amplitudes, amplitudes + j));
    const int64_t found =
        sb_layered_peel(layers, correlation, reflection, earth->values[SB_POWER], inverse->work);
    const double last = reflection[layers] / amplitudes[0];
    for (int64_t j = 1; j <= layers; j++)
        reflection[j] = NAN;
    reflection[0] = amplitudes[0];
    if (found < layers || !(fabs(last) < 1) || fabs(amplitudes[0]) < ACCURACY) {
        judge(earth, SB_EARTH_INDEFINITE, layers);
        return;
    }
    reflection[layers] = last;
    if (sb_dot(layers + 1, tail, tail) > RINGING * RINGING * (double)(layers + 1))
        judge(earth, SB_EARTH_CUT_SHORT, layers);
}

void sb_layer_inverse_apply(sb_layer_inverse *inverse, const double *trace, sb_earth *earth)
{
    for (int quantity = 0; quantity < SB_LAYER_QUANTITIES; quantity++)
        for (int64_t j = 0; j <= inverse->options.layers; j++)
            earth->values[quantity][j] = NAN;
    const double energy = sb_dot(inverse->arrivals.samples, trace, trace);
    const bool usable = isnormal(energy);
    judge(earth, usable ? SB_EARTH_SOUND : SB_EARTH_UNUSABLE, 0);
    if (!usable)
        return;
    const double misfit = energy - sb_arrivals_fit(&inverse->arrivals, trace, inverse->amplitudes);
    const double noise = (double)inverse->arrivals.samples * pow(inverse->options.noise_level, 2);
    if (misfit > UNEXPLAINED * energy + 2 * noise)
        judge(earth, SB_EARTH_UNEXPLAINED, 0);
    if (inverse->options.land)
        invert_land(inverse, earth);
    else
        invert_marine(inverse, earth);
}
