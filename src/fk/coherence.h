/* Coherence against distance: means over the pairs of sensors in even classes of distance. */
#ifndef SB_FK_COHERENCE_H
#define SB_FK_COHERENCE_H

#include "fk/geometry.h"

#include <complex.h>

typedef struct {
    const sb_source *source;
    int64_t bins, classes;
    double class_km;
    double *squared, *real, *counted; /* [bin][class]: sums over this rank's pairs */
} sb_coherence;

int64_t sb_coherence_bytes(int64_t bins);

/* Local. */
sb_status sb_coherence_create(sb_pool *pool, const sb_source *source, const sb_geometry *geometry,
                              int64_t bins, sb_coherence *coherence);

/* Local. Adds the pairs of channel j with those before it, from its row of a spectral matrix. One
 * rank must add each row. */
void sb_coherence_add(sb_coherence *coherence, int64_t bin, int64_t j, const double complex *row,
                      const double *diagonal);

/* Collective. Writes /coherence, along the axis "frequency" and a new one, "distance". */
sb_status sb_coherence_write(sb_context *context, sb_coherence *coherence, sb_sink *sink);

#endif
