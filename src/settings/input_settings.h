/* Every option of opening a recording: the public struct, whose layout is fixed, and then the rest.
 */
#ifndef SB_SETTINGS_INPUT_SETTINGS_H
#define SB_SETTINGS_INPUT_SETTINGS_H

#include <seisbeam/input.h>

typedef struct {
    sb_input_options options;
} sb_input_settings;

#endif
