#include "check.h"
#include "layers/lattice.h"
#include "numeric/levinson.h"
#include "numeric/vector.h"

enum { LAYERS = 8, STEPS = 4000 };

static void draw_earth(uint64_t seed, double reflection[LAYERS + 1])
{
    for (int j = 0; j <= LAYERS; j++)
        reflection[j] = 0.3 * next_random(&seed);
}

static double lagged(const double *wave, int lag) { return sb_dot(STEPS - lag, wave, wave + lag); }

/* Equation 13: at every lag, what goes in less what comes back is what gets through. */
static void kunetz_relation_holds(void **state)
{
    (void)state;
    static double above[STEPS], transmitted[STEPS];
    for (uint64_t seed = 1; seed <= 10; seed++) {
        double reflection[LAYERS + 1], work[2 * (LAYERS + 2)], impedance = 1;
        draw_earth(seed, reflection);
        sb_layered_respond(
            LAYERS, reflection,
            &(sb_layered_response){.steps = STEPS, .above = above, .transmitted = transmitted},
            work);
        for (int j = 0; j <= LAYERS; j++)
            impedance *= (1 + reflection[j]) / (1 - reflection[j]);
        for (int lag = 0; lag < 2 * LAYERS; lag++)
            assert_near(lagged(transmitted, lag), impedance * ((lag == 0) - lagged(above, lag)),
                        1e-12);
    }
}

static double by_levinson(const double *correlation, int layer)
{
    double filter[LAYERS + 1];
    assert_int_equal(sb_levinson(layer + 1, correlation, filter, NULL, NULL), layer + 1);
    return filter[layer];
}

static void coefficients_and_gradients_match_levinson(void **state)
{
    SB_POOL(pool, *state);
    double correlation[LAYERS + 1], reflection[LAYERS + 1], power[LAYERS + 1];
    double work[2 * (LAYERS + 1)];
    sb_layered_sensitivity sensitivity;
    draw_earth(7, correlation);
    correlation[0] = 2;
    assert_ok(*state, sb_layered_sensitivity_create(&pool, LAYERS, &sensitivity));
    assert_int_equal(sb_layered_peel(LAYERS, correlation, reflection, power, work), LAYERS);
    for (int j = 1; j <= LAYERS; j++) {
        assert_near(reflection[j], by_levinson(correlation, j), 1e-14);
        sb_layered_sensitivity_step(&sensitivity, j, reflection, power);
        for (int lag = 1; lag <= j; lag++) {
            const double kept = correlation[lag], step = 1e-7;
            correlation[lag] += step;
            assert_near(sensitivity.gradient[lag],
                        (by_levinson(correlation, j) - reflection[j]) / step, 1e-6);
            correlation[lag] = kept;
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kunetz_relation_holds),
        cmocka_unit_test(coefficients_and_gradients_match_levinson),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
