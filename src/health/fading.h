/* Finding when a sensor no longer feels the ground, and gives only its recorder's noise. Whitening
 * lifts that noise to about the usual power, so this is told from the samples as they are. */
#ifndef SB_HEALTH_FADING_H
#define SB_HEALTH_FADING_H

#include "health/condition.h"

typedef struct {
    int64_t channels;
    sb_range own;
    int64_t start, cells; /* cell i starts at sample start + i SB_CELL_SAMPLES */
    float *variance;      /* [own channel][cell]; NaN if missing */
    double *loudest; /* [own channel]: the most that it has had for long, over the array's; 0 at
                        first */
} sb_variance_table;

/* Collective. Adds the faded samples to this rank's channels' missing ones, and updates `loudest`.
 * The variances are overwritten. */
sb_status sb_find_fading(sb_context *context, const sb_variance_table *table,
                         sb_condition *conditions);

#endif
