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
    const struct sb_condition *condition; /* NULL until sb_assess_health has made a view */
} sb_channel;

/* A block of samples in memory. */
typedef struct {
    sb_range channels, samples; /* which part of the record it holds */
    sb_precision precision;
    int64_t stride; /* values from one channel's first sample to the next's */
    void *values;
} sb_block;

/* Some of a block's channels and samples, in the same memory. */
static inline sb_block sb_block_part(const sb_block *block, sb_range channels, sb_range samples)
{
    const int64_t offset = (channels.first - block->channels.first) * block->stride +
                           (samples.first - block->samples.first);
    return (sb_block){channels, samples, block->precision, block->stride,
                      sb_real_at(block->values, block->precision, offset)};
}

/* Sets all its values to NaN. */
void sb_mark_missing(const sb_block *block);

/* What a source that filters its samples takes as missing beforehand: see health/dropouts.h. */
typedef enum { SB_KEEP_DROPOUTS, SB_MASK_DROPOUTS, SB_MASK_DROPOUTS_AND_SPIKES } sb_dropout_rule;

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
    const char *components;   /* the letters that each site was rotated to, or NULL */
    sb_strings files;         /* every file that it reads */
    uint64_t reading;         /* a hash of the choices and gains that it reads them with */
    double surface_velocity_km_per_s; /* if not 0, steering allows for elevation */

    /* Real samples that exist before index 0 and after the last, where the record was cut from a
     * longer one. Filters use them so that adjacent cuts join. */
    int64_t samples_before, samples_after;

    /* If it filters its samples: the rule, which a job may set while it runs, and for how many
     * samples on either side of a gap the filters are inexact. Otherwise NULL and 0. */
    sb_dropout_rule *dropouts;
    int64_t settling;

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

/* Local. A view in `pool` that has a copy of the source's description, and is read by `read`. */
sb_status sb_source_view(sb_pool *pool, const sb_source *source,
                         sb_status (*read)(sb_context *, sb_source *, const sb_block *),
                         void *state, sb_source **view);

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
