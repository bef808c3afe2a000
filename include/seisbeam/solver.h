/* How the normal equations of a filter of K channels and L taps are solved. */
#ifndef SEISBEAM_SOLVER_H
#define SEISBEAM_SOLVER_H

#include <stdint.h>

typedef enum {
    SB_SOLVER_DEFAULT,      /* as SB_SOLVER_AUTO, except that `wiener` designs by frequency */
    SB_SOLVER_AUTO,         /* the cheapest of the next three for the size */
    SB_SOLVER_CG,           /* preconditioned conjugate gradients: L K^2 a step */
    SB_SOLVER_LEVINSON,     /* the multichannel recursion: L^2 K^3 */
    SB_SOLVER_DENSE,        /* Cholesky's method on the whole matrix: L^3 K^3 */
    SB_SOLVER_WIENER_MASANI /* only for spectral factors: a serial series, as a cross-check */
} sb_solver;

/* All zeros is the default. The last two concern the iterative solvers. */
typedef struct {
    sb_solver solver;
    double residual;   /* stop at this fraction of the first; 0 for 1e-10, or 1e-4 in single */
    int64_t max_steps; /* 0 for 5000 */
} sb_solver_options;

#endif
