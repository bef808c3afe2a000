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

#endif
