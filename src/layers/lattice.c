#include "layers/lattice.h"

#include <math.h>
#include <string.h>

/* At any one-way time the waves meet only every other interface, so they are updated in place. */
static void scatter(int64_t first, int64_t last, const double *reflection, double *up, double *down)
{
    for (int64_t j = first; j <= last; j += 2) {
        const double exchange = reflection[j] * (down[j] - up[j + 1]);
        up[j] = up[j + 1] + exchange;
        down[j + 1] = down[j] + exchange;
    }
}

void sb_layered_respond(int64_t layers, const double *reflection,
                        const sb_layered_response *response, double *work)
{
    double *up = memset(work, 0, 2 * (layers + 2) * sizeof *work), *down = up + layers + 2;
    const int64_t end = 2 * response->steps + (response->transmitted ? layers : 0);
    for (int64_t time = 0; time < end; time++) {
        down[0] = time == 0;
        scatter(time % 2, sb_min(time, layers), reflection, up, down);
        const bool at_surface = time % 2 == 0 && time / 2 < response->steps;
        if (at_surface && response->above)
            response->above[time / 2] = up[0];
        if (at_surface && response->below)
            response->below[time / 2] = up[1];
        if (response->transmitted && time >= layers && (time - layers) % 2 == 0)
            response->transmitted[(time - layers) / 2] = down[layers + 1];
    }
}

/* Schur's recursion, which yields Levinson's coefficients without forming his filters. */
int64_t sb_layered_peel(int64_t layers, const double *correlation, double *reflection,
                        double *power, double *work)
{
    double *forward = memcpy(work, correlation, (layers + 1) * sizeof *work);
    double *backward = memcpy(work + layers + 1, correlation, (layers + 1) * sizeof *work);
    power[0] = correlation[0];
    if (!(power[0] > 0))
        return -1;
    for (int64_t j = 1; j <= layers; j++) {
        const double r = -forward[j] / backward[0];
        if (!(fabs(r) < 1))
            return j - 1;
        for (int64_t i = 0; i + j <= layers; i++) {
            const double ahead = forward[i + j];
            forward[i + j] += r * backward[i];
            backward[i] += r * ahead;
        }
        reflection[j] = r;
        power[j] = backward[0];
    }
    return layers;
}

sb_status sb_layered_sensitivity_create(sb_pool *pool, int64_t layers,
                                        sb_layered_sensitivity *sensitivity)
{
    *sensitivity = (sb_layered_sensitivity){.square = SB_NEW(pool, 2 * layers + 1, double),
                                            .autocorrelation = SB_NEW(pool, layers + 1, double),
                                            .gradient = SB_NEW(pool, layers + 1, double)};
    return pool->status;
}

/* With a the last solution, b its reverse and T the matrix, r = -a'Tb / a'Ta. Both forms are
 * stationary in a, so only T's change counts, and its weights are the coefficients of A(z)^2 and
 * A(z) A(1/z). Those follow from A += r z^j A(1/z) in O(j) steps. */
void sb_layered_sensitivity_step(sb_layered_sensitivity *sensitivity, int64_t layer,
                                 const double *reflection, const double *power)
{
    double *square = sensitivity->square, *autocorrelation = sensitivity->autocorrelation;
    const double r = reflection[layer];
    if (layer == 1)
        square[0] = autocorrelation[0] = 1;
    square[2 * layer - 1] = square[2 * layer] = autocorrelation[layer] = 0;
    for (int64_t lag = 0; lag <= layer; lag++) {
        const double low = square[layer - lag], high = square[layer + lag];
        const double own = autocorrelation[lag];
        sensitivity->gradient[lag] = -(low + high + 2 * r * own) / power[layer - 1];
        square[layer - lag] = low + 2 * r * own + r * r * high;
        square[layer + lag] = high + 2 * r * own + r * r * low;
        autocorrelation[lag] = (1 + r * r) * own + r * (low + high);
    }
}
