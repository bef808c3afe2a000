/* The kernels of this folder, compiled for AVX2. */
#include "numeric/hermitian.h"
#include "numeric/stft.h"

#ifdef __x86_64__
#define SB_VECTOR_BYTES 32
#define SB_HAS_PAIR_PRODUCTS true
#define SB_ADD_PAIR_PRODUCTS(sum, a, b)                                                            \
    pairs products;                                                                                \
    __asm__("vpmaddwd %3, %2, %1; vpaddd %1, %0, %0" : "+x"(sum), "=&x"(products) : "x"(a), "x"(b))
SB_BEGIN_TARGET("avx2,fma")
#include "numeric/kernels/hermitian_table.h"
#include "numeric/kernels/lane_stft.h"
SB_END_TARGET

const sb_hermitian_kernel SB_GENERIC(sb_hermitian_avx2) = HERMITIAN_KERNEL("AVX2");
sb_stft_kernel *const SB_GENERIC(sb_stft_avx2) = transform_segments;
#endif
