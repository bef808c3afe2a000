/* Prints, as JSON, what one core can do: its limits, and the Hermitian kernels beside the BLAS.
 * Each figure is the best of several tries, so that other work on the machine counts least. */
#include "core/log.h"
#include "linalg/matrix.h"
#include "numeric/blas.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRIES = 48, PEAK_TRIES = 400, CHAINS = 12, STEPS = 1 << 21, SNAPSHOTS = 200, VECTORS = 100 };

/* Operations a second in independent chains of multiply-adds that never leave the registers. */
#define DEFINE_PEAK(name, bytes)                                                                   \
    static double name(void)                                                                       \
    {                                                                                              \
        typedef float lanes __attribute__((vector_size(bytes)));                                   \
        volatile float opaque = 0.5F;                                                              \
        lanes chains[CHAINS], half = opaque - (lanes){0};                                          \
        for (int c = 0; c < CHAINS; c++)                                                           \
            chains[c] = half * opaque;                                                             \
        const double start = sb_clock();                                                           \
        for (int step = 0; step < STEPS; step++)                                                   \
            SB_PRAGMA(GCC unroll 12)                                                               \
        for (int c = 0; c < CHAINS; c++)                                                           \
            chains[c] = chains[c] * half + half;                                                   \
        for (int c = 0; c < CHAINS; c++)                                                           \
            for (int lane = 0; lane < (bytes) / 4; lane++)                                         \
                opaque = chains[c][lane];                                                          \
        return 2.0 * STEPS * CHAINS * (bytes) / 4 / (sb_clock() - start);                          \
    }

DEFINE_PEAK(peak_plain, 16)
#ifdef __x86_64__
SB_BEGIN_TARGET("avx2,fma")
DEFINE_PEAK(peak_avx2, 32)
SB_END_TARGET
SB_BEGIN_TARGET("avx512f")
DEFINE_PEAK(peak_avx512, 64)
SB_END_TARGET
#endif

static double peak_flops(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        return peak_avx512();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return peak_avx2();
#endif
    return peak_plain();
}

/* Bytes a second copied between arrays far larger than the caches. */
static double copy_rate(sb_pool *pool)
{
    enum { BYTES = 128 << 20 };
    char *memory = SB_NEW(pool, 2 * (int64_t)BYTES, char);
    double best = 0;
    for (int i = 0; memory && i < 6; i++) {
        const double start = sb_clock();
        memcpy(memory + i % 2 * BYTES, memory + (i + 1) % 2 * BYTES, BYTES);
        best = fmax(best, BYTES / (sb_clock() - start));
    }
    return best;
}

typedef enum {
    UPDATE,
    UPDATE_ROUNDED,
    MULTIPLY_ONE,
    MULTIPLY_MANY,
    FACTOR,
    SOLVE_ONE,
    SOLVE_MANY,
    STEP_COUNT
} step;
static const char *const STEP_NAMES[] = {
    "update",   "update in 16 bits", "multiply, 1 vector", "multiply, 100 vectors",
    "Cholesky", "solve, 1 vector",   "solve, 100 vectors"};

typedef struct {
    int64_t order;
    sb_matrix *matrix;
    float *snapshots;
    double complex *in, *out;
    double best[STEP_COUNT];
} contender;

static sb_status prepare(sb_pool *pool, sb_simd simd, int64_t order, contender *c)
{
    const sb_hermitian_kernel *kernel = sb_hermitian_kernel_for(simd, SB_SINGLE);
    *c = (contender){.order = order,
                     .matrix = sb_matrix_create_with(pool, kernel, order, 1),
                     .snapshots = SB_NEW(pool, 2 * order * SNAPSHOTS, float),
                     .in = SB_NEW(pool, order * VECTORS, double complex),
                     .out = SB_NEW(pool, order * VECTORS, double complex)};
    SB_TRY(pool->status);
    for (int64_t i = 0; i < 2 * order * SNAPSHOTS; i++)
        c->snapshots[i] = (float)(drand48() - 0.5);
    for (int64_t i = 0; i < order * VECTORS; i++)
        c->in[i] = drand48();
    return SB_OK;
}

/* Returns the operations that the textbook algorithm would take. */
static double take_step(contender *c, step which)
{
    const double square = (double)(c->order * c->order);
    const int vectors = which == MULTIPLY_MANY || which == SOLVE_MANY ? VECTORS : 1;
    if (which <= UPDATE_ROUNDED) {
        sb_matrix_update(c->matrix, (sb_snapshots){c->snapshots,
                                                   SNAPSHOTS,
                                                   {0, SNAPSHOTS},
                                                   .may_round = which == UPDATE_ROUNDED});
        return 4 * square * SNAPSHOTS;
    }
    if (which == FACTOR)
        return sb_matrix_factor(c->matrix, 1) ? 4 * square * (double)c->order / 3 : 0;
    if (which < FACTOR)
        sb_matrix_multiply(c->matrix, vectors, c->in, c->out);
    else
        sb_matrix_solve(c->matrix, vectors, c->out);
    return 8 * square * vectors;
}

static void try_steps(contender *c)
{
    sb_matrix_clear(c->matrix);
    for (step which = UPDATE; which < STEP_COUNT; which++) {
        const double start = sb_clock();
        const double operations = take_step(c, which);
        c->best[which] = fmax(c->best[which], operations / (sb_clock() - start));
    }
}

static sb_status compare(sb_pool *pool, int64_t order)
{
    contender ours, blas;
    SB_TRY(prepare(pool, sb_simd_in_use(), order, &ours));
    SB_TRY(prepare(pool, SB_SIMD_NONE, order, &blas));
    for (int i = 0; i < TRIES; i++) {
        try_steps(&ours);
        try_steps(&blas);
    }
    printf("\"kernel\": \"%s\", \"blas\": \"%s\", \"steps\": {",
           sb_hermitian_kernel_for(sb_simd_in_use(), SB_SINGLE)->name, sb_blas_name());
    for (step which = UPDATE; which < STEP_COUNT; which++)
        printf("%s\"%s\": [%g, %g]", which ? ", " : "", STEP_NAMES[which], ours.best[which],
               blas.best[which]);
    puts("}}");
    return SB_OK;
}

static sb_status measure(sb_context *context, int64_t order)
{
    SB_POOL(pool, context);
    double peak = 0;
    for (int i = 0; i < PEAK_TRIES; i++)
        peak = fmax(peak, peak_flops());
    printf("{\"peak\": %g, \"copy\": %g, ", peak, copy_rate(&pool));
    return compare(&pool, order);
}

int main(int argc, char **argv)
{
    const int64_t order = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
    if (order < 1 || order > 10000) {
        fputs("usage: machine_rates ORDER, with an order from 1 to 10000\n", stderr);
        return SB_INVALID;
    }
    sb_blas_use_one_thread();
    sb_context *context = sb_context_create();
    const sb_status status = context ? measure(context, order) : SB_FAILED;
    if (status != SB_OK)
        fputs("machine_rates: out of memory\n", stderr);
    sb_context_destroy(context);
    return (int)status;
}
