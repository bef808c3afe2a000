/* Between reflection coefficients and waves. Time goes in steps of a layer's two-way time.
 * Equation numbers are those of Nahi, Mendel and Silverman (1977). */
#ifndef SB_LAYERS_LATTICE_H
#define SB_LAYERS_LATTICE_H

#include "core/pool.h"

/* The waves that a unit spike from above gives rise to. Each has `steps` values, or is NULL. */
typedef struct {
    int64_t steps;
    double *above, *below; /* going up, on either side of the surface: u0 and u1 */
    double *transmitted;   /* going down from the last interface, from its first arrival on */
} sb_layered_response;

/* Equations 1 to 6, for reflection[0..layers]. `work` has room for 2 (layers + 2) values. */
void sb_layered_respond(int64_t layers, const double *reflection,
                        const sb_layered_response *response, double *work);

/* Solves the nested normal equations 30, whose first row is correlation[0..layers]. Sets
 * reflection[j] to the last unknown of system j, from 1, and power[j] to its beta, from 0. Returns
 * the last j whose matrix is positive definite, or -1. `work` has room for 2 (layers + 1) values.
 */
int64_t sb_layered_peel(int64_t layers, const double *correlation, double *reflection,
                        double *power, double *work);

/* How reflection[j] depends on the correlations, for j = 1, 2, ... in turn. */
typedef struct {
    double *square, *autocorrelation; /* of the last system's solution, as a polynomial */
    double *gradient;                 /* by correlation[1..j]; element 0 is not used */
} sb_layered_sensitivity;

sb_status sb_layered_sensitivity_create(sb_pool *pool, int64_t layers,
                                        sb_layered_sensitivity *sensitivity);

/* Moves on to `layer`, which is 1 or the next, with what sb_layered_peel found. */
void sb_layered_sensitivity_step(sb_layered_sensitivity *sensitivity, int64_t layer,
                                 const double *reflection, const double *power);

#endif
