#include "design/other_waves.h"

#include "numeric/vector.h"
#include "steering/plane_wave.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_DEGREE = 3, MOST_TERMS = MOST_DEGREE * (MOST_DEGREE + 3) / 2 };

/* The series ends where its next term is a smaller mismatch than this, RMS. */
static const double REMAINDER = 0.03;

int64_t sb_most_other_waves(const sb_beam_options *options)
{
    return sb_named_waves(options) + (options->steering_error > 0 ? MOST_TERMS : 0);
}

/* The RMS error in phase that a series of this degree covers. */
static double covered_radians(int degree)
{
    return pow(REMAINDER * tgamma(degree + 2), 1.0 / (degree + 1));
}

static void remove_along(int64_t count, const double *along, double *vector)
{
    const double share = sb_dot(count, along, vector) / sb_dot(count, along, along);
    for (int64_t k = 0; k < count; k++)
        vector[k] -= share * along[k];
}

/* Adds east^p north^q, less what the beam's wave and the earlier terms hold of it. On a line of
 * sensors, most terms are thus left with nothing. */
static void add_term(const sb_source *source, const sb_filter *filter, sb_array_axes array, int p,
                     int q, sb_other_waves *waves)
{
    const int64_t channels = waves->channels;
    double *term = waves->amplitudes + waves->count * channels;
    for (int64_t k = 0; k < channels; k++) {
        const double *position = source->channels[k].position_km;
        term[k] = filter->amplitudes[k] *
                  pow((position[0] - array.centre_km[0]) / array.radius_km, p) *
                  pow((position[1] - array.centre_km[1]) / array.radius_km, q);
    }
    remove_along(channels, filter->amplitudes, term);
    for (int64_t m = sb_named_waves(waves->options); m < waves->count; m++)
        remove_along(channels, waves->amplitudes + m * channels, term);
    const double size = sqrt(sb_dot(channels, term, term) / sb_stack_divisor(filter));
    if (size < REMAINDER / 10)
        return;
    for (int64_t k = 0; k < channels; k++)
        term[k] /= size;
    waves->count++;
}

static sb_status add_series(sb_context *context, const sb_source *source, const sb_filter *filter,
                            sb_other_waves *waves)
{
    const double error = waves->options->steering_error,
                 hz = waves->options->constraint_band.high_hz;
    const sb_array_axes array = sb_find_array_axes(source);
    const double radians = 2 * M_PI * hz * error * array.radius_km;
    SB_REQUIRE(context, radians <= covered_radians(MOST_DEGREE),
               "--steering-error %g is as wide as this array's beam at %g Hz: give at most %.2g "
               "s/km, end --constraint-band lower, or form several beams",
               error, hz, 0.95 * error * covered_radians(MOST_DEGREE) / radians);
    for (int degree = 1; radians > 0 && (degree == 1 || radians > covered_radians(degree - 1));
         degree++)
        for (int p = 0; p <= degree; p++)
            add_term(source, filter, array, p, degree - p, waves);
    return SB_OK;
}

sb_status sb_list_other_waves(sb_pool *pool, const sb_beam_options *options,
                              const sb_source *source, const sb_filter *filter,
                              sb_other_waves *waves)
{
    const int64_t channels = filter->channels, named = sb_named_waves(options);
    *waves = (sb_other_waves){options, channels, named,
                              SB_NEW(pool, sb_most_other_waves(options) * channels, double),
                              SB_NEW(pool, named * channels, double)};
    SB_TRY(pool->status);
    if (sb_most_other_waves(options) == 0)
        return SB_OK;
    SB_TRY(sb_require_positions(pool->context, source));
    for (int64_t m = 0; m < named; m++) {
        sb_plane_wave_delays(source, sb_named_wave(options, m), waves->delay_s + m * channels);
        for (int64_t k = 0; k < channels; k++)
            waves->delay_s[m * channels + k] += filter->steering.statics_s[k];
        memcpy(waves->amplitudes + m * channels, filter->amplitudes, channels * sizeof(double));
    }
    return add_series(pool->context, source, filter, waves);
}

double complex sb_wave_at(const sb_other_waves *waves, int64_t wave, int64_t channel,
                          double delay_s, double hz)
{
    const int64_t at = wave * waves->channels + channel;
    const double late = wave < sb_named_waves(waves->options) ? waves->delay_s[at] - delay_s : 0;
    return waves->amplitudes[at] * cexp(-2 * M_PI * I * hz * late);
}

sb_wave_label sb_label_wave(const sb_other_waves *waves, int64_t wave)
{
    sb_wave_label label = {"--steering-error"};
    if (wave < sb_named_waves(waves->options)) {
        const sb_direction named = sb_named_wave(waves->options, wave);
        snprintf(label.text, sizeof label.text, "--%s %g/%g",
                 sb_wave_gain(waves, wave) != 0 ? "pass" : "null", named.back_azimuth_deg,
                 named.slowness_s_per_km);
    }
    return label;
}
