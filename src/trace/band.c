/* The zero-phase operator nearest to an amplitude response: its Fourier series, cut to length
 * (Smith, 5.8). The response is made of straight pieces, so the integrals are exact. */
#include "numeric/taper.h"
#include "trace/operator.h"

#include <math.h>

static sb_status check_curve(const sb_operator_plan *plan)
{
    const sb_numbers hz = plan->options.frequencies, amplitudes = plan->options.amplitudes;
    const double nyquist = plan->options.sample_rate_hz / 2;
    SB_REQUIRE(plan->context, hz.count == amplitudes.count,
               "--frequencies has %lld values and --amplitudes %lld: give one for each",
               (long long)hz.count, (long long)amplitudes.count);
    for (int64_t i = 0; i < hz.count; i++)
        SB_REQUIRE(plan->context,
                   hz.items[i] >= (i ? hz.items[i - 1] : 0) && hz.items[i] <= nyquist,
                   "--frequencies %g: they must rise, from 0 to the Nyquist frequency of %g Hz",
                   hz.items[i], nyquist);
    return SB_OK;
}

static sb_status plan_band(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    const bool passes = options->pass.high_hz > 0, stops = options->stop.high_hz > 0;
    const sb_band band = passes ? options->pass : options->stop;
    SB_REQUIRE(plan->context, passes + stops + (options->frequencies.count > 0) == 1,
               "filter band needs one of --pass, --stop, and --frequencies with --amplitudes");
    SB_REQUIRE(plan->context, options->sample_rate_hz > 0,
               "filter band needs a sample rate: add --sample-rate, or give a record");
    SB_REQUIRE(plan->context,
               !(passes || stops) || (band.low_hz >= 0 && band.low_hz < band.high_hz &&
                                      band.low_hz < options->sample_rate_hz / 2),
               "--%s %g/%g must start below its end and below the Nyquist frequency, %g Hz",
               passes ? "pass" : "stop", band.low_hz, band.high_hz, options->sample_rate_hz / 2);
    SB_REQUIRE(plan->context, options->kaiser >= 0 && options->kaiser <= 100,
               "--kaiser %g is not from 0 to 100: 6 is usual", options->kaiser);
    SB_TRY(sb_require_taps(plan));
    plan->taps |= options->taps.seconds != 0;
    SB_REQUIRE(plan->context, plan->taps % 2,
               "--taps %lld has no middle, so no zero phase: use %lld", (long long)plan->taps,
               (long long)plan->taps + 1);
    return check_curve(plan);
}

/* The integral of a straight line times cos(pi lag f), with f in units of the Nyquist frequency. */
static double piece(double lag, double from, double to, double at_from, double at_to)
{
    const double slope_part =
        sb_sinc(lag * (to - from) / 2) * (to + from) / 2 * sb_sinc(lag * (to + from) / 2);
    return at_to * to * sb_sinc(lag * to) - at_from * from * sb_sinc(lag * from) -
           (at_to - at_from) * slope_part;
}

/* The end amplitudes hold on to 0 and to the Nyquist frequency. */
static double coefficient(const sb_operator_options *options, double lag)
{
    const double nyquist = options->sample_rate_hz / 2;
    const double *hz = options->frequencies.items, *amplitudes = options->amplitudes.items;
    const int64_t count = options->frequencies.count;
    if (count == 0) {
        const bool passes = options->pass.high_hz > 0;
        const sb_band band = passes ? options->pass : options->stop;
        const double inside =
            piece(lag, band.low_hz / nyquist, fmin(band.high_hz / nyquist, 1), 1, 1);
        return passes ? inside : sb_sinc(lag) - inside;
    }
    double sum = 0;
    for (int64_t i = 0; i <= count; i++)
        sum += piece(lag, i > 0 ? hz[i - 1] / nyquist : 0, i < count ? hz[i] / nyquist : 1,
                     amplitudes[sb_max(i - 1, 0)], amplitudes[sb_min(i, count - 1)]);
    return sum;
}

static sb_status design_band(const sb_operator_plan *plan, sb_operator *filter)
{
    const int64_t middle = plan->taps / 2;
    for (int64_t lag = 0; lag <= middle; lag++)
        filter->taps[middle - lag] = filter->taps[middle + lag] =
            coefficient(&plan->options, (double)lag) *
            sb_kaiser((double)lag / (double)sb_max(middle, 1), plan->options.kaiser);
    filter->first_lag = -middle;
    return SB_OK;
}

const sb_operator_method sb_band_method = {
    .name = "band", .plan = plan_band, .design = design_band};
