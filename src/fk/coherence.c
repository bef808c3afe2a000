#include "fk/coherence.h"

#include "parallel/share.h"

#include <math.h>

enum { MOST_CLASSES = 64 };

int64_t sb_coherence_bytes(int64_t bins)
{
    return bins * 3 * MOST_CLASSES * (int64_t)sizeof(double);
}

/* There are about as many classes as there are pairs in each. */
sb_status sb_coherence_create(sb_pool *pool, const sb_source *source, const sb_geometry *geometry,
                              int64_t bins, sb_coherence *coherence)
{
    const int64_t classes =
        sb_min(llround((double)source->channel_count * M_SQRT1_2), MOST_CLASSES);
    *coherence = (sb_coherence){source,
                                bins,
                                classes,
                                geometry->aperture_km / (double)classes,
                                SB_NEW(pool, bins * classes, double),
                                SB_NEW(pool, bins * classes, double),
                                SB_NEW(pool, bins * classes, double)};
    return pool->status;
}

static double distance_km(const sb_coherence *c, int64_t j, int64_t k)
{
    const double *a = c->source->channels[j].position_km, *b = c->source->channels[k].position_km;
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}

static int64_t class_of(const sb_coherence *c, double km)
{
    return sb_min((int64_t)(km / c->class_km), c->classes - 1);
}

void sb_coherence_add(sb_coherence *c, int64_t bin, int64_t j, const double complex *row,
                      const double *diagonal)
{
    for (int64_t k = 0; k < j; k++) {
        if (!(diagonal[j] > 0 && diagonal[k] > 0))
            continue;
        const double complex coherency = row[k] * (1 / sqrt(diagonal[j] * diagonal[k]));
        const int64_t at = bin * c->classes + class_of(c, distance_km(c, j, k));
        c->squared[at] += creal(coherency * conj(coherency));
        c->real[at] += creal(coherency);
        c->counted[at]++;
    }
}

static sb_status put_means(sb_context *context, sb_sink *sink, const sb_dataset *dataset,
                           double *sums, const double *counts, int64_t count)
{
    sb_sum(context, sums, count);
    for (int64_t i = 0; i < count; i++)
        sums[i] = counts[i] > 0 ? sums[i] / counts[i] : NAN;
    return sb_sink_put(context, sink, dataset, sums);
}

static sb_status write_classes(sb_context *context, const sb_coherence *c, sb_sink *sink)
{
    double pairs[MOST_CLASSES] = {0}, total_km[MOST_CLASSES] = {0};
    for (int64_t j = sb_rank(context); j < c->source->channel_count; j += sb_ranks(context))
        for (int64_t k = 0; k < j; k++) {
            const double km = distance_km(c, j, k);
            pairs[class_of(c, km)]++;
            total_km[class_of(c, km)] += km;
        }
    sb_sum(context, pairs, c->classes);
    SB_TRY(sb_sink_axis(context, sink,
                        &(sb_axis){"distance", c->classes, "km", c->class_km / 2, c->class_km}));
    SB_TRY(sb_sink_put(context, sink,
                       &(sb_dataset){"/coherence/pairs", SB_FLOAT64, NULL, {"distance"}}, pairs));
    return put_means(context, sink,
                     &(sb_dataset){"/coherence/mean_distance_km", SB_FLOAT64, "km", {"distance"}},
                     total_km, pairs, c->classes);
}

sb_status sb_coherence_write(sb_context *context, sb_coherence *c, sb_sink *sink)
{
    const int64_t count = c->bins * c->classes;
    SB_TRY(write_classes(context, c, sink));
    sb_sum(context, c->counted, count);
    sb_dataset dataset = {"/coherence/squared", SB_FLOAT64, NULL, {"frequency", "distance"}};
    SB_TRY(put_means(context, sink, &dataset, c->squared, c->counted, count));
    dataset.path = "/coherence/real";
    return put_means(context, sink, &dataset, c->real, c->counted, count);
}
