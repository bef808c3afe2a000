/* A record: channels sampled on one time axis, read piece by piece. Missing samples are NaN.
 * <seisbeam/input.h> opens files as a source. */
#ifndef SEISBEAM_SOURCE_H
#define SEISBEAM_SOURCE_H

#include <seisbeam/context.h>
#include <seisbeam/types.h>

typedef struct sb_source sb_source;

/* A record in the caller's memory. Every rank passes the whole description. */
typedef struct {
    int64_t channels, samples;
    double sample_rate_hz;
    const char *start_time;    /* ISO 8601 UTC; NULL for 1970 */
    const char *const *ids;    /* NET.STA.LOC.CHA of each channel; NULL numbers them */
    const double *position_km; /* [channel][east, north, up]; NULL if unknown */
    sb_precision precision;    /* whether `waveforms` holds floats or doubles */
    const void *waveforms;     /* [channel][time]; not copied, so it must outlive the source */
} sb_array;

/* Local. */
SB_API sb_status sb_source_wrap(sb_context *context, const sb_array *array, sb_source **source);

/* Local. Accepts NULL. */
SB_API void sb_source_destroy(sb_source *source);

#endif
