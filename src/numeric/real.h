/* For files named *.generic.c, which are compiled once for each precision.
 * SB_GENERIC(name) is name_single or name_double. */
#ifndef SB_NUMERIC_REAL_H
#define SB_NUMERIC_REAL_H

#include <complex.h>
#include <float.h>
#include <seisbeam/types.h>

#ifdef SB_COMPILE_DOUBLE
typedef double sb_real;
typedef double complex sb_complex;
#define SB_PRECISION SB_DOUBLE
#define SB_GENERIC(name) name##_double
#define SB_FFTW(name) fftw_##name
#define SB_COMPLEX_ROUTINE(prefix, name) prefix##z##name
#else
typedef float sb_real;
typedef float complex sb_complex;
#define SB_PRECISION SB_SINGLE
#define SB_GENERIC(name) name##_single
#define SB_FFTW(name) fftwf_##name
#define SB_COMPLEX_ROUTINE(prefix, name) prefix##c##name
#endif

/* 256 bits of reals, at any address of one. Compilers keep the sums of a plain loop in memory, or
 * in too few registers; a small array of these stays in as many as it asks for. */
typedef sb_real sb_pack __attribute__((vector_size(32), aligned(sizeof(sb_real)), may_alias));
enum { SB_PACK = sizeof(sb_pack) / sizeof(sb_real) };

#endif
