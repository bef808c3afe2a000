/* The samples that noise is learnt from: the windows less gaps and transients, cut into segments,
 * and those into folds, so that filters can be cross-validated.
 *
 * Times are those of the beam: channel k gives its sample t + shifts[k] for time t. */
#ifndef SB_SPECTRAL_NOISE_H
#define SB_SPECTRAL_NOISE_H

#include "health/screening.h"
#include "spectral/matrices.h"

typedef struct {
    const sb_screening *screening; /* which reaches as far round the windows as any shift */
    sb_spans windows;
    const int64_t *shifts; /* of each channel, in samples; NULL for none */
    int64_t segment, hop;  /* samples */
    bool keep_transients;
    bool whole;       /* whether to make one fold, and hold nothing out */
    bool unwhitened;  /* whether the screening's whitening filter will go unused */
    bool only_judged; /* whether held-out noise only measures the gain, and chooses no loading */
} sb_noise_request;

typedef struct {
    sb_noise_request request;
    sb_spans usable, transients;
    bool too_short; /* whether sb_find_noise failed for that reason */

    int64_t snapshots;
    int64_t *starts;     /* of each segment, rising */
    unsigned char *part; /* its fold or, if it straddles two, `folds` */

    /* Cross-validation holds out the first `held_out` folds in turn. Folds share no samples. */
    int folds, held_out;
    bool straddling; /* whether segments that straddle two folds are a part of their own */
    sb_spans fold[SB_MOST_FOLDS];

    const float *scales; /* [channel][bin]: see spectral/balance.h; or NULL */
} sb_noise;

/* What the estimators multiply a channel by in one bin. The noise may be NULL. */
static inline double sb_channel_scale(const sb_noise *noise, int64_t channel, int64_t bin)
{
    return noise && noise->scales ? noise->scales[channel * (noise->request.segment / 2 + 1) + bin]
                                  : 1;
}

/* Local. Sets the folds that sb_find_noise would choose for so many snapshots. */
void sb_choose_folds(int64_t channels, sb_noise *noise);

/* The fewest unbroken samples that can be cut into folds. */
int64_t sb_shortest_noise(int64_t segment, int64_t hop);

/* Hann segments that overlap by more than half add little that is new. */
static inline double sb_independent_snapshots(const sb_noise *noise)
{
    const double apart = (double)noise->request.hop / (double)noise->request.segment;
    return (double)noise->snapshots * (apart < 0.5 ? 2 * apart : 1);
}

/* Collective. Refuses windows that leave too little. */
sb_status sb_find_noise(sb_pool *pool, const sb_noise_request *request, sb_noise *noise);

#endif
