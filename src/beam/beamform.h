/* Forming beams from a record. Beyond the record's extent, samples count as zero. */
#ifndef SB_BEAM_BEAMFORM_H
#define SB_BEAM_BEAMFORM_H

#include "beam/filter.h"
#include "record/reader.h"

/* A piece of every beam, in rows: the beams, their stacks, and then the number of channels that are
 * missing at each time. */
typedef struct {
    int64_t beams;
    sb_range samples;
    sb_precision precision;
    void *values;
} sb_beams;

static inline int64_t sb_beam_rows(int64_t beams) { return 2 * beams + 1; }

static inline void *sb_beam_row(const sb_beams *beams, int64_t row)
{
    return sb_real_at(beams->values, beams->precision, row * beams->samples.count);
}

/* The most samples to ask for at once. It depends on nothing else, such as ranks or memory. */
int64_t sb_piece_samples(int64_t beams);

/* Collective. Every rank gets all the values, from `pool`. */
sb_status sb_apply_filter(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                          sb_range samples, sb_beams *beams);

/* Local; the filter needs no taps. What a rank must have for pieces of up to `samples`. With more,
 * it works in longer passes. */
int64_t sb_apply_bytes(const sb_filter *filter, double sample_rate_hz, sb_precision precision,
                       int64_t samples);

#endif
