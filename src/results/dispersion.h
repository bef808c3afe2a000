/* Velocity, direction and ellipticity against frequency, from the strongest peak of each window in
 * each band. */
#ifndef SB_RESULTS_DISPERSION_H
#define SB_RESULTS_DISPERSION_H

#include "results/peak_table.h"

typedef struct {
    int64_t windows, bands;
    double *values; /* [band][quantity][window]; NaN where a peak does not count */
} sb_dispersion;

int64_t sb_dispersion_bytes(int64_t windows, int64_t bands);

/* Local. `rows` is [window][band][peak]. */
void sb_dispersion_add(const sb_dispersion *dispersion, sb_range windows, int64_t peaks,
                       const sb_peak_row *rows);

/* Collective. Writes /dispersion beside the table of peaks, and summarises it. */
sb_status sb_dispersion_finish(sb_context *context, const sb_dispersion *dispersion,
                               const sb_band *bands, const sb_peak_table *table);

#endif
