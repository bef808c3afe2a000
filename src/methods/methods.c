#include "methods/methods.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A new method goes last, since the order is that of sb_beam_method. */
#define METHODS(ROW) ROW(capon) ROW(stack) ROW(wiener) ROW(levin) ROW(causal) ROW(adaptive)

#define DECLARE(name) extern const sb_method sb_##name##_beam;
#define ADDRESS(name) &sb_##name##_beam,
#define NAME(name) #name,
METHODS(DECLARE)
static const sb_method *const rows[] = {METHODS(ADDRESS)};
const char *const sb_method_names[] = {METHODS(NAME) NULL};

static bool lists(const sb_method *row, const char *key)
{
    char word[64];
    snprintf(word, sizeof word, " %s ", key);
    return strstr(row->uses, word) != NULL;
}

bool sb_method_uses(sb_beam_method method, const char *key)
{
    for (int i = 0; i < SB_COUNT(rows) && (unsigned)method < SB_COUNT(rows); i++)
        if (lists(rows[i], key))
            return lists(rows[method], key);
    return true;
}

static sb_status refuse(sb_context *context, const char *key, const char *subject)
{
    const char *separator = " to --method ";
    sb_set_error(context, "%s", subject);
    for (int i = 0; i < SB_COUNT(rows); i++)
        if (lists(rows[i], key)) {
            sb_set_error(context, "%s%s%s", sb_context_error(context), separator,
                         sb_method_names[i]);
            separator = " or ";
        }
    return SB_INVALID;
}

sb_status sb_choose_method(sb_context *context, sb_method_setup *method)
{
    const sb_beam_options *o = method->options;
    SB_REQUIRE(context, (unsigned)o->method < SB_COUNT(rows),
               "the method is not a value of its enum");
    method->row = rows[o->method];
    /* To ignore one of these would be to make another filter than the one that was asked for. */
    const struct {
        bool given;
        const char *key, *subject;
    } demands[] = {
        {o->weighted, "weighted", "--weighted belongs"},
        {method->settings->use_horizontals, "use-horizontals", "--use-horizontals belongs"},
        {o->taps.samples == SB_AUTOMATIC_TAPS, "auto-taps", "--taps auto belongs"},
        {o->spectra != NULL, "spectra", "--spectra belongs"},
        {o->first_lag != SB_USUAL_LAG, "first-lag", "--first-lag belongs"},
        {o->solver.solver != SB_SOLVER_DEFAULT || o->solver.residual != 0 || o->solver.max_steps,
         "solver", "--solver, --residual and --max-steps belong"},
        {o->step != 0 || o->sign_update || o->freeze.count > 0, "step",
         "--step, --sign-update and --freeze belong"},
        {o->signal_band.high_hz != 0 || isfinite(o->snr_db) || o->signal_spectrum ||
             o->signal_acf.count > 0,
         "snr", "--signal-band, --snr, --signal-spectrum and --signal-acf belong"},
        {sb_most_other_waves(o) > 0, "pass", "--pass, --null and --steering-error belong"},
        {sb_window_given(o->calibrate) || o->calibration, "calibrate",
         "--calibrate and --calibration belong"},
    };
    for (int i = 0; i < SB_COUNT(demands); i++)
        if (demands[i].given && !lists(method->row, demands[i].key))
            return refuse(context, demands[i].key, demands[i].subject);
    return SB_OK;
}

void sb_fall_back_on_stack(sb_method_setup *method, sb_beam_options *options)
{
    options->weighted = false;
    options->pass = options->null = (sb_directions){0};
    options->steering_error = 0;
    *method = (sb_method_setup){&sb_stack_beam, method->settings, options, .lags = method->lags};
}
