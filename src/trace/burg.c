/* Burg's recursion: each reflection coefficient is fitted to the forward and backward errors that
 * the last one left, so the operator is minimum phase (Claerbout FGDP 7-2, and 7-3-9 for the
 * median). */
#include "numeric/simd.h"
#include "numeric/vector.h"
#include "trace/correlation.h"

#include <complex.h>
#include <math.h>

enum { USUAL_MOST_TAPS = 100 };

/* forward[t] is the error of predicting a sample from those before it, and backward[t] that of
 * predicting, from the same samples, the one before them. Index 1 holds imaginary parts, or NULL.
 */
typedef struct {
    int64_t count;
    double *forward[2], *backward[2];
    double *ratios; /* room for the median form, or NULL */
} lattice;

static double complex least_squares_reflection(const lattice *errors)
{
    const int64_t n = errors->count;
    double *const *f = errors->forward, *const *b = errors->backward;
    double complex cross = sb_dot(n, f[0], b[0]);
    double power = sb_dot(n, f[0], f[0]) + sb_dot(n, b[0], b[0]);
    if (f[1]) {
        cross += sb_dot(n, f[1], b[1]) + I * (sb_dot(n, f[1], b[0]) - sb_dot(n, f[0], b[1]));
        power += sb_dot(n, f[1], f[1]) + sb_dot(n, b[1], b[1]);
    }
    return power > 0 ? 2 * cross / power : 0;
}

/* Of each ratio and its reciprocal at most one exceeds 1 in size, so with one zero among them the
 * median cannot. */
static double median_reflection(const lattice *errors)
{
    for (int64_t t = 0; t < errors->count; t++) {
        const double forward = errors->forward[0][t], backward = errors->backward[0][t];
        errors->ratios[2 * t] = backward != 0 ? forward / backward : NAN;
        errors->ratios[2 * t + 1] = forward != 0 ? backward / forward : NAN;
    }
    errors->ratios[2 * errors->count] = 0;
    return sb_median(2 * errors->count + 1, errors->ratios);
}

SB_VECTORISED static void reflect_real(int64_t count, double *restrict forward,
                                       double *restrict backward, double c)
{
    for (int64_t t = 0; t < count; t++) {
        const double f = forward[t], b = backward[t];
        forward[t] = f - c * b;
        backward[t] = b - c * f;
    }
}

static void reflect_complex(const lattice *errors, double complex c)
{
    double *const *f = errors->forward, *const *b = errors->backward;
    for (int64_t t = 0; t < errors->count; t++) {
        const double complex ahead = f[0][t] + I * f[1][t], behind = b[0][t] + I * b[1][t];
        const double complex forward = ahead - c * behind, backward = behind - conj(c) * ahead;
        f[0][t] = creal(forward), f[1][t] = cimag(forward);
        b[0][t] = creal(backward), b[1][t] = cimag(backward);
    }
}

static double complex next_reflection(lattice *errors)
{
    errors->count--;
    errors->forward[0]++;
    if (errors->forward[1])
        errors->forward[1]++;
    const double complex c =
        errors->ratios ? median_reflection(errors) : least_squares_reflection(errors);
    if (errors->forward[1])
        reflect_complex(errors, c);
    else
        reflect_real(errors->count, errors->forward[0], errors->backward[0], creal(c));
    return c;
}

static double *copy_of(sb_pool *pool, sb_numbers values)
{
    return values.count ? (double *)sb_padded(pool, values, 0, 0).items : NULL;
}

static bool chooses_order(const sb_operator_options *options)
{
    return options->taps.samples == 0 && options->taps.seconds == 0;
}

/* Finds every reflection coefficient, and how many to keep. The error power becomes the operator's
 * figure of merit. */
static sb_status find_reflections(const sb_operator_plan *plan, double complex *reflections,
                                  sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    const sb_numbers real = options->series, imaginary = options->imaginary;
    const double samples = (double)real.count;
    lattice errors = {
        real.count,
        {copy_of(plan->scratch, real), copy_of(plan->scratch, imaginary)},
        {copy_of(plan->scratch, real), copy_of(plan->scratch, imaginary)},
        options->norm == SB_NORM_MEDIAN ? SB_NEW(plan->scratch, 2 * real.count, double) : NULL};
    SB_TRY(plan->scratch->status);
    const double whole = (sb_dot(real.count, real.items, real.items) +
                          sb_dot(imaginary.count, imaginary.items, imaginary.items)) /
                         samples;
    SB_TRY(sb_require_motion(plan->context, plan->series_name, (sb_numbers){&whole, 1}));

    const double penalty = options->criterion == SB_CRITERION_MDL ? log(samples) : 2;
    double power = whole, least = INFINITY;
    for (int64_t order = 0; order < plan->taps; order++) {
        /* Once the series is predicted exactly, further coefficients would fit rounding errors. */
        const double complex c = order > 0 && power > 1e-28 * whole ? next_reflection(&errors) : 0;
        reflections[order] = c;
        power *= fmax(1 - sb_squared(c), 0);
        const double score = samples * log(power) + penalty * (double)order;
        if (score < least || !chooses_order(options)) {
            least = score;
            filter->tap_count = order + 1;
            filter->figure = power;
        }
    }
    return SB_OK;
}

static void step_up(int64_t count, const double complex *reflections, double complex *taps)
{
    taps[0] = 1;
    for (int64_t order = 1; order < count; order++)
        for (int64_t i = 0, j = order; i <= j; i++, j--) {
            const double complex low = taps[i], high = taps[j];
            taps[i] = low - reflections[order] * conj(high);
            taps[j] = high - reflections[order] * conj(low);
        }
}

static sb_numbers part_of(sb_pool *pool, int64_t count, const double complex *values,
                          bool imaginary)
{
    double *parts = SB_NEW(pool, count, double);
    for (int64_t i = 0; parts && i < count; i++)
        parts[i] = imaginary ? cimag(values[i]) : creal(values[i]);
    return (sb_numbers){parts, count};
}

static sb_status design_burg(const sb_operator_plan *plan, sb_operator *filter)
{
    double complex *reflections = SB_NEW(plan->scratch, plan->taps, double complex);
    double complex *taps = SB_NEW(plan->scratch, plan->taps, double complex);
    SB_TRY(plan->scratch->status);
    SB_TRY(find_reflections(plan, reflections, filter));
    const int64_t count = filter->tap_count;
    step_up(count, reflections, taps);
    for (int64_t j = 0; j < count; j++)
        filter->taps[j] = creal(taps[j]);
    sb_operator_note_list(filter, "reflection", "Reflection",
                          part_of(&filter->pool, count - 1, reflections + 1, false));
    if (plan->options.imaginary.count > 0) {
        sb_operator_note_list(filter, "reflection_imaginary", "Reflection, imag.",
                              part_of(&filter->pool, count - 1, reflections + 1, true));
        sb_operator_note_list(filter, "taps_imaginary", "Taps, imaginary",
                              part_of(&filter->pool, count, taps, true));
    }
    if (chooses_order(&plan->options) && count == plan->taps)
        filter->remark = "The longest operator tried was the best: --most-taps allows longer.";
    return SB_OK;
}

static sb_status plan_burg(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    const int64_t samples = options->series.count, imaginary = options->imaginary.count;
    SB_TRY(sb_require_series(plan));
    SB_REQUIRE(plan->context, options->norm == SB_NORM_L2 || options->norm == SB_NORM_MEDIAN,
               "filter burg has no --norm l1: use l2 or median");
    SB_REQUIRE(plan->context, !imaginary || imaginary == samples,
               "--imaginary has %lld values and %s %lld: give one for each", (long long)imaginary,
               plan->series_name, (long long)samples);
    SB_REQUIRE(plan->context, !imaginary || options->norm == SB_NORM_L2,
               "complex numbers have no median: drop --norm or --imaginary");
    SB_REQUIRE(plan->context, chooses_order(options) || options->most_taps == 0,
               "--most-taps bounds a length that is chosen: drop it, or --taps");
    if (chooses_order(options))
        plan->taps = options->most_taps > 0 ? options->most_taps
                                            : sb_clamp(samples / 3 + 1, 2, USUAL_MOST_TAPS);
    return sb_require_samples(plan, plan->series_name, samples, plan->taps);
}

const sb_operator_method sb_burg_method = {
    .name = "burg",
    .uses_series = true,
    .figure = {"error_power", "Error power"},
    .plan = plan_burg,
    .design = design_burg,
};
