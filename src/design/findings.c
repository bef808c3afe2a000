#include "design/findings.h"

#include "core/log.h"
#include "core/summary.h"
#include "numeric/vector.h"

#include <math.h>

void sb_note_solver(const sb_solver_report *report, sb_findings *findings)
{
    sb_keep_worst(&(sb_findings){.solver = report->solver,
                                 .steps = (double)report->steps,
                                 .residual = report->residual,
                                 .unfinished = report->unfinished},
                  findings);
}

/* Of two solvers, an iterative one has more to report. */
void sb_keep_worst(const sb_findings *other, sb_findings *findings)
{
    if (findings->solver == 0 || other->solver == SB_SOLVER_CG)
        findings->solver = other->solver;
    findings->steps = fmax(findings->steps, other->steps);
    findings->residual = fmax(findings->residual, other->residual);
    findings->unfinished = fmax(findings->unfinished, other->unfinished);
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
    if (f->solver != 0)
        sb_summarise_solver(context, &(sb_solver_report){(sb_solver)f->solver, (int64_t)f->steps,
                                                         f->residual, f->unfinished != 0});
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
