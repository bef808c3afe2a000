/* What becomes of a channel's segments where they overlap. All calls are local. */
#ifndef SB_INGEST_OVERLAPS_H
#define SB_INGEST_OVERLAPS_H

#include "ingest/decoder.h"

/* What is used of a segment: `indices.count` samples after the first `skip`. */
typedef struct {
    const sb_segment *segment;
    int64_t row, skip;
    sb_range indices;
} sb_piece;

static inline sb_utc sb_piece_start(const sb_piece *piece)
{
    return sb_utc_add(piece->segment->start, (double)piece->skip / piece->segment->sample_rate_hz);
}

/* Sorts a channel's pieces by time, and cuts from each what one of higher quality covers. The array
 * may be replaced by one in `pool`. Adds the seconds that were cut to `cut_s`. */
sb_status sb_order_pieces(sb_pool *pool, sb_piece **pieces, int64_t *count, double *cut_s);

/* Room for sb_find_copies to work in: zeros for each file of the catalogue, and left so. */
typedef struct {
    double held_s, covered_s;
} sb_file_share;

/* Finds a file much of which another covers, among ordered pieces. `copies` is then a short stretch
 * that both hold, first the one that is kept; otherwise it is left alone. */
void sb_find_copies(const sb_piece *pieces, int64_t count, sb_file_share *shares,
                    sb_piece copies[2]);

/* Whether such copies hold the same samples, `row` rows on from their own. */
sb_status sb_compare_copies(sb_decoder *decoder, const sb_piece copies[2], int64_t row, bool *same);

#endif
