#include "ingest/track.h"

#include "core/text_file.h"
#include "numeric/vector.h"
#include "record/units.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const int64_t GAP_INDICES = (int64_t)1 << 28; /* skipped at a gap */

/* A few times the rounding error of single precision. */
static const double ROUNDING = 1.1e-6;

/* Headers round their rates. Returns the rate that was meant: one that has, or whose interval has,
 * at most four digits. */
static double intended_rate(double stated)
{
    const double by_rate = sb_to_digits(stated, 4), by_interval = 1 / sb_to_digits(1 / stated, 4);
    if (fabs(by_rate / stated - 1) < ROUNDING)
        return by_rate;
    const double error = fabs(by_interval / stated - 1);
    return error < ROUNDING && error > 1e-14 ? by_interval : stated;
}

/* Trims what `run` already covers from the start of a piece, whose own clock is `next`. */
static void trim_overlap(sb_series *series, const sb_run *run, sb_piece *piece, sb_run *next)
{
    const double early = sb_utc_between(next->start, sb_run_end(run)) * next->rate_hz;
    if (early <= 0.5)
        return;
    const int64_t covered = (int64_t)fmin(round(early), (double)next->indices.count);
    const double seconds = (double)covered / next->rate_hz;
    piece->skip += covered;
    series->overlap_s += seconds;
    next->start = sb_utc_add(next->start, seconds);
    next->indices.count -= covered;
}

/* Lengthens `run` by `next` if its clock describes both; else gives `next` its indices. */
static bool absorb(sb_run *run, sb_run *next)
{
    const double late = sb_utc_between(run->start, next->start) - sb_run_seconds(run);
    const double drift = sb_run_seconds(next) - (double)next->indices.count / run->rate_hz;
    const bool abuts =
        fabs(late) * run->rate_hz <= 0.5 && fabs(next->rate_hz / run->rate_hz - 1) < 1e-3;
    next->indices.first = sb_end(run->indices) + (abuts ? 0 : GAP_INDICES);
    if (!abuts || fmax(fabs(late), fabs(late + drift)) > sb_time_slack(run->rate_hz))
        return false;
    run->indices.count += next->indices.count;
    return true;
}

static void append_piece(sb_series *series, sb_piece piece)
{
    const sb_segment *segment = piece.segment;
    sb_run *run = series->run_count > 0 ? &series->runs[series->run_count - 1] : NULL;
    sb_run next = {sb_piece_start(&piece), segment->sample_rate_hz, piece.indices};
    if (!run || run->rate_hz != next.rate_hz)
        next.rate_hz = intended_rate(next.rate_hz);
    if (fabs(next.rate_hz / segment->sample_rate_hz - 1) > 1e-12)
        series->misstated_rate_hz = segment->sample_rate_hz;
    if (run)
        trim_overlap(series, run, &piece, &next);
    if (next.indices.count == 0)
        return;
    if (!run || !absorb(run, &next))
        series->runs[series->run_count++] = next;
    piece.indices = next.indices;
    series->pieces[series->piece_count++] = piece;
}

static int compare(int64_t a, int64_t b) { return (a > b) - (a < b); }

/* One header of the catalogue, with the segments that hold its channel and its row in them. */
typedef struct {
    const sb_trace_header *header;
    int64_t row;
    const sb_segment **segments;
    int64_t segment_count;
    sb_series **shared; /* for the channels that are in these segments alone */
    sb_file_share *shares;
} occurrence;

static sb_status make_series(sb_pool *pool, const occurrence *found, int64_t count,
                             sb_series **made)
{
    SB_POOL(scratch, pool->context);
    int64_t total = 0;
    for (int64_t i = 0; i < count; i++)
        total += found[i].segment_count;
    sb_series *series = *made = SB_NEW(pool, 1, sb_series);
    sb_piece *pieces = SB_NEW(pool, total, sb_piece);
    SB_TRY(pool->status);
    for (int64_t i = 0, p = 0; i < count; i++)
        for (int64_t s = 0; s < found[i].segment_count; s++)
            pieces[p++] = (sb_piece){found[i].segments[s], count > 1 ? found[i].row : 0,
                                     .indices.count = found[i].segments[s]->samples};
    SB_TRY(sb_order_pieces(pool, &pieces, &total, &series->outranked_s));
    sb_find_copies(pieces, total, found->shares, series->copies);
    sb_run *runs = series->runs = SB_NEW(&scratch, total, sb_run);
    SB_TRY(scratch.status);
    series->pieces = pieces;
    for (int64_t p = 0; p < total; p++)
        append_piece(series, pieces[p]);
    series->runs = SB_NEW(pool, series->run_count, sb_run);
    SB_TRY(pool->status);
    memcpy(series->runs, runs, series->run_count * sizeof *runs);
    return SB_OK;
}

static bool same_site(const sb_sensor *a, const sb_sensor *b)
{
    return a->site.frame == b->site.frame && fabs(a->site.east - b->site.east) < 1e-4 &&
           fabs(a->site.north - b->site.north) < 1e-4 && a->dip_deg == b->dip_deg &&
           (fabs(a->dip_deg) == 90 || a->azimuth_deg == b->azimuth_deg);
}

static bool same_scale(const sb_sensor *a, const sb_sensor *b)
{
    return a->sensitivity == b->sensitivity && (strcasecmp(a->units, b->units) == 0 ||
                                                (sb_is_counts(a->units) && sb_is_counts(b->units)));
}

/* What a file calls a channel goes into terminals, tables and the names of files. */
static void make_printable(char *text)
{
    for (unsigned char *c = (unsigned char *)text; *c; c++)
        if (*c < ' ' || *c == 0x7F || (*c > 0x7F && !sb_is_utf8(text)))
            *c = '?';
}

static sb_status make_track(sb_pool *pool, const occurrence *found, int64_t count, sb_track *track)
{
    *track = (sb_track){.header = *found->header, .gain = 1};
    make_printable(track->header.id);
    make_printable(track->header.sensor.units);
    for (int64_t i = 1; i < count; i++) {
        track->sites_differ |= !same_site(&found->header->sensor, &found[i].header->sensor);
        track->scales_differ |= !same_scale(&found->header->sensor, &found[i].header->sensor);
    }
    if (count > 1)
        return make_series(pool, found, count, &track->series);
    if (!*found->shared)
        SB_TRY(make_series(pool, found, 1, found->shared));
    track->series = *found->shared;
    track->row = found->row;
    return SB_OK;
}

static int by_id(const void *left, const void *right)
{
    const occurrence *a = left, *b = right;
    const int order = strcmp(a->header->id, b->header->id);
    return order != 0 ? order : compare(a->header - b->header, 0);
}

/* One for each header, sorted by id. */
static sb_status find_occurrences(sb_pool *pool, const sb_catalogue *catalogue, occurrence **all)
{
    occurrence *found = *all = SB_NEW(pool, catalogue->header_count, occurrence);
    const sb_segment **grouped = SB_NEW(pool, catalogue->segment_count, const sb_segment *);
    sb_series **shared = SB_NEW(pool, catalogue->header_count, sb_series *);
    sb_file_share *shares = SB_NEW(pool, catalogue->files.paths.count + 1, sb_file_share);
    SB_TRY(pool->status);
    for (int64_t s = 0; s < catalogue->segment_count; s++)
        found[catalogue->segments[s].first_header].segment_count++;
    for (int64_t h = 0; h < catalogue->header_count; h++) {
        const int64_t count = found[h].segment_count;
        found[h] = (occurrence){&catalogue->headers[h], 0, grouped, 0, &shared[h], shares};
        grouped += count;
    }
    for (int64_t s = 0; s < catalogue->segment_count; s++) {
        occurrence *first = &found[catalogue->segments[s].first_header];
        first->segments[first->segment_count++] = &catalogue->segments[s];
    }
    for (int64_t h = 1; h < catalogue->header_count; h++)
        if (found[h].segment_count == 0) {
            found[h] = found[h - 1];
            found[h].header++;
            found[h].row++;
        }
    qsort(found, catalogue->header_count, sizeof *found, by_id);
    return SB_OK;
}

static bool has_own_order(const sb_catalogue *catalogue)
{
    for (int64_t s = 0; s < catalogue->segment_count; s++)
        if (!sb_segment_format(catalogue, &catalogue->segments[s])->ordered)
            return false;
    return true;
}

sb_status sb_join_segments(sb_pool *pool, const sb_catalogue *catalogue, sb_tracks *tracks)
{
    SB_POOL(scratch, pool->context);
    const int64_t total = catalogue->header_count;
    const bool ordered = has_own_order(catalogue);
    occurrence *found;
    SB_TRY(find_occurrences(&scratch, catalogue, &found));
    *tracks = (sb_tracks){SB_NEW(pool, total, sb_track), 0};
    SB_TRY(pool->status);
    for (int64_t i = 0, end = 0; i < total; i = end) {
        while (end < total && strcmp(found[end].header->id, found[i].header->id) == 0)
            end++;
        const int64_t place = ordered ? found[i].header - catalogue->headers : i;
        SB_TRY(make_track(pool, found + i, end - i, &tracks->items[place]));
    }
    for (int64_t i = 0; i < total; i++)
        if (tracks->items[i].series)
            tracks->items[tracks->count++] = tracks->items[i];
    SB_REQUIRE(pool->context, tracks->count <= SB_MOST_CHANNELS,
               "the files hold %" PRId64 " channels, and the limit is %d: give fewer",
               tracks->count, SB_MOST_CHANNELS);
    return SB_OK;
}
