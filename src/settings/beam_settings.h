/* Every option of `beam` and `apply`: the public struct, whose layout is fixed, and then the rest.
 */
#ifndef SB_SETTINGS_BEAM_SETTINGS_H
#define SB_SETTINGS_BEAM_SETTINGS_H

#include "settings/aim_settings.h"
#include "settings/health_options.h"

#include <seisbeam/beam.h>

/* Where the weights of each bin are solved for. */
typedef enum { SB_SPACE_AUTO, SB_SPACE_CHANNELS, SB_SPACE_SNAPSHOTS } sb_space;

typedef struct {
    sb_beam_options options;
    sb_space space;
    bool dry_run;
    int64_t ranks; /* that a dry run plans for; 0 is the context's own */
    sb_aim_settings aim;
    sb_align_settings align;
    int64_t stretches_at_once; /* 0 stands for 1 */
    sb_component_settings component;
    bool use_horizontals;
    sb_health_options health;
} sb_beam_settings;

typedef struct {
    sb_apply_options options;
    sb_health_options health;
} sb_apply_settings;

#endif
