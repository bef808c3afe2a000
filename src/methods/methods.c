#include "design/method.h"

const char *const sb_method_names[] = {"capon",  "stack",    "wiener", "levin",
                                       "causal", "adaptive", NULL};
static const sb_method *const methods[] = {&sb_capon_beam, &sb_stack_beam,  &sb_wiener_beam,
                                           &sb_levin_beam, &sb_causal_beam, &sb_adaptive_beam};

const sb_method *sb_choose_method(const sb_beam_options *options)
{
    const bool in_time = options->solver.solver != SB_SOLVER_DEFAULT ||
                         options->first_lag != SB_USUAL_LAG || options->signal_acf.count > 0;
    return options->method == SB_BEAM_WIENER && in_time ? &sb_finite_wiener_beam
                                                        : methods[options->method];
}
