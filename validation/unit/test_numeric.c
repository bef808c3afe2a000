#include "check.h"
#include "numeric/delay.h"
#include "numeric/fft.h"
#include "numeric/fir.h"
#include "numeric/levinson.h"
#include "numeric/taper.h"
#include "numeric/vector.h"

#include <complex.h>

static void delay_kernel_is_the_documented_kaiser_sinc(void **state)
{
    (void)state;
    for (int tenth = -5; tenth <= 5; tenth++) {
        const double fraction = tenth / 10.0;
        double kernel[SB_DELAY_TAPS], plain[SB_DELAY_TAPS], sum = 0;
        sb_delay_kernel(fraction, kernel);
        for (int m = 0; m < SB_DELAY_TAPS; m++)
            sum += plain[m] =
                sb_sinc(m - 32 - fraction) * sb_kaiser((m - 32 - fraction) / 32.5, 11);
        for (int m = 0; m < SB_DELAY_TAPS; m++)
            assert_near(kernel[m], plain[m] / sum, 1e-14);
        for (int percent = 0; percent <= 89; percent++) {
            double complex response = 0;
            for (int m = 0; m < SB_DELAY_TAPS; m++)
                response += kernel[m] * cexp(I * M_PI * percent / 100 * (m - 32 - fraction));
            assert_near(cabs(response - 1), 0, 2e-5);
        }
    }
}

static void levinson_gives_claerbouts_inverse(void **state)
{
    (void)state;
    double error_filter[3], taps[3];
    assert_int_equal(sb_levinson(3, (double[]){5, 2, 0}, error_filter, (double[]){2, 0, 0}, taps),
                     3);
    for (int i = 0; i < 3; i++) {
        assert_near(taps[i], ((double[]){42, -20, 8})[i] / 85, 1e-15);
        assert_near(error_filter[i], ((double[]){42, -20, 8})[i] / 42, 1e-15);
    }
    assert_int_equal(sb_levinson(3, (double[]){1, 0.9, -0.9}, error_filter, NULL, NULL), 2);
    assert_int_equal(sb_levinson(3, (double[]){0, 0, 0}, error_filter, NULL, NULL), 0);
}

static void fir_equals_the_plain_sum(void **state)
{
    (void)state;
    enum { TAPS = 13, COUNT = 203 };
    double in[COUNT + TAPS], taps[TAPS], out[COUNT];
    uint64_t seed = 1;
    for (int i = 0; i < COUNT + TAPS; i++)
        in[i] = next_random(&seed);
    for (int j = 0; j < TAPS; j++)
        taps[j] = next_random(&seed);
    sb_fir_double(COUNT, in + TAPS, TAPS, taps, out);
    for (int t = 0; t < COUNT; t++) {
        double sum = 0;
        for (int j = 0; j < TAPS; j++)
            sum += taps[j] * in[TAPS + t - j];
        assert_near(out[t], sum, 1e-14);
    }
}

static void median_skips_missing_values(void **state)
{
    (void)state;
    assert_near(sb_median(6, (double[]){9, NAN, 1, 7, 7, 2}), 7, 0);
    assert_near(sb_median(5, (double[]){4, 1, NAN, 3, 2}), 2.5, 0);
    assert_true(isnan(sb_median(1, (double[]){NAN})));
}

static void quantiles_bear_ties_and_infinities(void **state)
{
    (void)state;
    const double sorted[] = {-INFINITY, -INFINITY, 0, 0, 0, 1, 2, 2, 3, INFINITY, INFINITY};
    enum { COUNT = 11 };
    for (int step = 1; step < COUNT; step++)
        for (int rank = 0; rank < COUNT; rank++) {
            double values[COUNT];
            for (int i = 0; i < COUNT; i++)
                values[i] = sorted[(i * step + 4) % COUNT];
            assert_true(sb_quantile(COUNT, values, rank / (COUNT - 1.0)) == sorted[rank]);
        }
}

static void fast_lengths_are_even_and_smooth(void **state)
{
    (void)state;
    assert_int_equal(sb_fast_length(1), 2);
    assert_int_equal(sb_fast_length(121), 128);
    assert_int_equal(sb_fast_length(1025), 1080);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delay_kernel_is_the_documented_kaiser_sinc),
        cmocka_unit_test(levinson_gives_claerbouts_inverse),
        cmocka_unit_test(fir_equals_the_plain_sum),
        cmocka_unit_test(median_skips_missing_values),
        cmocka_unit_test(quantiles_bear_ties_and_infinities),
        cmocka_unit_test(fast_lengths_are_even_and_smooth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
