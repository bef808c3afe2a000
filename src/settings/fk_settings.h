/* Every option of `fk`: the public struct, whose layout is fixed, and then the rest. */
#ifndef SB_SETTINGS_FK_SETTINGS_H
#define SB_SETTINGS_FK_SETTINGS_H

#include <seisbeam/fk.h>

typedef struct {
    sb_fk_options options;
} sb_fk_settings;

#endif
