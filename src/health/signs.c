/* Where the waves are long beside the sensors' spacing, the ground's motion at one sensor can be
 * interpolated from the others by kriging. A reversed sensor is opposed to that estimate. */
#include "health/signs.h"

#include "core/sizes.h"
#include "numeric/vector.h"

#include <lapacke.h>
#include <math.h>

enum { MOST = SB_MOST_COMPARED, NEAREST = 2, SLOPE_BINS = 3 };

/* The share of a sensor's power that the model takes to be its own. */
static const double NUGGET = 0.05;

/* A bin votes if the model can explain this share of the sensor's power. */
static const double LEAST_SKILL = 0.4;

/* The bins that show a reversal must span this share of their frequency: a narrow line may be
 * aliased. A lone bin may be opposed by chance, unless it is among the lowest. */
enum { SURE_BINS = 3 };
static const double LEAST_BANDWIDTH = 0.05;

/* Two series are in phase, or opposed, if the real part of their coherency is beyond this. */
static const double IN_PHASE = 0.5;

/* The other sensors, nearest first, leaving out `omitted`. Returns their number. */
static int64_t list_by_distance(const sb_phase_table *table, int64_t sensor, int64_t omitted,
                                int64_t *list)
{
    int64_t count = 0;
    for (int64_t k = 0; k < table->sensors; k++) {
        if (k == sensor || k == omitted || isnan(table->km[sensor][k]))
            continue;
        int64_t at = count++;
        for (; at > 0 && table->km[sensor][list[at - 1]] > table->km[sensor][k]; at--)
            list[at] = list[at - 1];
        list[at] = k;
    }
    return count;
}

/* The phase between two sensors at a bin, as far as its slope with frequency accounts for it.
 * Unlike the phase itself, that is not changed by a reversal and does not wrap round. */
static double delay_phase(const sb_phase_table *table, int64_t bin, int64_t j, int64_t k)
{
    double complex step = 0;
    for (int64_t i = sb_max(bin - SLOPE_BINS, 0) + 1; i <= bin + SLOPE_BINS && i < table->bins; i++)
        if (table->bin_at[i] == table->bin_at[i - 1] + 1)
            step += table->coherency[i][j][k] * conj(table->coherency[i - 1][j][k]);
    return step == 0 ? INFINITY : carg(step) * (double)table->bin_at[bin];
}

/* The model's correlation at r km is exp(-decay r^2). Near pairs of the other sensors give the
 * decay, and their median is not misled by a second reversed sensor. It is infinite if a quarter of
 * them are out of phase. */
static double fit_decay(const sb_phase_table *table, int64_t bin, int64_t sensor)
{
    double decays[MOST * NEAREST];
    int64_t count = 0, near[MOST];
    for (int64_t j = 0; j < table->sensors; j++) {
        const int64_t listed = j == sensor ? 0 : list_by_distance(table, j, sensor, near);
        for (int64_t i = 0; i < listed && i < NEAREST; i++) {
            const double alike = creal(table->coherency[bin][j][near[i]]);
            decays[count++] = alike > 0 && fabs(delay_phase(table, bin, j, near[i])) < M_PI
                                  ? -log(alike) / pow(table->km[j][near[i]], 2)
                                  : INFINITY;
        }
    }
    return isfinite(sb_quantile(count, decays, 0.75)) ? sb_median(count, decays) : INFINITY;
}

/* The correlation of a sensor with its estimate from `others`, or 0 if they lie too far off. */
static double with_estimate(const sb_phase_table *table, int64_t bin, int64_t sensor,
                            const int64_t *others, int count)
{
    const double decay = fit_decay(table, bin, sensor);
    double model[MOST * MOST], wanted[MOST], weights[MOST], power = 0;
    for (int j = 0; j < count; j++) {
        weights[j] = wanted[j] = exp(-decay * pow(table->km[sensor][others[j]], 2));
        for (int k = 0; k < count; k++)
            model[j * count + k] =
                j == k ? 1 + NUGGET : exp(-decay * pow(table->km[others[j]][others[k]], 2));
    }
    if (!isfinite(decay) ||
        LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', count, 1, model, count, weights, count) != 0 ||
        sb_dot(count, wanted, weights) < LEAST_SKILL)
        return 0;
    double product = 0;
    for (int j = 0; j < count; j++) {
        product += weights[j] * creal(table->coherency[bin][sensor][others[j]]);
        for (int k = 0; k < count; k++)
            power += weights[j] * weights[k] * creal(table->coherency[bin][others[j]][others[k]]);
    }
    return product / sqrt(power);
}

typedef struct {
    double agreeing; /* the weight of the bins in which the sensor is in phase with the others */
    bool reversed;
} votes;

/* Bins are weighted so that every octave counts alike. A delay of half a period opposes a sensor
 * too, so a bin shows a reversal only if one is left when the delay from the nearest sensor is
 * taken out. */
static votes count_votes(const sb_phase_table *table, int64_t sensor)
{
    int64_t others[MOST];
    const int count = (int)list_by_distance(table, sensor, sensor, others);
    double agreeing = 0, opposed = 0, delayed = 0;
    bool confirmed = false;
    for (int64_t bin = 0; bin < table->bins && count > NEAREST; bin++) {
        const double complex *row = table->coherency[bin][sensor];
        const bool plainly_agrees =
            creal(row[others[0]]) > IN_PHASE && creal(row[others[1]]) > IN_PHASE;
        const double alike = plainly_agrees ? 1 : with_estimate(table, bin, sensor, others, count);
        const double vote = alike / (double)table->bin_at[bin];
        agreeing += fmax(vote, 0);
        if (alike >= -IN_PHASE)
            continue;
        const double phase = delay_phase(table, bin, sensor, others[0]);
        if (fabs(phase) < M_PI && creal(row[others[0]] * cexp(-I * phase)) < 0) {
            confirmed |= opposed > 0 || bin < SURE_BINS;
            opposed -= vote;
        } else {
            delayed -= vote;
        }
    }
    return (votes){agreeing, confirmed && opposed > fmax(2 * agreeing + delayed, LEAST_BANDWIDTH)};
}

static void reverse(sb_phase_table *table, int64_t sensor)
{
    for (int64_t bin = 0; bin < table->bins; bin++)
        for (int64_t k = 0; k < table->sensors; k++) {
            table->coherency[bin][sensor][k] *= -1;
            table->coherency[bin][k][sensor] *= -1;
        }
}

static double agreement_if_reversed(sb_phase_table *table, int64_t sensor)
{
    double sum = 0;
    reverse(table, sensor);
    for (int64_t j = 0; j < table->sensors; j++)
        sum += count_votes(table, j).agreeing;
    reverse(table, sensor);
    return sum;
}

/* The neighbours of a reversed sensor may seem reversed too. So one is turned back at a time: that
 * which leaves them all in the best agreement. */
bool sb_find_signs(sb_phase_table *table, int *signs)
{
    for (int64_t j = 0; j < table->sensors; j++)
        signs[j] = 1;
    for (int64_t found = 0; 3 * found < table->sensors; found++) {
        int64_t best = 0;
        double most = 0;
        for (int64_t j = 0; j < table->sensors; j++) {
            const double agreement =
                count_votes(table, j).reversed ? agreement_if_reversed(table, j) : 0;
            best = agreement > most ? j : best;
            most = fmax(most, agreement);
        }
        if (most == 0)
            return found > 0;
        signs[best] *= -1;
        reverse(table, best);
    }
    return true;
}
