/* Every option of `spectra`: the public struct, whose layout is fixed, and then the rest. */
#ifndef SB_SETTINGS_SPECTRA_SETTINGS_H
#define SB_SETTINGS_SPECTRA_SETTINGS_H

#include "settings/health_options.h"

#include <seisbeam/spectra.h>

typedef struct {
    sb_spectra_options options;
    sb_health_options health;
} sb_spectra_settings;

#endif
