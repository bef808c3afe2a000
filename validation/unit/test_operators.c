/* Properties of single-trace operators on seeded random input, through the public interface. Zeros
 * are found as eigenvalues, which owes nothing to the recursions under test. */
#include "check.h"

#include "numeric/levinson.h"
#include "trace/correlation.h"
#include "trace/minimum_phase.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum { TRIALS = 100, MOST = 24, SAMPLES = 60 };

static sb_numbers random_series(uint64_t *seed, int64_t count, double *values)
{
    const double pole = 0.95 * next_random(seed);
    for (int64_t t = 0; t < count; t++)
        values[t] = next_random(seed) + (t ? pole * values[t - 1] : 0);
    return (sb_numbers){values, count};
}

/* The least and greatest size of the reciprocals of the zeros. */
static void find_zeros(sb_numbers taps, double *least, double *greatest)
{
    const int order = (int)taps.count - 1;
    double companion[MOST * MOST] = {0}, real[MOST], imaginary[MOST];
    for (int j = 0; j < order; j++) {
        companion[j] = -taps.items[j + 1] / taps.items[0];
        companion[(j + 1) * order + j] = 1;
    }
    assert_int_equal(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', order, companion, order, real,
                                   imaginary, NULL, 1, NULL, 1),
                     0);
    *least = INFINITY, *greatest = 0;
    for (int j = 0; j < order; j++) {
        *least = fmin(*least, hypot(real[j], imaginary[j]));
        *greatest = fmax(*greatest, hypot(real[j], imaginary[j]));
    }
}

static void find_zeros_of_design(sb_context *context, const sb_operator_options *options,
                                 double *least, double *greatest)
{
    sb_operator *filter = NULL;
    assert_ok(context, sb_operator_design(context, options, &filter));
    find_zeros(sb_operator_values(filter, "taps"), least, greatest);
    sb_operator_destroy(filter);
}

static void levinson_equals_a_dense_solve(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        const int count = 1 + trial % MOST;
        double series[SAMPLES], acf[MOST] = {0}, right[MOST], error_filter[MOST], solution[MOST];
        double matrix[MOST * MOST];
        int pivots[MOST];
        sb_add_autocorrelation(random_series(&seed, SAMPLES, series), 1, count, acf);
        random_series(&seed, count, right);
        for (int i = 0; i < count * count; i++)
            matrix[i] = acf[abs(i / count - i % count)];
        assert_int_equal(sb_levinson(count, acf, error_filter, right, solution), count);
        assert_int_equal(
            LAPACKE_dgesv(LAPACK_COL_MAJOR, count, 1, matrix, count, pivots, right, count), 0);
        for (int i = 0; i < count; i++)
            assert_near(solution[i], right[i], 1e-12);
    }
}

static void prediction_error_operators_are_minimum_phase(void **state)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 3 * TRIALS; trial++) {
        double series[SAMPLES], least = 0, greatest = 0;
        sb_operator_options options =
            sb_operator_defaults(trial % 3 ? SB_OPERATOR_BURG : SB_OPERATOR_PREDICT);
        options.norm = trial % 3 == 2 ? SB_NORM_MEDIAN : SB_NORM_L2;
        options.series = random_series(&seed, SAMPLES, series);
        options.taps.samples = 2 + trial / 3 % (MOST - 1);
        find_zeros_of_design(*state, &options, &least, &greatest);
        assert_true(greatest < 1);
    }
}

static void max_energy_zeros_lie_on_the_unit_circle(void **state)
{
    uint64_t seed = 3;
    for (int trial = 0; trial < TRIALS; trial++) {
        double wavelet[MOST], noise[SAMPLES], least = 0, greatest = 0;
        sb_operator_options options = sb_operator_defaults(SB_OPERATOR_MAX_ENERGY);
        options.wavelet = random_series(&seed, 8, wavelet);
        options.noise_series = random_series(&seed, SAMPLES, noise);
        options.taps.samples = 2 + trial % (MOST - 1);
        find_zeros_of_design(*state, &options, &least, &greatest);
        assert_near(least, 1, 1e-8);
        assert_near(greatest, 1, 1e-8);
    }
}

static void the_minimum_phase_test_agrees_with_the_zeros(void **state)
{
    uint64_t seed = 4;
    int passed = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double values[MOST], least = 0, greatest = 0;
        const sb_numbers wavelet = random_series(&seed, 2 + trial % 8, values);
        values[0] *= 3;
        SB_POOL(pool, *state);
        const bool outside = sb_zeros_outside(&pool, wavelet, 1);
        find_zeros(wavelet, &least, &greatest);
        assert_int_equal(outside, greatest < 1);
        passed += outside;
    }
    assert_true(passed >= 10 && passed <= TRIALS - 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(levinson_equals_a_dense_solve),
        cmocka_unit_test(prediction_error_operators_are_minimum_phase),
        cmocka_unit_test(max_energy_zeros_lie_on_the_unit_circle),
        cmocka_unit_test(the_minimum_phase_test_agrees_with_the_zeros),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
