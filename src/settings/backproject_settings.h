/* Every option of `backproject`. */
#ifndef SB_SETTINGS_BACKPROJECT_SETTINGS_H
#define SB_SETTINGS_BACKPROJECT_SETTINGS_H

#include "settings/aim_settings.h"
#include "settings/health_options.h"

typedef struct {
    sb_region_settings region;
    sb_aim_settings aim;
    sb_component_settings component;
    sb_align_settings align;
    sb_window window;
    sb_band band;
    double length_s, hop_s, duration_s;
    sb_health_options health;
    bool whiten, maps;
    const char *csv;
} sb_backproject_settings;

#endif
