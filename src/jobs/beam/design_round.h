/* Designing several stretches side by side. The ranks divide into job->at_once equal parts, and in
 * a round each part designs one stretch alone, so nothing passes between parts meanwhile. The
 * designs then go to all the ranks one by one, to be applied and written as any others are. */
#ifndef SB_JOBS_BEAM_DESIGN_ROUND_H
#define SB_JOBS_BEAM_DESIGN_ROUND_H

#include "core/text.h"
#include "jobs/beam/beaming.h"

/* Start from zeros. */
typedef struct {
    sb_range stretches;
    sb_design design; /* that this rank's part made */
    sb_text messages; /* the warnings and notes that came with it, in its pool */
    sb_pool pool;
    sb_text said; /* those of the stretch that was handed out last, in that pool */
} sb_design_round;

/* Collective. Fills in a design that sb_clear_design has made. If the stretch is not of the present
 * round, it opens the next. */
sb_status sb_design_in_round(const sb_beam_job *job, sb_design_round *round, int64_t stretch,
                             sb_design *design);

void sb_release_round(sb_design_round *round);

#endif
