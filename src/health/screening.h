/* One pass over some windows of a record, to learn what must be known before any design: each
 * channel's mean and fitness, a whitening filter common to all, and the power cell by cell. The
 * source should be a view that sb_assess_health made, so that faults are known. */
#ifndef SB_HEALTH_SCREENING_H
#define SB_HEALTH_SCREENING_H

#include "health/whitening.h"
#include "record/reader.h"

/* Verdicts from SB_GAPPY on make a channel unfit for use. */
typedef enum {
    SB_HEALTHY,
    SB_CLIPPED,
    SB_SPIKY,         /* has bursts */
    SB_MISCALIBRATED, /* has a wrong gain or sign */
    SB_DUPLICATE,     /* has the samples of an earlier channel */
    SB_GAPPY,         /* lacks too much of the windows for a design */
    SB_LOUD,
    SB_FAINT,
    SB_DEAD /* constant, or without samples */
} sb_verdict;

typedef struct {
    double mean, rms, least, most; /* over the windows, of the samples that are there */
    double missing;                /* the share that is not */
    double typical_power;          /* the median of its cells */
    int64_t plateaus[2];           /* how often it rests at `least`, and at `most` */
    sb_verdict verdict;
} sb_health;

typedef struct {
    sb_spans windows;
    int64_t reach;           /* cells also cover this many samples around each window */
    int64_t whitening_order; /* 0 for none */
    int64_t segment; /* the unbroken samples that a design needs at once; 0 if gaps do no harm */
} sb_screening_request;

typedef struct {
    sb_record record;  /* with the means as its offsets */
    sb_health *health; /* of every channel, on every rank */
    bool noisy;        /* false of a synthetic record that is mostly flat */
    bool none_fit;     /* whether sb_screen_fit_channels failed for that reason */

    /* A prediction-error filter, scaled so that a typical channel comes out with unit power. */
    int64_t whitening_order;
    double whitening[SB_MOST_WHITENING_ORDER + 1];

    /* Whitened power, [this rank's channel][cell], NaN where a sample is missing. Cell i starts at
     * sample cells_start + i * cell_samples. */
    int64_t cells_start, cell_samples, cell_count;
    float *cell_power;
} sb_screening;

/* Collective. */
sb_status sb_screen_record(sb_pool *pool, sb_source *source, sb_precision precision,
                           const sb_screening_request *request, sb_screening *screening);

/* Collective. The same, after dropping unfit channels with a warning; screening->record.source is
 * then a view of the others. Warnings that `known` (the verdicts of an earlier screening, updated
 * here; or NULL) already accounts for are not repeated. */
sb_status sb_screen_fit_channels(sb_pool *pool, sb_source *source, sb_precision precision,
                                 const sb_screening_request *request, sb_verdict *known,
                                 sb_screening *screening);

/* Collective. Fills in the verdicts. */
sb_status sb_judge_health(sb_context *context, const sb_screening_request *request,
                          sb_screening *screening);

/* One word, such as "dead". */
const char *sb_verdict_name(sb_verdict verdict);

/* The cells that hold any of these samples. */
sb_range sb_screening_cells(const sb_screening *screening, sb_range samples);

/* What a rank holds for a screening of `samples`. */
int64_t sb_screening_bytes(int64_t own_channels, int64_t samples);

/* Running sums of one channel, about `pivot`. */
typedef struct {
    double pivot, count, sum, squares;
} sb_moments;

SB_DECLARE_GENERIC(void, sb_measure_samples, const void *samples, int64_t count,
                   sb_moments *moments, sb_health *health);

/* The power of `count` samples, which have the whitening filter's history before them, in cells
 * of which the first lacks `skipped` samples. */
SB_DECLARE_GENERIC(void, sb_measure_cells, const sb_screening *screening, const void *samples,
                   int64_t count, int64_t skipped, void *scratch, float *power);

#endif
