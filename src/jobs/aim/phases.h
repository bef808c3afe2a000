/* The phases of iasp91 that an earthquake sends to the array, for marking on a vespagram. */
#ifndef SB_JOBS_AIM_PHASES_H
#define SB_JOBS_AIM_PHASES_H

#include "jobs/aim/aim.h"

/* Collective. Writes /phases for the first event, unless there is none or the aim's travel times
 * are not those of iasp91. */
sb_status sb_write_phases(sb_context *context, const sb_aim *aim, const sb_aim_settings *settings,
                          sb_sink *sink);

#endif
