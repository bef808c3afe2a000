/* The time-domain designs on covariances that are known exactly. */
#include "check.h"
#include "methods/causal.h"
#include "methods/frost.h"
#include "methods/levin.h"

#include <seisbeam/factor.h>
#include <string.h>

/* Capon and Greenfield V: two independent first-order noises, with poles alpha and 1 / 2 alpha. */
static sb_covariances two_poles(sb_pool *pool, double alpha, int64_t taps)
{
    sb_covariances r = {2, 2, .lags = sb_lags_of(taps), .precision = SB_DOUBLE};
    assert_ok(pool->context, sb_covariances_create(pool, &r));
    for (int k = 0; k < 2; k++)
        for (int64_t l = 1 - taps; l < taps; l++) {
            const double pole = k ? 0.5 / alpha : alpha;
            sb_covariance(&r, k, k)[l] = pow(pole, fabs((double)l)) / (1 - pole * pole);
        }
    return r;
}

static sb_filter one_beam(int64_t channels, int64_t count, int64_t first_lag, double *taps)
{
    static double ones[] = {1, 1, 1};
    return (sb_filter){
        .steering = {1, channels, NULL, ones}, {first_lag, count}, {0, channels}, taps};
}

static double output_power(const sb_covariances *r, const double *taps)
{
    const int64_t count = sb_taps_of(r);
    double power = 0;
    for (int64_t m = 0; m < r->channels * count; m++)
        for (int64_t n = 0; n < r->channels * count; n++)
            power +=
                taps[m] * taps[n] * sb_covariance(r, m / count, n / count)[n % count - m % count];
    return power;
}

static void more_taps_never_raise_the_power_and_reach_equation_57(void **state)
{
    const double theta = 0.9 + 0.5 / 0.9, bound = 1 / (theta * theta - 1);
    for (sb_solver solver = SB_SOLVER_CG; solver <= SB_SOLVER_DENSE; solver++) {
        double previous = INFINITY;
        for (int64_t count = 1; count <= 61; count += 2) {
            SB_POOL(pool, *state);
            sb_covariances noise = two_poles(&pool, 0.9, count),
                           kept = two_poles(&pool, 0.9, count);
            double taps[2 * 61] = {0};
            const sb_filter filter = one_beam(2, count, -(count / 2), taps);
            assert_ok(*state, sb_design_levin(*state, &noise, NULL, &(sb_solver_options){solver},
                                              &filter, &(sb_solver_report){0}));
            const double power = output_power(&kept, taps);
            assert_true(power <= previous && power >= bound - 1e-13);
            previous = power;
        }
        assert_near(previous, bound, 1e-9);
    }
}

/* Equations 84 to 89. The second channel is the first plus the difference. */
static void equation_83_gives_the_papers_first_example(void **state)
{
    enum { TAPS = 80 };
    const double alpha = 0.6, beta = 0.4;
    for (int series = 0; series < 2; series++) {
        SB_POOL(pool, *state);
        sb_covariances r = {2, 2, .lags = sb_lags_of(TAPS), .precision = SB_DOUBLE};
        assert_ok(*state, sb_covariances_create(&pool, &r));
        for (int l = 1 - TAPS; l < TAPS; l++) {
            const double shared = pow(alpha, fabs((double)l)) / (1 - alpha * alpha);
            const double neighbours =
                (pow(alpha, fabs(l - 1.0)) + pow(alpha, fabs(l + 1.0))) / (1 - alpha * alpha);
            const double difference = (1 + beta * beta) * shared - beta * neighbours;
            sb_covariance(&r, 0, 0)[l] = 4 * shared;
            sb_covariance(&r, 0, 1)[l] = sb_covariance(&r, 1, 0)[l] = 3 * shared;
            sb_covariance(&r, 1, 1)[l] = 2 * shared + difference;
        }
        double taps[2 * TAPS];
        const sb_filter filter = one_beam(2, TAPS, 0, taps);
        const sb_solver_options options = {series ? SB_SOLVER_WIENER_MASANI : SB_SOLVER_AUTO};
        assert_ok(*state, sb_design_causal(*state, &r, &options, &filter, &(sb_causal_powers){0},
                                           &(sb_solver_report){0}));
        for (int l = 0; l < TAPS; l++) {
            assert_near(taps[TAPS + l], pow(beta, l) / (1 - alpha * beta), 1e-7);
            assert_near(taps[l], (l == 0) - taps[TAPS + l], 1e-14);
        }
    }
}

/* A minimum-phase moving average that mixes its channels, [lag][channel][channel]. */
static const double MIXTURE[2][2][2] = {{{2, 0}, {0.5, 1}}, {{0.6, -0.4}, {0.3, 0.2}}};

static void mixture_covariances(double covariances[][2][2])
{
    for (int l = 0; l < 2; l++)
        for (int i = 0; i + l < 2; i++)
            for (int n = 0; n < 8; n++)
                covariances[l][n / 4][n / 2 % 2] +=
                    MIXTURE[i + l][n / 4][n % 2] * MIXTURE[i][n / 2 % 2][n % 2];
}

static void both_factorisations_recover_a_known_factor(void **state)
{
    enum { LAGS = 40 };
    double covariances[LAGS][2][2] = {0}, factor[LAGS][2][2], innovation[2][2];
    mixture_covariances(covariances);
    for (int series = 0; series < 2; series++) {
        const sb_solver_options options = {series ? SB_SOLVER_WIENER_MASANI : SB_SOLVER_DEFAULT};
        assert_ok(*state, sb_factor_spectrum(*state, 2, LAGS, **covariances, &options,
                                             &(sb_spectral_factor){**factor, NULL, *innovation}));
        for (int n = 0; n < 4 * LAGS; n++)
            assert_near(factor[n / 4][n / 2 % 2][n % 2],
                        n < 8 ? MIXTURE[n / 4][n / 2 % 2][n % 2] : 0, 1e-8);
        assert_near(innovation[0][1], 1, 1e-8);
        assert_near(innovation[1][1], 1.25, 1e-8);
    }
}

static void a_series_that_does_not_converge_says_so(void **state)
{
    double covariances[50];
    for (int l = 0; l < 50; l++)
        covariances[l] = pow(0.9999, l);
    assert_int_equal(sb_factor_spectrum(*state, 1, 50, covariances,
                                        &(sb_solver_options){SB_SOLVER_WIENER_MASANI},
                                        &(sb_spectral_factor){0}),
                     SB_FAILED);
    assert_non_null(strstr(sb_context_error(*state), "did not converge"));
}

/* The second is indefinite, though its windowed spectrum is positive. */
static void every_solver_refuses_an_indefinite_matrix(void **state)
{
    static const double cases[][3] = {{1, 2, 0}, {1, 0, 1.2}, {0, 0, 0}, {1, NAN, 0}};
    for (int i = 0; i < SB_COUNT(cases); i++)
        for (sb_solver solver = SB_SOLVER_CG; solver <= SB_SOLVER_DENSE; solver++) {
            const double *c = cases[i];
            double values[] = {c[2], c[1], c[0], c[1], c[2]}, right[] = {1, 2, -3};
            const sb_covariances r = {1, 1, {0, 1}, sb_lags_of(3), SB_DOUBLE, values};
            assert_int_equal(sb_solve_toeplitz(*state, &r, &(sb_solver_options){solver}, 1, right,
                                               &(sb_solver_report){0}),
                             SB_INVALID);
            assert_non_null(strstr(sb_context_error(*state), "singular or indefinite"));
        }
}

enum { CHANNELS = 3, SAMPLES = 5000, LENGTH = 7, FIRST_LAG = -2 };

/* The update as it is defined, one sample at a time. */
static void frost_step(double x[CHANNELS][SAMPLES], int t, double step,
                       double taps[CHANNELS][LENGTH])
{
    double output = 0, power = 0, means[LENGTH] = {0};
    for (int k = 0; k < CHANNELS; k++)
        for (int j = 0; j < LENGTH; j++) {
            const double value = x[k][t - FIRST_LAG - j];
            output += taps[k][j] * value;
            power += value * value;
            means[j] += value / CHANNELS;
        }
    for (int k = 0; k < CHANNELS; k++)
        for (int j = 0; j < LENGTH; j++)
            taps[k][j] -= step * output * (x[k][t - FIRST_LAG - j] - means[j]) / power;
}

static void adapting_by_blocks_is_adapting_at_every_sample(void **state)
{
    SB_POOL(pool, *state);
    static double x[CHANNELS][SAMPLES];
    uint64_t seed = 1;
    for (int t = 2; t < SAMPLES; t++)
        for (int k = 0; k < CHANNELS; k++)
            x[k][t] = next_random(&seed) + (k ? 0.9 * x[k - 1][t - k] : 0.5 * x[0][t - 1]);
    sb_source *source;
    const sb_array array = {CHANNELS, SAMPLES, 1, .precision = SB_DOUBLE, .waveforms = x};
    assert_ok(*state, sb_source_wrap(*state, &array, &source));
    assert_ok(*state, sb_source_defer(&pool, source));
    const sb_adaptation rule = {0.3, .keep_transients = true,
                                .frozen = {.items = &(sb_range){1000, 77}, .count = 1}};
    double taps[CHANNELS][LENGTH] = {0};
    const sb_filter start = one_beam(CHANNELS, LENGTH, FIRST_LAG, *taps);
    sb_carried *carried = (sb_carried *)SB_NEW(&pool, sb_carried_values(LENGTH), double);
    assert_ok(*state, sb_adapt(*state, source, &rule, sb_between(10, 333), &start, carried, NULL));
    assert_ok(*state,
              sb_adapt(*state, source, &rule, sb_between(333, 4990), &start, carried, NULL));

    double expected[CHANNELS][LENGTH] = {0};
    for (int k = 0; k < CHANNELS; k++)
        expected[k][-FIRST_LAG] = 1.0 / CHANNELS;
    for (int t = 10; t < 4990; t++)
        frost_step(x, t, t >= 1000 && t < 1077 ? 0 : 0.3, expected);
    for (int n = 0; n < CHANNELS * LENGTH; n++)
        assert_near(taps[n / LENGTH][n % LENGTH], expected[n / LENGTH][n % LENGTH], 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(more_taps_never_raise_the_power_and_reach_equation_57),
        cmocka_unit_test(equation_83_gives_the_papers_first_example),
        cmocka_unit_test(both_factorisations_recover_a_known_factor),
        cmocka_unit_test(a_series_that_does_not_converge_says_so),
        cmocka_unit_test(every_solver_refuses_an_indefinite_matrix),
        cmocka_unit_test(adapting_by_blocks_is_adapting_at_every_sample),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
