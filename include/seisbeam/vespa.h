/* Vespagrams: plain beams along a range of slownesses or of back azimuths. */
#ifndef SEISBEAM_VESPA_H
#define SEISBEAM_VESPA_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

typedef enum { SB_VESPA_LINEAR, SB_VESPA_ROOT, SB_VESPA_PHASE } sb_vespa_stack;

/* One of the two lists has a single value. The other, if empty, is chosen to suit the array. On a
 * straight line without a back azimuth, slownesses are signed and lie along it. */
typedef struct {
    sb_numbers back_azimuth_deg, slowness_s_per_km;
    sb_vespa_stack stack;
    double power;  /* the root's order, or the exponent of the phase weight; 0 is 4, or 2 */
    bool equalise; /* gives every channel the median RMS */
} sb_vespa_options;

/* Collective. Writes /vespa. */
SB_API sb_status sb_vespa(sb_context *context, sb_source *source, const sb_vespa_options *options,
                          sb_sink *sink);

#endif
