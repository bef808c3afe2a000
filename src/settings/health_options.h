/* The options of every command that checks a record's health. All zeros is the default. */
#ifndef SB_SETTINGS_HEALTH_OPTIONS_H
#define SB_SETTINGS_HEALTH_OPTIONS_H

#include <stdbool.h>

typedef enum { SB_GAINS_AUTO, SB_GAINS_GIVEN } sb_gain_choice;

typedef struct {
    bool keep_bursts;
    sb_gain_choice gains;
} sb_health_options;

#endif
