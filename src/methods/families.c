#include "methods/families.h"

#include "design/band_constraints.h"

#include <math.h>

enum { USUAL_TAPS = 257, MOST_TAPS = 65537, SHORTEST_SEGMENT = 8 };

sb_status sb_choose_lags(sb_context *context, bool in_time, int64_t first, sb_method_setup *m)
{
    const sb_beam_options *o = m->options;
    /* Stored spectra repeat in time, so they hold only so many lags. */
    const int64_t most = m->stored_bins ? (in_time ? 1 : 2) * m->stored_bins - 1 : MOST_TAPS;
    const int64_t least = in_time ? 1 : 3;
    int64_t taps = o->taps.samples == SB_AUTOMATIC_TAPS
                       ? m->taps
                       : sb_length_samples(o->taps, m->sample_rate_hz);
    if (o->taps.seconds != 0)
        taps = sb_clamp(taps, 0, INT64_MAX - 1) | 1;
    else if (taps == 0)
        taps = sb_min(USUAL_TAPS, (most - 1) | 1);
    SB_REQUIRE(context, taps >= least && taps <= MOST_TAPS,
               "--taps must come to between %lld and %d samples, and is %lld", (long long)least,
               MOST_TAPS, (long long)taps);
    SB_REQUIRE(context, taps % 2 == 1 || first != SB_USUAL_LAG,
               "--taps %lld is even, and the filters need a middle tap: use %lld", (long long)taps,
               (long long)taps + 1);
    SB_REQUIRE(context, taps <= most,
               "--taps %lld is more than the frequencies in %s can give: use %lld or fewer",
               (long long)taps, o->spectra, (long long)most);
    m->lags = (sb_range){first == SB_USUAL_LAG ? -(taps / 2) : first, taps};
    SB_REQUIRE(context, m->lags.first <= 0 && m->lags.first > -taps,
               "--first-lag %lld leaves no tap at lag 0: give one from %lld to 0, which is causal",
               (long long)first, (long long)(1 - taps));
    m->segment = m->stored_bins ? 0 : sb_max(taps / 2 * 2, in_time ? SHORTEST_SEGMENT : 0);
    m->bins = m->stored_bins ? m->stored_bins : m->segment / 2 + 1;
    return SB_OK;
}

sb_status sb_lags_by_frequency(sb_context *context, sb_method_setup *method)
{
    return sb_choose_lags(context, false, SB_USUAL_LAG, method);
}

sb_status sb_lags_in_time(sb_context *context, sb_method_setup *method)
{
    SB_REQUIRE(context, method->options->solver.solver != SB_SOLVER_WIENER_MASANI,
               "--solver wiener-masani only factors spectra, for --method causal: use cg, levinson "
               "or dense");
    return sb_choose_lags(context, true, method->options->first_lag, method);
}

void sb_cost_by_frequency(const sb_method_setup *method, sb_method_cost *cost)
{
    (void)method;
    cost->solves_bins = true;
}

void sb_cost_in_time(const sb_method_setup *method, sb_solver solver, int64_t order,
                     sb_method_cost *cost)
{
    const sb_beam_options *o = method->options;
    const sb_covariances r = {cost->channels, cost->channels, .lags = sb_lags_of(order),
                              .precision = o->precision};
    const int64_t sides = 1 + sb_estimate_modes(o, method->lags.count, method->sample_rate_hz);
    cost->solves_bins = isnan(o->loading) || method->stored_bins > 0;
    cost->correlates = true;
    cost->fit = sb_cost_solver(solver, &r, sides, cost->ranks, cost->memory);
    cost->fit.bytes = sb_max(cost->fit.bytes, sb_correlating_bytes(cost->ranks, &r));
}
