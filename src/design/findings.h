/* What designs have to add to the summary. Zeros are left out of it. */
#ifndef SB_DESIGN_FINDINGS_H
#define SB_DESIGN_FINDINGS_H

#include "toeplitz/toeplitz.h"

/* A response that misses its constraint by this much, 40 dB, does not meet it. */
#define SB_CONSTRAINT_TOLERANCE 0.01

typedef struct {
    /* Of one beam: the central one of the first group. */
    double variance;        /* that it leaves, by stored spectral matrices */
    double causality_ratio; /* the noise that a causal filter leaves, over a two-sided one's */

    /* The worst of all beams. */
    sb_solver_report solver;
    double pass_error, null_error, steering_error; /* in the responses to other waves */
} sb_findings;

/* Sets the members that hold the worst of all beams to the worse of the two. */
void sb_keep_worst(const sb_findings *other, sb_findings *findings);

double sb_constraint_error(const sb_findings *findings);

/* Also warns of an unfinished iteration, and of constraints that are not met. */
void sb_summarise_findings(sb_context *context, const sb_findings *findings);

#endif
