/* The output of a filter. */
#ifndef SB_BEAM_BEAMS_H
#define SB_BEAM_BEAMS_H

#include "beam/filter.h"
#include "record/reader.h"

/* A piece of every beam, in rows: the beams, their stacks, and then the number of channels that are
 * missing at each time. Every rank has that last row, but a beam and its stack are whole only on
 * the rank that owns them. The beams come in sets of `dealt`, and a rank owns its sb_my_share of
 * each set. */
typedef struct {
    int64_t beams;
    sb_range samples;
    sb_precision precision;
    int64_t dealt;
    void *values;
} sb_beams;

static inline int64_t sb_beam_rows(int64_t beams) { return 2 * beams + 1; }

static inline void *sb_beam_row(const sb_beams *beams, int64_t row)
{
    return sb_real_at(beams->values, beams->precision, row * beams->samples.count);
}

#endif
