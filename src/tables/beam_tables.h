/* The typed tables that `beam` takes. All calls are local. */
#ifndef SB_TABLES_BEAM_TABLES_H
#define SB_TABLES_BEAM_TABLES_H

#include "steering/plane_wave.h"

/* A back azimuth and a slowness on each row. */
sb_status sb_read_directions(sb_pool *pool, const char *path, sb_direction **directions,
                             int64_t *count);

/* A station and its amplitude on each row. Channels that have no row get NaN. */
sb_status sb_read_amplitudes(sb_context *context, const char *path, const sb_source *source,
                             double *amplitudes);

/* A frequency and a one-sided density on each row, interpolated at `bins` even steps from 0 to
 * `top_hz`. It is zero beyond the table. */
sb_status sb_read_psd(sb_context *context, const char *path, double top_hz, int64_t bins,
                      double *psd);

#endif
