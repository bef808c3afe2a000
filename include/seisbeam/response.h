/* How an array, or a filter that was designed for it, answers plane waves of every slowness. */
#ifndef SEISBEAM_RESPONSE_H
#define SEISBEAM_RESPONSE_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

/* Zeros are chosen to suit the array. */
typedef struct {
    sb_band band;
    sb_numbers frequencies_hz; /* in place of `band` */
    double max_slowness, step; /* s/km */
    const char *filters;       /* a beams file, or NULL for the plain stack of the source */
    int64_t beam;              /* which of its beams, from 0 */
    int64_t stretch;           /* if its filters change with time: from 1, or 0 for the last */
} sb_response_options;

/* Collective. Writes /response. Only the source's positions and sample rate are used, and it is
 * NULL if there are `filters`. With a NULL sink there is only the summary. */
SB_API sb_status sb_response(sb_context *context, const sb_source *source,
                             const sb_response_options *options, sb_sink *sink);

#endif
