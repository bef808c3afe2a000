/* Every option of `detect`. */
#ifndef SB_SETTINGS_DETECT_SETTINGS_H
#define SB_SETTINGS_DETECT_SETTINGS_H

#include "settings/aim_settings.h"
#include "settings/health_options.h"

#include <seisbeam/source.h>

typedef struct {
    sb_band band;
    double false_alarms; /* in an hour */
    double min_slowness, max_slowness, step;
    sb_region_settings region; /* whose step is that one */
    sb_aim_settings aim;
    sb_component_settings component;
    sb_windows templates;
    const char *template_file;
    const char *csv, *quakeml;
    bool resume;
    sb_health_options health;

    sb_source *template_source; /* the command opens it from `template_file` */
} sb_detect_settings;

#endif
