/* The layout of a beams file, as docs/files.md gives it. The calls are collective, and are listed
 * in the order of writing. */
#ifndef SB_JOBS_BEAM_BEAM_FILE_H
#define SB_JOBS_BEAM_BEAM_FILE_H

#include "beam/delivered.h"
#include "jobs/beam/beaming.h"

sb_status sb_define_beams(const sb_beam_job *job);
sb_status sb_write_design(const sb_beam_job *job, int64_t stretch, const sb_design *design);
sb_status sb_write_piece(const sb_beam_job *job, const sb_beams *beams, int64_t sensor,
                         double sensor_offset);
sb_status sb_write_quality(const sb_beam_job *job, const sb_beam_spectra *noise);
sb_status sb_write_delivered(const sb_beam_job *job, const sb_delivered *delivered);

#endif
