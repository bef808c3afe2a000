/* Every option of opening a recording: the public struct, whose layout is fixed, and then the rest.
 */
#ifndef SB_SETTINGS_INPUT_SETTINGS_H
#define SB_SETTINGS_INPUT_SETTINGS_H

#include <seisbeam/input.h>
#include <seisbeam/job.h>

typedef struct {
    const sb_input_array *items;
    int64_t count;
} sb_input_arrays;

typedef enum { SB_KEEP_COMMON_MODE, SB_COMMON_MEDIAN, SB_COMMON_MEAN } sb_common_mode;

typedef struct {
    sb_input_options options;
    sb_input_arrays arrays; /* in place of the files */
    bool remove_response, no_sensitivity;
    sb_common_mode common_mode;

    /* Set by the job, from its command's own options. */
    bool takes_horizontals;
    sb_window analysed_window;
    sb_band analysed_band;
} sb_input_settings;

#endif
