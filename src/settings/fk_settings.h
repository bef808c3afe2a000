/* Every option of `fk`: the public struct, whose layout is fixed, and then the rest. */
#ifndef SB_SETTINGS_FK_SETTINGS_H
#define SB_SETTINGS_FK_SETTINGS_H

#include "settings/aim_settings.h"
#include "settings/health_options.h"

#include <seisbeam/fk.h>

typedef enum { SB_VERTICAL_WAVE, SB_RAYLEIGH_WAVE, SB_LOVE_WAVE } sb_fk_wave;

typedef struct {
    sb_fk_options options;
    double min_slowness;
    sb_windows noise;
    sb_fk_wave wave;
    sb_aim_settings aim;
    sb_align_settings align;
    sb_component_settings component;
    sb_health_options health;
} sb_fk_settings;

#endif
