/* The channels that are taken unless --channels names their codes: at each station, those of the
 * one kind of sensor that the array is made of. SEED's channel codes are band, instrument and
 * direction. */
#include "ingest/recording.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* A channel without a code may be of any kind, and is always taken. */
typedef enum { VERTICAL, PRESSURE, OTHER, STATE_OF_HEALTH, AUXILIARY, UNCODED } kind;

enum { LEAST_ARRAY = 3 }; /* sensors */

typedef struct {
    const sb_track *track;
    kind kind;
    double rate_hz;
    char code[4];      /* in capitals */
    int station_bytes; /* of NET.STA in the id */
    int64_t alike;     /* how many channels have this band and instrument */
} candidate;

/* Besides codes like BHZ there are those of one letter in SAC and SEG-Y files, and like SZ in CSS.
 */
static kind kind_of(const char *code, double rate_hz)
{
    if (strlen(code) == 2)
        return code[1] == 'Z' ? VERTICAL : code[1] == 'D' ? PRESSURE : OTHER;
    if (strlen(code) < 2)
        return !*code ? UNCODED : *code == 'Z' ? VERTICAL : *code == 'H' ? PRESSURE : OTHER;
    /* Barometers, indoors or outdoors, sample slowly. Microphones and hydrophones do not. */
    if (code[1] == 'D')
        return strchr("FH", code[2]) || rate_hz > 1 ? PRESSURE : STATE_OF_HEALTH;
    /* Recorders log their own state slowly, under codes that follow no rule, such as VPB or GNS. */
    if (rate_hz < 1 && code[1] != 'H' && (code[2] != 'Z' || code[0] == 'G'))
        return STATE_OF_HEALTH;
    /* Calibration, electronics, magnetism, humidity, temperature, mass position, rain, wind and the
     * like. */
    if (strchr("CEFIKMRUW", code[1]) || strchr("AO", code[0]) || !isalpha((unsigned char)code[0]))
        return STATE_OF_HEALTH;
    return code[2] == 'Z' ? VERTICAL : OTHER;
}

static candidate describe(const sb_track *track)
{
    const char *id = track->header.id, *first = strchr(id, '.'), *last = strrchr(id, '.');
    const char *code = first != last && strlen(last + 1) == 1 ? last + 1 : sb_channel_code(id);
    candidate made = {track, .rate_hz = track->series->runs->rate_hz,
                      .station_bytes = (int)(first ? first + 1 + strcspn(first + 1, ".") - id : 0)};
    for (int i = 0; i < 3 && code[i]; i++)
        made.code[i] = (char)toupper((unsigned char)code[i]);
    made.kind = track->header.auxiliary ? AUXILIARY : kind_of(made.code, made.rate_hz);
    return made;
}

static int by_station(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    const int order = a->station_bytes - b->station_bytes;
    return order != 0 ? order : memcmp(a->track->header.id, b->track->header.id, a->station_bytes);
}

static int by_instrument(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : strncmp(a->code, b->code, 2);
}

/* The end of the candidates from `first` on that compare equal. */
static int64_t end_of_equals(const candidate *all, int64_t count, int64_t first,
                             int (*compare)(const void *, const void *))
{
    int64_t end = first + 1;
    while (end < count && compare(&all[first], &all[end]) == 0)
        end++;
    return end;
}

/* The kind that most stations have. Seismometers win a tie, and their verticals need only be half
 * as many as their other components. The elements of a small array often share a station's name, so
 * like sensors are counted where stations are few. The candidates are sorted by station. */
static kind commonest_kind(const candidate *all, int64_t count)
{
    int64_t stations[UNCODED + 1] = {0}, alike[UNCODED + 1] = {0};
    for (int64_t first = 0, end; first < count; first = end) {
        bool has[UNCODED + 1] = {false};
        end = end_of_equals(all, count, first, by_station);
        for (int64_t i = first; i < end; i++) {
            stations[all[i].kind] += !has[all[i].kind];
            has[all[i].kind] = true;
            alike[all[i].kind] = sb_max(alike[all[i].kind], all[i].alike);
        }
    }
    const kind motion = 2 * stations[VERTICAL] >= stations[OTHER] ? VERTICAL : OTHER;
    if (stations[motion] < LEAST_ARRAY && stations[PRESSURE] < LEAST_ARRAY &&
        sb_max(alike[VERTICAL], alike[PRESSURE]) >= LEAST_ARRAY)
        return alike[PRESSURE] > alike[VERTICAL] ? PRESSURE : VERTICAL;
    if (stations[motion] > 0 || stations[PRESSURE] > 0)
        return stations[PRESSURE] > stations[motion] ? PRESSURE : motion;
    return stations[UNCODED] > 0           ? UNCODED
           : stations[STATE_OF_HEALTH] > 0 ? STATE_OF_HEALTH
                                           : AUXILIARY;
}

/* The instrument that is much the commoner; then a seismometer of high gain before a sensor of
 * acceleration, rotation or strain; then the faster. */
static bool is_better(const candidate *a, const candidate *b)
{
    const bool a_is_weak = !strchr("HP", a->code[1]), b_is_weak = !strchr("HP", b->code[1]);
    const double a_hz = a->rate_hz, b_hz = b->rate_hz;
    if (a->alike > 2 * b->alike || b->alike > 2 * a->alike)
        return a->alike > b->alike;
    if (a_is_weak != b_is_weak)
        return b_is_weak;
    return fabs(a_hz / b_hz - 1) > 1e-3 ? a_hz > b_hz : strcmp(a->code, b->code) < 0;
}

static void count_instruments(candidate *all, int64_t count)
{
    qsort(all, count, sizeof *all, by_instrument);
    for (int64_t first = 0, end; first < count; first = end) {
        end = end_of_equals(all, count, first, by_instrument);
        for (int64_t i = first; i < end; i++)
            all[i].alike = end - first;
    }
}

/* A slower stream of the station would slow the whole record, and another instrument is unlike. */
static bool is_worse(const candidate *one, const candidate *best)
{
    return one->code[1] && by_instrument(one, best) != 0 &&
           (one->code[1] != best->code[1] || one->rate_hz <= best->rate_hz);
}

/* Clears the matches of one station's channels that are of another kind, or worse than its best. */
static void choose_at_station(const candidate *own, int64_t count, kind wanted,
                              const sb_track *tracks, sb_match *matches)
{
    const candidate *best = NULL;
    for (const candidate *one = own; one < own + count; one++)
        if (one->kind == wanted && (!best || is_better(one, best)))
            best = one;
    for (const candidate *one = own; one < own + count; one++)
        if (one->kind != UNCODED && (one->kind != wanted || (best && is_worse(one, best))))
            matches[one->track - tracks] = SB_NO_MATCH;
}

static void report(sb_recording *recording, kind wanted, const sb_match *before,
                   const sb_match *after)
{
    static const char *const names[] = {
        [VERTICAL] = "vertical components", [PRESSURE] = "pressure sensors",
        [OTHER] = "commonest sensors",      [STATE_OF_HEALTH] = "commonest channels",
        [AUXILIARY] = "auxiliary traces",   [UNCODED] = "sensors"};
    sb_roll others = {0}, auxiliary = {0};
    const char *example = "";
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        const sb_trace_header *header = &recording->tracks.items[k].header;
        if (before[k] == after[k])
            continue;
        sb_roll_add(header->auxiliary ? &auxiliary : &others, header->id);
        example = *example ? example : sb_channel_code(header->id);
    }
    if (auxiliary.count > 0)
        sb_report_step(recording, SB_WARNING,
                       "Left out %s, marked as auxiliary, as a sweep or a time break is "
                       "(--channels '*' takes all)",
                       sb_roll_text(&auxiliary));
    if (others.count > 0)
        sb_report_step(recording, SB_NOTE,
                       "Took the %s, and left out %s (--channels %s%s'*' takes all)", names[wanted],
                       sb_roll_text(&others), example, *example ? " takes that code, and " : "");
}

sb_status sb_choose_by_default(sb_recording *recording, sb_match *matches)
{
    SB_POOL(pool, recording->context);
    const sb_tracks *tracks = &recording->tracks;
    candidate *all = SB_NEW(&pool, tracks->count, candidate);
    sb_match *before = SB_NEW(&pool, tracks->count, sb_match);
    SB_TRY(pool.status);
    memcpy(before, matches, tracks->count * sizeof *matches);
    int64_t count = 0;
    for (int64_t k = 0; k < tracks->count; k++)
        if (matches[k] == SB_BY_STATION)
            all[count++] = describe(&tracks->items[k]);
    for (int64_t i = 0; i < count && recording->settings->takes_horizontals; i++)
        all[i].kind = all[i].kind == VERTICAL ? OTHER : all[i].kind;
    count_instruments(all, count);
    qsort(all, count, sizeof *all, by_station);
    const kind wanted = commonest_kind(all, count);
    for (int64_t first = 0, end; first < count; first = end) {
        end = end_of_equals(all, count, first, by_station);
        choose_at_station(all + first, end - first, wanted, tracks->items, matches);
    }
    report(recording, wanted, before, matches);
    return SB_OK;
}
