/* The group /calibration of a beams file. */
#ifndef SB_RESULTS_CALIBRATION_FILE_H
#define SB_RESULTS_CALIBRATION_FILE_H

#include "record/sink.h"
#include "spectral/calibration.h"

/* Collective. The sink must have its channels. */
sb_status sb_write_calibration(sb_context *context, sb_sink *sink,
                               const sb_calibration *calibration, double sample_rate_hz);

/* Local. Given a plane wave's, interpolates the stored responses of the source's channels.
 * Those that the file lacks are left as they are, with a warning. */
sb_status sb_read_calibration(sb_context *context, const char *path, const sb_source *source,
                              const sb_calibration *calibration);

#endif
