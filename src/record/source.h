/* The inside of a source: what every implementation fills in, and how jobs read it. */
#ifndef SB_RECORD_SOURCE_H
#define SB_RECORD_SOURCE_H

#include "core/pool.h"
#include "core/utc.h"

#include <seisbeam/source.h>

enum { SB_ID_BYTES = 64 };

typedef struct {
    char id[SB_ID_BYTES];
    double position_km[3]; /* east, north, up; NaN if unknown */
    double axis[3];        /* the direction of positive motion, likewise; zeros if unknown */
    int polarity; /* -1 if the instrument's output was reversed, 1 if not, and 0 if nothing is known
                   */
} sb_channel;

/* A block of samples in memory. */
typedef struct {
    sb_range channels, samples; /* which part of the record it holds */
    sb_precision precision;
    int64_t stride; /* values from one channel's first sample to the next's */
    void *values;
} sb_block;

struct sb_source {
    sb_pool pool; /* owns all that the source holds */

    /* The description, the same on every rank. */
    int64_t channel_count, sample_count;
    double sample_rate_hz;
    sb_utc start;
    sb_channel *channels;
    double reference_deg[2];  /* latitude and longitude of the origin; NaN if unknown */
    double reference_km[3];   /* its x and y in a planar survey, and its elevation; likewise */
    char units[SB_ID_BYTES];  /* of the samples */
    const char *conditioning; /* what was done to the samples, one step to a line */
    sb_strings files;         /* every file that it reads */
    uint64_t reading;         /* a hash of the choices and gains that it reads them with */
    double surface_velocity_km_per_s; /* if not 0, steering allows for elevation */

    /* Real samples that exist before index 0 and after the last, where the record was cut from a
     * longer one. Filters use them so that adjacent cuts join. */
    int64_t samples_before, samples_after;

    /* Local, and any rank may ask for any part. The block is never empty, and lies within the
     * record and its margins. */
    sb_status (*read)(sb_context *context, sb_source *source, const sb_block *block);
    void *state;
};

/* Local. A source with unknown positions and no reader yet. */
sb_status sb_source_create(sb_context *context, int64_t channel_count, sb_source **source);

/* Has `pool` destroy the source. */
sb_status sb_source_defer(sb_pool *pool, sb_source *source);

/* The samples that can be read: the record and its margins. */
sb_range sb_source_extent(const sb_source *source);

/* Local. Fills the block; samples outside the extent are NaN. */
sb_status sb_source_read(sb_context *context, sb_source *source, const sb_block *block);

/* Local. A view of some channels of `source`, in the order given, which lives in `pool`. */
sb_status sb_source_select(sb_pool *pool, sb_source *source, const int64_t *indices, int64_t count,
                           sb_source **view);

/* The index of the channel with this id, or -1. `guess` is tried first. */
int64_t sb_find_channel(const sb_source *source, const char *id, int64_t guess);

static inline bool sb_window_given(sb_window window)
{
    return window.start != 0 || window.end != 0;
}

/* The samples of a window, which must lie within the record; all of them if it is not given.
 * `option` names it in messages: "--noise". */
sb_status sb_window_samples(sb_context *context, const sb_source *source, const char *option,
                            sb_window window, sb_range *samples);

/* The count of samples that a length stands for. */
int64_t sb_length_samples(sb_length length, double sample_rate_hz);

#endif
