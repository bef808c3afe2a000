#include "ingest/overlaps.h"

#include <stdlib.h>

enum { QUALITIES = 256, COMPARED = 256 };

/* Stretches of one recording overlap by less than this part of a file. */
static const double MUCH = 0.4;

static sb_utc end_of(const sb_piece *piece)
{
    return sb_utc_add(sb_piece_start(piece),
                      (double)piece->indices.count / piece->segment->sample_rate_hz);
}

static int compare(int64_t a, int64_t b) { return (a > b) - (a < b); }

static int by_time(const void *left, const void *right)
{
    const sb_piece *a = left, *b = right;
    const sb_utc one = a->skip ? sb_piece_start(a) : a->segment->start;
    const sb_utc other = b->skip ? sb_piece_start(b) : b->segment->start;
    if (one != other)
        return compare(one, other);
    return a->segment != b->segment ? compare(a->segment - b->segment, 0) : compare(a->row, b->row);
}

/* The part of a piece between two times, to the nearest sample. It may be empty. */
static sb_piece part_of(sb_piece piece, sb_utc from, sb_utc to)
{
    const sb_utc start = sb_piece_start(&piece), end = end_of(&piece);
    const double rate = piece.segment->sample_rate_hz;
    const int64_t first = llround(sb_utc_between(start, sb_clamp(from, start, end)) * rate);
    const int64_t last = llround(sb_utc_between(start, sb_clamp(to, start, end)) * rate);
    piece.skip += first;
    piece.indices.count = sb_max(sb_min(last, piece.indices.count) - first, 0);
    return piece;
}

typedef struct {
    sb_pool *pool;
    sb_piece *items;
    int64_t count, room;
    double cut_s;
} piece_list;

static sb_status keep(piece_list *kept, sb_piece piece)
{
    kept->items = sb_grow(kept->pool, kept->items, &kept->room, kept->count + 1, sizeof piece);
    SB_TRY(kept->pool->status);
    kept->items[kept->count] = piece;
    kept->count += piece.indices.count > 0;
    kept->cut_s -= (double)piece.indices.count / piece.segment->sample_rate_hz;
    return SB_OK;
}

/* `ends` is how far the pieces of each quality reach that begin before this one. */
static sb_status keep_uncovered(piece_list *kept, const sb_piece *piece, const sb_piece *last,
                                const sb_utc *ends)
{
    const int quality = piece->segment->quality;
    const sb_utc end = end_of(piece);
    sb_utc from = INT64_MIN;
    for (int better = quality + 1; better < QUALITIES; better++)
        from = sb_max(from, ends[better]);
    kept->cut_s += (double)piece->indices.count / piece->segment->sample_rate_hz;
    for (const sb_piece *next = piece + 1; next <= last && from < end && next->segment->start < end;
         next++)
        if (next->segment->quality > quality) {
            SB_TRY(keep(kept, part_of(*piece, from, next->segment->start)));
            from = sb_max(from, end_of(next));
        }
    return keep(kept, part_of(*piece, from, end));
}

sb_status sb_order_pieces(sb_pool *pool, sb_piece **pieces, int64_t *count, double *cut_s)
{
    const sb_piece *all = *pieces;
    qsort(*pieces, *count, sizeof *all, by_time);
    bool mixed = false;
    for (int64_t p = 1; p < *count; p++)
        mixed |= all[p].segment->quality != all->segment->quality;
    if (!mixed)
        return SB_OK;
    piece_list kept = {pool};
    sb_utc ends[QUALITIES];
    for (int quality = 0; quality < QUALITIES; quality++)
        ends[quality] = INT64_MIN;
    for (const sb_piece *piece = all; piece < all + *count; piece++) {
        SB_TRY(keep_uncovered(&kept, piece, all + *count - 1, ends));
        ends[piece->segment->quality] = sb_max(ends[piece->segment->quality], end_of(piece));
    }
    if (kept.count == 0) /* at absurd rates, whose samples round away */
        return SB_OK;
    qsort(kept.items, kept.count, sizeof *all, by_time);
    *pieces = kept.items;
    *count = kept.count;
    *cut_s += kept.cut_s > 1e-7 ? kept.cut_s : 0;
    return SB_OK;
}

void sb_find_copies(const sb_piece *pieces, int64_t count, sb_file_share *shares,
                    sb_piece copies[2])
{
    double longest = 0;
    /* The first pass sums up each file, and the second picks from those that are much covered. */
    for (int pass = 0; pass < 2; pass++)
        for (const sb_piece *piece = pieces, *reaching = pieces; piece < pieces + count; piece++) {
            sb_file_share *share = &shares[piece->segment->file];
            const sb_utc start = sb_piece_start(piece), end = end_of(piece),
                         reach = end_of(reaching);
            const double covered = piece->segment->file == reaching->segment->file
                                       ? 0
                                       : fmax(sb_utc_between(start, sb_min(end, reach)), 0);
            if (pass == 0) {
                share->held_s += sb_utc_between(start, end);
                share->covered_s += covered;
            } else if (covered > longest && share->covered_s >= MUCH * share->held_s) {
                const sb_utc from = sb_utc_add(
                    start, fmax(covered - COMPARED / piece->segment->sample_rate_hz, 0) / 2);
                copies[0] = part_of(*reaching, from, sb_min(end, reach));
                copies[1] = part_of(*piece, from, sb_min(end, reach));
                longest = covered;
            }
            reaching = end > reach ? piece : reaching;
        }
    for (int64_t p = 0; p < count; p++)
        shares[pieces[p].segment->file] = (sb_file_share){0};
}

/* One copy may have been rounded to single precision, and its time stamp to another sample. */
sb_status sb_compare_copies(sb_decoder *decoder, const sb_piece copies[2], int64_t row, bool *same)
{
    double samples[2][COMPARED];
    const int64_t count =
        sb_min(sb_min(copies[0].indices.count, copies[1].indices.count), COMPARED);
    for (int c = 0; c < 2 && count > 0; c++)
        SB_TRY(sb_decode(decoder, copies[c].segment,
                         &(sb_block){{copies[c].row + row, 1},
                                     {copies[c].skip, count},
                                     SB_DOUBLE,
                                     COMPARED,
                                     samples[c]}));
    *same = false;
    for (int lag = -(count > 8); lag <= (count > 8) && !*same; lag++) {
        *same = true;
        for (int64_t i = lag < 0; i < count - (lag > 0); i++)
            *same &= !(fabs(samples[0][i] - samples[1][i + lag]) > 1e-6 * fabs(samples[0][i]));
    }
    return SB_OK;
}
