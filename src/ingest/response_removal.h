/* Dividing each channel by its instrument's response, within the band of the band-pass filter. The
 * shape of the response is removed here, and its size with the sensitivities. All calls are local.
 */
#ifndef SB_INGEST_RESPONSE_REMOVAL_H
#define SB_INGEST_RESPONSE_REMOVAL_H

#include "ingest/recording.h"
#include "numeric/band_pass.h"

/* Refuses tracks that have no response. Completes `recording->band`, and turns the sensors' units
 * of ground motion into those of velocity. */
sb_status sb_plan_response_removal(sb_recording *recording);

/* Gives each track its `correction`, and takes their memory from `*memory`. */
sb_status sb_make_corrections(sb_recording *recording, const sb_band_pass *filter, int64_t *memory);

#endif
