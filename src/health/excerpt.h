/* A few thousand samples of some neighbouring channels, and the spectra of their segments. The
 * segments have a Hann taper, and overlap by half. All calls are local. */
#ifndef SB_HEALTH_EXCERPT_H
#define SB_HEALTH_EXCERPT_H

#include "health/condition.h"
#include "health/neighbours.h"
#include "health/predictor.h"
#include "numeric/stft.h"

enum { SB_EXCERPT_HOPS = 64, SB_EXCERPT_SEGMENTS = SB_EXCERPT_HOPS - 1 };

/* Some channels of a view that sb_assess_health made, and the means to transform them. */
typedef struct {
    sb_source *source;
    int64_t hop, count;
    int64_t channels[SB_MOST_NEIGHBOURS];
    int64_t shifts[SB_MOST_NEIGHBOURS]; /* a channel gives its sample t + shift for time t */
    sb_stft stft;
    sb_group_spectra spectra;
} sb_patch;

static inline const sb_condition *sb_patch_condition(const sb_patch *patch, int64_t member)
{
    return patch->source->channels[patch->channels[member]].condition;
}

static inline int64_t sb_bin_groups(int64_t hop) { return sb_ceil_div(hop + 1, SB_BIN_LANES); }

/* Given the source and the hop, makes the transform, and spectra for up to `most` channels. */
sb_status sb_patch_create(sb_pool *pool, int64_t most, sb_patch *patch);

/* Each channel has its mean removed, and is divided by its level. Straight lines cross its short
 * gaps, and run to 0 in the long ones. */
typedef struct {
    sb_range times;
    float *samples; /* [member][time] */
    sb_spans *gaps; /* [member], counted from the first time */
    sb_spans blank; /* where there is nothing to work with, counted likewise */
} sb_excerpt;

static inline float *sb_excerpt_row(const sb_excerpt *excerpt, int64_t member)
{
    return excerpt->samples + member * excerpt->times.count;
}

/* `settling` samples on either side of missing ones count as part of their gap. The excerpt is
 * blank outside the record, and where fewer than two channels have samples. Its gaps leave that
 * out. */
sb_status sb_excerpt_read(sb_pool *pool, const sb_patch *patch, int64_t first, int64_t settling,
                          sb_excerpt *excerpt);

/* A view of the excerpt that is blank wherever a member has a gap, and outside these windows of the
 * record. */
sb_excerpt sb_whole_part(sb_pool *pool, const sb_patch *patch, const sb_excerpt *excerpt,
                         const sb_spans *windows);

static inline sb_range sb_segment_times(const sb_patch *patch, int64_t segment)
{
    return (sb_range){segment * patch->hop, 2 * patch->hop};
}

/* Puts the spectrum of one member's segment, times `weight`, in a place of the patch's spectra. */
void sb_transform_segment(const sb_patch *patch, const sb_excerpt *excerpt, int64_t member,
                          int64_t segment, float weight, int64_t place);

/* The inverse: leaves the segment in that place, unscaled, in patch->stft.fft.samples. */
void sb_restore_segment(const sb_patch *patch, int64_t member, int64_t place);

/* Adds the segments that touch no blank time to the predictor's matrix, and returns their number.
 * Loud ones are weighted down, so that no event takes it over. */
int64_t sb_learn_excerpt(const sb_patch *patch, const sb_excerpt *excerpt,
                         const sb_predictor *predictor);

#endif
