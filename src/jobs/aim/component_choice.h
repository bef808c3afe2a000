/* What --component and --incidence mean, for every command that sums channels. */
#ifndef SB_JOBS_AIM_COMPONENT_CHOICE_H
#define SB_JOBS_AIM_COMPONENT_CHOICE_H

#include "record/components.h"
#include "settings/aim_settings.h"

typedef struct {
    const sb_component_settings *settings;
    bool with_others; /* whether each site's other two components follow those that are asked for */

    /* R, T, L and Q are those of the wave from a source, or else of these plane waves, which must
     * nearly agree on them. A slowness that a scan varies is NaN. */
    const sb_aim_settings *aim;
    const sb_direction *directions;
    int64_t direction_count;
} sb_component_choice;

/* Local. Unless a component is named or the others are wanted, it takes sb_like_components. */
sb_status sb_choose_components(sb_pool *pool, sb_source *source, const sb_component_choice *choice,
                               sb_components *chosen);

#endif
