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

#endif
