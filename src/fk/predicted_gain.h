/* The gain over the plain stack that spectral matrices predict for a beam: Capon and Greenfield's
 * equation 57, bin by bin, for a filter as long as it likes. */
#ifndef SB_FK_PREDICTED_GAIN_H
#define SB_FK_PREDICTED_GAIN_H

#include "record/sink.h"
#include "spectral/noise.h"
#include "steering/plane_wave.h"

typedef struct {
    int64_t channels, bins;
    double bin_hz;
    double *delay_s;
    double complex *steering, *product;
    double *stack_psd, *optimum_psd; /* [bin]; the second is NaN where the matrix is singular */
} sb_predicted_gain;

/* Local. The bins run from 0 to the source's Nyquist frequency. */
sb_status sb_predicted_gain_create(sb_pool *pool, const sb_source *source, sb_direction direction,
                                   int64_t bins, sb_predicted_gain *predicted);

/* Collective over the matrix's group. `scale` makes the matrix, which is overwritten, a density. */
void sb_predicted_gain_add(sb_predicted_gain *predicted, const sb_grid *grid, sb_matrix *matrix,
                           int64_t bin, double scale);

/* Collective. Gives every rank all the bins, and writes /gain along the axis "frequency". */
sb_status sb_predicted_gain_write(sb_context *context, sb_predicted_gain *predicted,
                                  const char *units, sb_sink *sink);

/* After that: the gain over some bins, leaving out the singular ones. */
double sb_predicted_gain_db(const sb_predicted_gain *predicted, sb_range bins);

/* Local. How much of that gain, on average, comes from fitting the noise's own samples, by Welch's
 * estimate or else the lag window's. Refuses fewer snapshots than channels. */
sb_status sb_chance_gain_db(sb_context *context, const sb_noise *noise, bool welch,
                            double *gain_db);

#endif
