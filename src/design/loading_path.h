/* The best weights for a whole ladder of loadings, from few factorisations.
 *
 * Let B be the inverse, within the constraints, of the matrix loaded by an anchor, and u the
 * departure of its weights from the stack. Loading by d more gives the departure (I + d B)^-1 u, so
 * one run of Lanczos's method on B serves every loading within a few decades of the anchor. */
#ifndef SB_DESIGN_LOADING_PATH_H
#define SB_DESIGN_LOADING_PATH_H

#include "design/weights.h"

/* Rung 0 is the stack; the others fall by half decades from 100 to 1e-6. */
enum { SB_RUNGS = 18 };
double sb_rung_loading(int rung);

typedef struct sb_ladder sb_ladder;

int64_t sb_ladder_bytes(int64_t channels);

/* Local. `factor` is room for a matrix. */
sb_status sb_ladder_create(sb_pool *pool, const sb_algebra *algebra, void *factor,
                           sb_ladder **ladder);

/* Local. The matrix and the constraints must stay as they are while the ladder is used. */
void sb_ladder_start(sb_ladder *ladder, const void *matrix, const sb_constraints *constraints);

/* Collective over the group. Sets `departure` to the weights of a rung less the stack. Rungs are
 * asked for in order, from 1. False if the matrix cannot be factored with so little loading. */
bool sb_ladder_departure(sb_ladder *ladder, int rung, double complex *departure);

#endif
