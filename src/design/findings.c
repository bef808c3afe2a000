#include "design/findings.h"

#include "core/log.h"
#include "core/summary.h"
#include "numeric/vector.h"

#include <math.h>

/* Of two solvers, an iterative one has more to report. */
void sb_keep_worst(const sb_findings *other, sb_findings *findings)
{
    sb_solver_report *worst = &findings->solver;
    if (worst->solver == SB_SOLVER_DEFAULT || other->solver.solver == SB_SOLVER_CG)
        worst->solver = other->solver.solver;
    worst->steps = sb_max(worst->steps, other->solver.steps);
    worst->residual = fmax(worst->residual, other->solver.residual);
    worst->unfinished |= other->solver.unfinished;
    findings->pass_error = fmax(findings->pass_error, other->pass_error);
    findings->null_error = fmax(findings->null_error, other->null_error);
    findings->steering_error = fmax(findings->steering_error, other->steering_error);
}

double sb_constraint_error(const sb_findings *findings)
{
    return fmax(fmax(findings->pass_error, findings->null_error), findings->steering_error);
}

void sb_summarise_findings(sb_context *context, const sb_findings *f)
{
    if (f->solver.solver != SB_SOLVER_DEFAULT)
        sb_summarise_solver(context, &f->solver);
    if (f->variance > 0)
        sb_summarise_number(context, "predicted_variance", "Predicted variance", "%.10g",
                            f->variance);
    if (f->causality_ratio > 0)
        sb_summarise_number(context, "causality_cost_db", "Cost of causality", "%.2f dB",
                            sb_decibels(f->causality_ratio));
    if (f->pass_error > 0)
        sb_summarise_number(context, "pass_error", "Passed waves err by", "%.1e", f->pass_error);
    if (f->null_error > 0)
        sb_summarise_number(context, "null_depth_db", "Least null depth", "%.1f dB",
                            -2 * sb_decibels(f->null_error));
    if (f->steering_error > 0)
        sb_summarise_number(context, "steering_term_error", "Steering terms err by", "%.1e",
                            f->steering_error);
    if (sb_constraint_error(f) > SB_CONSTRAINT_TOLERANCE)
        sb_warn(context,
                "the filters miss a constraint by %.2g%% within --constraint-band: raise "
                "--loading, or use more --taps",
                100 * sb_constraint_error(f));
}
