/* Every option of `vespa`: the public struct, whose layout is fixed, and then the rest. */
#ifndef SB_SETTINGS_VESPA_SETTINGS_H
#define SB_SETTINGS_VESPA_SETTINGS_H

#include "settings/aim_settings.h"
#include "settings/health_options.h"

#include <seisbeam/vespa.h>

typedef struct {
    sb_vespa_options options;
    sb_aim_settings aim;
    sb_align_settings align;
    sb_component_settings component;
    sb_health_options health;
} sb_vespa_settings;

#endif
