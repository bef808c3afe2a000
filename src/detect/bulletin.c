#include "detect/bulletin.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NEW_PHASE_DB = 6; /* a rise that starts another arrival within a coda */
static const double PHASE_SCORE = 5;  /* a weaker one just before a rise is its faint start */
static const double SCATTERED_DB = 6; /* coda from another direction is at least this much weaker */
static const double PRECURSOR_DB = 13; /* likewise the smear before an arrival */
static const double LONGEST_SMEAR = 3; /* in the rule's smear_s, beyond one of which it dies away */
static const double LONGEST_PAUSE = 3; /* in the rule's pause_s */
static const double SURE_SCORE = 0;    /* detections that are less sure have no coda */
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

/* Whether `later` is more of the wave that `earlier` found, or its coda. Their arrival began at
 * `began_s`, and the longer it has lasted the longer it may pause. */
static bool continues(const sb_merging *rule, double began_s, const sb_detection *earlier,
                      const sb_detection *later)
{
    const double lull = later->time_s - end_of(earlier), rise = later->level_db - earlier->level_db;
    if (!rule->steering)
        return lull < 0;
    if (later->time_s - earlier->time_s < rule->smear_s / 2 && lull < 0)
        return true;
    const double pause_s = earlier->score > SURE_SCORE ? rule->pause_s : 0;
    const double longest_s =
        pause_s * fmin(1 + (end_of(earlier) - began_s) / (4 * rule->pause_s), LONGEST_PAUSE);
    const bool faint_start = earlier->score <= PHASE_SCORE && lull <= rule->smear_s;
    if ((rise > NEW_PHASE_DB && !faint_start) || lull > longest_s)
        return false;
    return (rise < -SCATTERED_DB && lull <= pause_s) ||
           same_direction(rule->steering, earlier, later);
}

/* A detection, in a list that is in order of time. An arrival is known by its earliest. */
typedef struct member {
    const sb_detection *row;
    struct member *arrival; /* NULL for a smear */

    /* Of the arrival that it begins, if any. */
    const sb_detection *strongest, *onset;
    double end_s, score;
} member;

/* Whether a detection is only the smear of a much stronger one. Only a match's trails it as well,
 * since an arrival's would be taken for its coda. */
static bool is_smear(const sb_merging *rule, const member *list, int64_t count, int64_t i)
{
    const sb_detection *row = list[i].row;
    for (int64_t j = i + 1; j < count; j++) {
        const double reaches = (list[j].row->time_s - row->time_s) / rule->smear_s;
        if (reaches > LONGEST_SMEAR)
            break;
        if (list[j].row->level_db - row->level_db > PRECURSOR_DB * fmax(reaches * reaches, 1))
            return true;
    }
    for (int64_t j = i - 1;
         !rule->steering && j >= 0 && end_of(list[j].row) > row->time_s - rule->smear_s; j--)
        if (list[j].row->level_db > row->level_db + PRECURSOR_DB)
            return true;
    return false;
}

static int by_time(const void *a, const void *b)
{
    const sb_detection *first = ((const member *)a)->row, *second = ((const member *)b)->row;
    if (first->time_s != second->time_s)
        return first->time_s < second->time_s ? -1 : 1;
    return (first > second) - (first < second);
}

/* A detection joins the arrival of the latest one that it continues. None lasts over `longest_s`.
 */
static void join(const sb_merging *rule, member *list, int64_t i, double longest_s)
{
    const sb_detection *row = list[i].row;
    member *arrival = &list[i];
    *arrival = (member){row, .strongest = row, .end_s = end_of(row), .score = row->score};
    for (int64_t j = i - 1;
         j >= 0 && list[j].row->time_s >= row->time_s - longest_s - LONGEST_PAUSE * rule->pause_s;
         j--)
        if (list[j].arrival && continues(rule, list[j].arrival->row->time_s, list[j].row, row)) {
            arrival = list[j].arrival;
            break;
        }
    if (rule->steering ? row->level_db > arrival->strongest->level_db : row->score > arrival->score)
        arrival->strongest = row;
    arrival->score = fmax(arrival->score, row->score);
    arrival->end_s = fmax(arrival->end_s, end_of(row));
    list[i].arrival = arrival;
}

/* An arrival begins with its strongest detection, unless a sure one comes well before that. */
static bool begins(const sb_merging *rule, const member *each)
{
    const sb_detection *strongest = each->arrival->strongest;
    return each->row == strongest || (rule->steering && each->row->score > SURE_SCORE &&
                                      each->row->time_s < strongest->time_s - rule->smear_s / 2);
}

static sb_status add_arrival(const sb_bulletin *found, const sb_merging *rule,
                             const member *arrival, sb_bulletin *merged)
{
    const sb_detection *onset = arrival->onset;
    SB_TRY(sb_bulletin_extend(merged, 1));
    sb_detection *row = &merged->rows[merged->count - 1];
    *row = *arrival->strongest;
    row->score = arrival->score;
    row->snr_db = row->level_db + onset->snr_db - onset->level_db;
    row->origin_s += onset->time_s - row->time_s;
    row->time_s = onset->time_s;
    row->duration_s = rule->steering ? arrival->end_s - onset->time_s : row->duration_s;
    row->waveform_start_s = onset->waveform_start_s;
    memcpy(merged->waveforms + (merged->count - 1) * merged->samples,
           found->waveforms + (onset - found->rows) * found->samples,
           found->samples * sizeof(float));
    return SB_OK;
}

sb_status sb_merge_detections(const sb_bulletin *found, const sb_merging *rule, sb_bulletin *merged)
{
    SB_POOL(pool, merged->pool->context);
    member *list = SB_NEW(&pool, found->count, member);
    SB_TRY(pool.status);
    SB_TRY(sb_bulletin_extend(merged, 0));
    double longest_s = 0;
    for (int64_t i = 0; i < found->count; i++) {
        list[i].row = &found->rows[i];
        longest_s = fmax(longest_s, found->rows[i].duration_s);
    }
    qsort(list, found->count, sizeof *list, by_time);
    for (int64_t i = 0; i < found->count; i++)
        if (!is_smear(rule, list, found->count, i))
            join(rule, list, i, longest_s);
    for (const member *each = list; each < list + found->count; each++) {
        if (!each->arrival || each->arrival->onset || !begins(rule, each))
            continue;
        each->arrival->onset = each->row;
        if (each->row->time_s >= rule->start_s && each->row->time_s < rule->end_s)
            SB_TRY(add_arrival(found, rule, each->arrival, merged));
    }
    return SB_OK;
}
