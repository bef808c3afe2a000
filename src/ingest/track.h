/* A channel's segments, joined in time. */
#ifndef SB_INGEST_TRACK_H
#define SB_INGEST_TRACK_H

#include "ingest/overlaps.h"
#include "numeric/resample.h"

/* The samples of a series are indexed in order of time. Indices run on across a clock's slip of up
 * to half a sample, and leap across a gap by more than any filter reaches. */

/* Samples that one clock describes. */
typedef struct {
    sb_utc start;
    double rate_hz;
    sb_range indices;

    /* Set by sb_lay_timeline. */
    sb_range outputs;              /* the samples of the record that it gives */
    sb_positions positions;        /* of those, counted from the run's first sample */
    const sb_resampler *resampler; /* NULL if they are copies */
} sb_run;

typedef struct {
    sb_piece *pieces;
    sb_run *runs;
    int64_t piece_count, run_count;
    double overlap_s, outranked_s; /* left out for an earlier copy, or for one of higher quality */
    sb_piece copies[2];            /* as sb_find_copies gives them */
    double misstated_rate_hz;      /* a rate that was off by rounding, or 0 */
} sb_series;

/* Channels that are stored side by side share their series. */
typedef struct {
    sb_trace_header header;
    sb_series *series;
    int64_t row;  /* added to that of each piece */
    double gain;  /* applied to the samples; negative if it rights their polarity */
    int polarity; /* that --stations asks for; 0 if it does not say */
    bool sites_differ, scales_differ; /* between its files */

    /* For --remove-response. */
    const sb_instrument *response;
    int derivative;                   /* of velocity that its sensor takes in: -1, 0 or 1 */
    const double complex *correction; /* in place of the band-pass filter's response */
} sb_track;

typedef struct {
    sb_track *items;
    int64_t count;
} sb_tracks;

/* Local. One track for each id: in the files' order if their formats have one, else sorted. */
sb_status sb_join_segments(sb_pool *pool, const sb_catalogue *catalogue, sb_tracks *tracks);

static inline double sb_run_seconds(const sb_run *run)
{
    return (double)run->indices.count / run->rate_hz;
}

/* One interval after the last sample. */
static inline sb_utc sb_run_end(const sb_run *run)
{
    return sb_utc_add(run->start, sb_run_seconds(run));
}

/* Whether a run follows the one before it with a slip of the clock, and no gap. */
static inline bool sb_run_abuts(const sb_run *run)
{
    return run->indices.first == sb_end(run[-1].indices);
}

#endif
