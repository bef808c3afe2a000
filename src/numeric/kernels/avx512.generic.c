/* The kernels of this folder, compiled for AVX-512. */
#include "numeric/hermitian.h"
#include "numeric/stft.h"

#ifdef __x86_64__
#define SB_VECTOR_BYTES 64
#define SB_HAS_PAIR_PRODUCTS __builtin_cpu_supports("avx512vnni")
#define SB_ADD_PAIR_PRODUCTS(sum, a, b) __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b))
SB_BEGIN_TARGET("avx512f,avx2,fma")
#include "numeric/kernels/hermitian_table.h"
#include "numeric/kernels/lane_stft.h"
SB_END_TARGET

const sb_hermitian_kernel SB_GENERIC(sb_hermitian_avx512) = HERMITIAN_KERNEL("AVX-512");
sb_stft_kernel *const SB_GENERIC(sb_stft_avx512) = transform_segments;
#endif
