/* What an implementation of hermitian.h provides. Each has a layout of its own. */
#ifndef SB_NUMERIC_HERMITIAN_KERNEL_H
#define SB_NUMERIC_HERMITIAN_KERNEL_H

#include "numeric/hermitian.h"
#include "numeric/simd.h"

/* The calls of hermitian.h, in one precision. `work` holds work_reals(order) reals. */
typedef struct {
    const char *name;
    sb_precision precision;
    int64_t (*reals)(int64_t order);
    int64_t (*work_reals)(int64_t order);
    double complex (*get)(int64_t order, const void *matrix, int64_t j, int64_t k); /* k <= j */
    void (*set)(int64_t order, void *matrix, int64_t j, int64_t k, double complex value);
    void (*update)(int64_t order, void *work, void *matrix, const void *x, int64_t count,
                   int64_t stride);
    void (*multiply)(int64_t order, void *work, const void *matrix, int64_t count,
                     const double complex *in, double complex *out);
    bool (*factor)(int64_t order, void *work, void *matrix);
    void (*solve)(int64_t order, void *work, const void *factor, int64_t count,
                  double complex *vectors);
} sb_hermitian_kernel;

extern const sb_hermitian_kernel sb_hermitian_blas_single, sb_hermitian_blas_double;
#ifdef __x86_64__
extern const sb_hermitian_kernel sb_hermitian_avx2_single, sb_hermitian_avx2_double;
extern const sb_hermitian_kernel sb_hermitian_avx512_single, sb_hermitian_avx512_double;
#endif

/* The kernel for an instruction set; that for none is the BLAS. */
const sb_hermitian_kernel *sb_hermitian_kernel_for(sb_simd simd, sb_precision precision);

/* sb_hermitian_create with a given kernel, for tests and benchmarks. Its matrices have
 * kernel->reals(order) reals. */
sb_status sb_hermitian_create_with(sb_pool *pool, const sb_hermitian_kernel *kernel, int64_t order,
                                   sb_hermitian **algebra);

#endif
