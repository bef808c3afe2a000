/* The plan of a sliding scan: its windows, their segments, its bands and its grid. */
#ifndef SB_FK_SLIDING_H
#define SB_FK_SLIDING_H

#include "fk/scan.h"
#include "settings/fk_settings.h"

typedef struct {
    sb_source *source; /* the components that are scanned, as [component][site] */
    sb_scan_plan scan;
    sb_window_plan window;
    sb_range samples;
    int64_t windows;
    double hop; /* in samples, but not rounded, so that windows do not drift */
    int64_t band_count;
    sb_band *bands;
    sb_range *bins; /* [band] */
} sb_sliding_plan;

/* Local. Checks the options, and chooses what they leave open. For a surface wave, the source has
 * been rotated to E, N and, for a Rayleigh wave, Z. */
sb_status sb_plan_sliding_scan(sb_pool *pool, sb_source *source, const sb_fk_settings *settings,
                               sb_sliding_plan *plan);

sb_range sb_sliding_window(const sb_sliding_plan *plan, int64_t index);

#endif
