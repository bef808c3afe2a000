/* Loops that are compiled for several instruction sets, one of which is chosen at load time, so
 * that the default build is fast on a new processor and still runs on any x86-64. */
#ifndef SB_NUMERIC_SIMD_H
#define SB_NUMERIC_SIMD_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) &&       \
    !defined(__SANITIZE_ADDRESS__)
#define SB_VECTORISED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define SB_VECTORISED
#endif

/* A function that is always inlined. Called, it would be compiled for the oldest instruction set
 * alone, and a small array of vectors would not stay in registers. */
#define SB_INLINE static inline __attribute__((always_inline))

/* A loop that is unrolled whole, so that a small array that it indexes can stay in registers. */
// NOLINTNEXTLINE(bugprone-macro-parentheses): `i` is declared here
#define SB_EACH(i, count) _Pragma("GCC unroll 32") for (int i = 0; i < (count); i++)

/* The instruction sets that the kernels in numeric/kernels/ are compiled for. */
typedef enum { SB_SIMD_NONE, SB_SIMD_AVX2, SB_SIMD_AVX512 } sb_simd;

/* The widest that this processor has, or the narrower one that the environment variable
 * SEISBEAM_SIMD names: "none" or "avx2". */
sb_simd sb_simd_in_use(void);

/* The functions between these two may use the given features. */
#define SB_PRAGMA(...) _Pragma(#__VA_ARGS__)
#ifdef __clang__
#define SB_BEGIN_TARGET(features)                                                                  \
    SB_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define SB_END_TARGET SB_PRAGMA(clang attribute pop)
#else
#define SB_BEGIN_TARGET(features) SB_PRAGMA(GCC push_options) SB_PRAGMA(GCC target(features))
#define SB_END_TARGET SB_PRAGMA(GCC pop_options)
#endif

#endif
