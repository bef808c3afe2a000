/* Which channels of a recording are taken. */
#include "ingest/recording.h"

#include "core/log.h"
#include "record/ids.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_range(const char *item)
{
    return strchr(item, ':') && !item[strspn(item, "0123456789: -")];
}

static void apply_glob(const sb_recording *recording, const char *item, sb_match *matches)
{
    const sb_tracks *tracks = &recording->tracks;
    const bool excludes = *item == '!';
    bool used = false;
    for (int64_t k = 0; k < tracks->count; k++) {
        const sb_match found = sb_match_id(item + excludes, tracks->items[k].header.id);
        used = used || found != SB_NO_MATCH;
        if (found != SB_NO_MATCH && (excludes || found > matches[k]))
            matches[k] = excludes ? SB_NO_MATCH : found;
    }
    if (!used)
        sb_warn(recording->context, "--channels %s fits no channel; ids look like %s", item,
                tracks->items[0].header.id);
}

static void match_globs(const sb_recording *recording, sb_match *matches)
{
    const sb_strings items = recording->options->channels;
    bool names_some = false;
    for (int64_t i = 0; i < items.count; i++)
        if (!is_range(items.items[i]) && *items.items[i] != '!') {
            names_some = true;
            apply_glob(recording, items.items[i], matches);
        }
    for (int64_t k = 0; k < recording->tracks.count && !names_some; k++)
        matches[k] = SB_BY_STATION;
    for (int64_t i = 0; i < items.count; i++)
        if (*items.items[i] == '!')
            apply_glob(recording, items.items[i], matches);
}

typedef struct {
    int64_t from, to, step;
} thinning;

/* FROM:TO or FROM:TO:STEP, where any number may be left out. */
static sb_status parse_range(sb_context *context, const char *item, int64_t count, thinning *range)
{
    int64_t numbers[] = {0, count - 1, 1};
    const char *next = item;
    for (int i = 0; i < SB_COUNT(numbers); i++) {
        char *end;
        const int64_t number = strtoll(next, &end, 10);
        numbers[i] = end > next ? number : numbers[i];
        next = end + (*end == ':' && i < 2);
    }
    *range = (thinning){numbers[0], sb_min(numbers[1], count - 1), numbers[2]};
    SB_REQUIRE(context, !*next && range->from >= 0 && range->from <= range->to && range->step > 0,
               "--channels %s takes nothing: give FROM:TO:STEP within 0:%" PRId64
               ", in order, with a positive step",
               item, count - 1);
    range->step = sb_min(range->step, count + 1);
    return SB_OK;
}

static sb_status thin(sb_recording *recording, const char *item)
{
    sb_tracks *tracks = &recording->tracks;
    thinning range;
    SB_TRY(parse_range(recording->context, item, tracks->count, &range));
    const int64_t group = recording->group = recording->options->average ? range.step : 1;
    const int64_t before = tracks->count;
    tracks->count = 0;
    for (int64_t k = range.from; k + group - 1 <= range.to; k += range.step)
        for (int64_t member = k; member < k + group; member++)
            tracks->items[tracks->count++] = tracks->items[member];
    SB_REQUIRE(recording->context, tracks->count > 0,
               "--channels %s holds too few channels to average: lower its step", item);
    if (group > 1)
        sb_report_step(recording, SB_NOTE,
                       "Averaged each %" PRId64 " neighbours among channels %s of %" PRId64, group,
                       item, before);
    else
        sb_report_step(recording, SB_NOTE, "Took channels %s of %" PRId64, item, before);
    return SB_OK;
}

static sb_status apply_range(sb_recording *recording)
{
    const sb_strings items = recording->options->channels;
    const char *range = NULL;
    for (int64_t i = 0; i < items.count; i++)
        if (is_range(items.items[i])) {
            SB_REQUIRE(recording->context, !range, "--channels has two ranges, %s and %s: keep one",
                       range, items.items[i]);
            range = items.items[i];
        }
    SB_REQUIRE(recording->context, range || !recording->options->average,
               "--average needs to know how many: add --channels FROM:TO:STEP");
    return range ? thin(recording, range) : SB_OK;
}

sb_status sb_select_tracks(sb_recording *recording)
{
    SB_POOL(pool, recording->context);
    sb_tracks *tracks = &recording->tracks;
    sb_match *matches = SB_NEW(&pool, tracks->count, sb_match);
    SB_TRY(pool.status);
    match_globs(recording, matches);
    SB_TRY(sb_choose_by_default(recording, matches));
    int64_t kept = 0;
    for (int64_t k = 0; k < tracks->count; k++)
        if (matches[k] != SB_NO_MATCH)
            tracks->items[kept++] = tracks->items[k];
    SB_REQUIRE(recording->context, kept > 0,
               "--channels leaves none of the %" PRId64 " channel(s), whose ids look like %s",
               tracks->count, tracks->items[0].header.id);
    tracks->count = kept;
    recording->group = 1;
    return apply_range(recording);
}
