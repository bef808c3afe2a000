/* The loop of a beam job. Its steps are a design for each stretch, and then pieces of that
 * stretch's beams. Each step is computed or taken from the checkpoint, and its bounds do not depend
 * on ranks or memory. */
#ifndef SB_JOBS_BEAM_BEAM_RUN_H
#define SB_JOBS_BEAM_BEAM_RUN_H

#include "jobs/beam/beaming.h"

/* What takes the steps, in order. Both calls are collective. */
typedef struct {
    sb_status (*take_design)(void *state, int64_t stretch, const sb_design *design);
    sb_status (*take_piece)(void *state, const sb_beams *beams);
    void *state;
} sb_beam_consumer;

/* Collective. Adds the number of steps that came from the checkpoint to `resumed`. */
sb_status sb_form_beams(const sb_beam_job *job, const sb_beam_consumer *consumer, int64_t *resumed);

#endif
