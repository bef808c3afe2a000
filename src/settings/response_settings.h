/* Every option of `response`: the public struct, whose layout is fixed, and then the rest. */
#ifndef SB_SETTINGS_RESPONSE_SETTINGS_H
#define SB_SETTINGS_RESPONSE_SETTINGS_H

#include "settings/aim_settings.h"

#include <seisbeam/response.h>

typedef struct {
    sb_response_options options;
    sb_aim_settings aim;
} sb_response_settings;

#endif
