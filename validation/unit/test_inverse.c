/* The loaded inverse, in both of its forms, against a product written out in double precision. */
#include "check.h"
#include "linalg/loaded_inverse.h"
#include "numeric/vector.h"

#include <string.h>

enum { CHANNELS = 41, VECTORS = 70, SKIPPED = 2, STRIDE = 64 };

static void check_inverse(sb_context *context, sb_precision precision, int64_t count)
{
    SB_POOL(pool, context);
    static double complex x[CHANNELS][STRIDE], working[CHANNELS][STRIDE];
    static double complex given[VECTORS][CHANNELS], solved[VECTORS][CHANNELS];
    double loading[CHANNELS];
    uint64_t seed = 1;
    for (int k = 0; k < CHANNELS; k++) {
        loading[k] = 0.01 * (1 + k % 7);
        for (int i = 0; i < 2 * STRIDE; i++)
            ((double *)x[k])[i] = next_random(&seed);
    }
    for (int i = 0; i < 2 * VECTORS * CHANNELS; i++)
        ((double *)given)[i] = next_random(&seed);
    sb_convert(2 * CHANNELS * STRIDE, SB_DOUBLE, x, precision, working);
    memcpy(solved, given, sizeof given);

    sb_inverse *inverse = sb_inverse_create(&pool, precision, CHANNELS, count + 3);
    assert_non_null(inverse);
    assert_true(sb_inverse_fit(inverse, (sb_snapshots){working, STRIDE, {0, count + 3}}, loading));
    assert_true(
        sb_inverse_fit(inverse, (sb_snapshots){working, STRIDE, {SKIPPED, count}}, loading));
    sb_inverse_apply(inverse, VECTORS, solved[0]);
    for (int v = 0; v < VECTORS; v++)
        for (int j = 0; j < CHANNELS; j++) {
            double complex sum = loading[j] * solved[v][j];
            for (int k = 0; k < CHANNELS; k++)
                for (int n = SKIPPED; n < SKIPPED + count; n++)
                    sum += x[j][n] * conj(x[k][n]) * solved[v][k] / (double)count;
            assert_near(cabs(sum - given[v][j]), 0, precision == SB_SINGLE ? 1e-3 : 1e-11);
        }
}

static void inverse_undoes_the_loaded_matrix(void **state)
{
    for (int64_t count = 9; count < 60; count += 45) {
        check_inverse(*state, SB_SINGLE, count);
        check_inverse(*state, SB_DOUBLE, count);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(inverse_undoes_the_loaded_matrix)};
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
