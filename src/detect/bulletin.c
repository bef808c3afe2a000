#include "detect/bulletin.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NEW_PHASE_DB = 9; /* a rise that starts another arrival within a coda */
static const double SCATTERED_DB = 6; /* coda from another direction is at least this much weaker */
static const double PRECURSOR_DB = 13;  /* likewise the smear before an arrival */
static const double SURE_SCORE = 0;     /* detections that are less sure have no coda */
static const double LOBE_RADIANS = 1.5; /* the RMS difference in phase within one main lobe */

sb_detection sb_blank_detection(void)
{
    double values[SB_DETECTION_VALUES];
    for (int i = 0; i < SB_COUNT(values); i++)
        values[i] = NAN;
    sb_detection blank;
    memcpy(&blank, values, sizeof blank);
    return blank;
}

sb_status sb_bulletin_extend(sb_bulletin *bulletin, int64_t count)
{
    sb_bulletin *b = bulletin;
    b->rows = sb_grow(b->pool, b->rows, &b->capacity, b->count + count + 1, sizeof *b->rows);
    b->waveforms = sb_grow(b->pool, b->waveforms, &b->waveform_capacity, b->count + count + 1,
                           b->samples * (int64_t)sizeof(float));
    SB_TRY(b->pool->status);
    b->count += count;
    return SB_OK;
}

static double end_of(const sb_detection *row) { return row->time_s + row->duration_s; }

static bool same_direction(const sb_steering *steering, const sb_detection *a,
                           const sb_detection *b)
{
    const double *first = steering->delay_s + (int64_t)a->beam * steering->channels;
    const double *second = steering->delay_s + (int64_t)b->beam * steering->channels;
    double sum = 0, squares = 0;
    for (int64_t k = 0; k < steering->channels; k++) {
        sum += (first[k] - second[k]) / (double)steering->channels;
        squares += pow(first[k] - second[k], 2) / (double)steering->channels;
    }
    const double hz = sqrt(fmin(a->low_hz * a->high_hz, b->low_hz * b->high_hz));
    return pow(2 * M_PI * hz, 2) * (squares - sum * sum) < LOBE_RADIANS * LOBE_RADIANS;
}

/* Whether `later` is more of the wave that `earlier` found, or its coda. */
static bool continues(const sb_merging *rule, const sb_detection *earlier,
                      const sb_detection *later)
{
    const double lull = later->time_s - end_of(earlier), rise = later->level_db - earlier->level_db;
    if (!rule->steering)
        return lull < 0;
    if (later->time_s - earlier->time_s < rule->smear_s / 2 && lull < 0)
        return true;
    if (rise > NEW_PHASE_DB || lull > (earlier->score > SURE_SCORE ? rule->pause_s : 0))
        return false;
    return rise < -SCATTERED_DB || same_direction(rule->steering, earlier, later);
}

/* Whether a detection is only the smear of a much stronger one. */
static bool is_smear(const sb_merging *rule, const sb_detection *const *sorted, int64_t count,
                     int64_t i)
{
    const sb_detection *row = sorted[i];
    for (int64_t j = i + 1; j < count && sorted[j]->time_s < row->time_s + rule->smear_s; j++)
        if (sorted[j]->level_db > row->level_db + PRECURSOR_DB)
            return true;
    for (int64_t j = i - 1;
         !rule->steering && j >= 0 && end_of(sorted[j]) > row->time_s - rule->smear_s; j--)
        if (sorted[j]->level_db > row->level_db + PRECURSOR_DB)
            return true;
    return false;
}

static int by_time(const void *a, const void *b)
{
    const sb_detection *first = *(const sb_detection *const *)a,
                       *second = *(const sb_detection *const *)b;
    if (first->time_s != second->time_s)
        return first->time_s < second->time_s ? -1 : 1;
    return (first > second) - (first < second);
}

/* `members` are one arrival's detections, in order of time. */
static sb_status add_arrival(const sb_bulletin *found, const sb_merging *rule,
                             const sb_detection *const *members, int64_t count, sb_bulletin *merged)
{
    const sb_detection *strongest = members[0];
    double end = end_of(strongest), score = strongest->score;
    for (int64_t i = 1; i < count; i++) {
        const bool better =
            rule->steering ? members[i]->level_db > strongest->level_db : members[i]->score > score;
        strongest = better ? members[i] : strongest;
        score = fmax(score, members[i]->score);
        end = fmax(end, end_of(members[i]));
    }
    const sb_detection *first = strongest;
    for (int64_t i = count - 1; i >= 0 && rule->steering; i--)
        if (members[i]->score > SURE_SCORE &&
            members[i]->time_s < strongest->time_s - rule->smear_s)
            first = members[i];
    if (first->time_s < 0 || first->time_s >= rule->end_s)
        return SB_OK;
    SB_TRY(sb_bulletin_extend(merged, 1));
    sb_detection *row = &merged->rows[merged->count - 1];
    *row = *strongest;
    row->score = score;
    row->snr_db = row->level_db + first->snr_db - first->level_db;
    row->origin_s += first->time_s - strongest->time_s;
    row->time_s = first->time_s;
    row->duration_s = rule->steering ? end - first->time_s : strongest->duration_s;
    row->waveform_start_s = first->waveform_start_s;
    memcpy(merged->waveforms + (merged->count - 1) * merged->samples,
           found->waveforms + (first - found->rows) * found->samples,
           found->samples * sizeof(float));
    return SB_OK;
}

sb_status sb_merge_detections(const sb_bulletin *found, const sb_merging *rule, sb_bulletin *merged)
{
    SB_POOL(pool, merged->pool->context);
    const sb_detection **sorted = SB_NEW(&pool, const sb_detection *, found->count);
    const sb_detection **members = SB_NEW(&pool, const sb_detection *, found->count);
    SB_TRY(pool.status);
    SB_TRY(sb_bulletin_extend(merged, 0));
    for (int64_t i = 0; i < found->count; i++)
        sorted[i] = &found->rows[i];
    qsort((void *)sorted, found->count, sizeof(const void *), by_time);
    int64_t count = 0;
    for (int64_t i = 0; i < found->count; i++) {
        if (is_smear(rule, sorted, found->count, i))
            continue;
        bool joins = false;
        for (int64_t j = count - 1; j >= 0 && !joins; j--)
            joins = continues(rule, members[j], sorted[i]);
        if (count > 0 && !joins) {
            SB_TRY(add_arrival(found, rule, members, count, merged));
            count = 0;
        }
        members[count++] = sorted[i];
    }
    return count > 0 ? add_arrival(found, rule, members, count, merged) : SB_OK;
}
