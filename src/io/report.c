/* Telling what is done to a recording, and what is odd about it. */
#include "io/recording.h"

#include "core/log.h"
#include "numeric/vector.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void sb_report_step(sb_recording *recording, sb_severity severity, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    (severity == SB_WARNING ? sb_warn : sb_note)(recording->context, "%s", line);
    sb_append(&recording->conditioning, "%s%s", recording->conditioning.length ? "\n" : "", line);
}

void sb_roll_add(sb_roll *roll, const char *id)
{
    if (roll->count < SB_COUNT(roll->first))
        roll->first[roll->count] = id;
    roll->count++;
}

const char *sb_roll_text(sb_roll *roll)
{
    const int64_t named = sb_min(roll->count, SB_COUNT(roll->first));
    char *end = roll->text;
    for (int64_t i = 0; i < named; i++) {
        const char *joint = i + 1 == roll->count ? " and " : ", ";
        end += sprintf(end, "%s%.*s", i == 0 ? "" : joint, SB_ID_BYTES, roll->first[i]);
    }
    if (roll->count > named)
        sprintf(end, " and %" PRId64 " more", roll->count - named);
    return roll->text;
}

sb_coverage sb_track_coverage(const sb_track *track, const sb_source *source)
{
    sb_coverage found = {.rate_hz = track->series->runs->rate_hz};
    for (int64_t r = 0; r < track->series->run_count; r++) {
        const sb_run *run = &track->series->runs[r];
        const sb_range outputs = sb_overlap(run->outputs, (sb_range){0, source->sample_count});
        if (outputs.count == 0)
            continue;
        if (found.outputs.count == 0) {
            found = (sb_coverage){run->rate_hz, outputs};
        } else {
            found.slips += sb_run_abuts(run);
            found.gaps += outputs.first > sb_end(found.outputs);
            found.gap_samples += outputs.first - sb_end(found.outputs);
            found.outputs = sb_between(found.outputs.first, sb_end(outputs));
        }
        const double offset = round(run->positions.origin) - run->positions.origin;
        if (run->positions.step == 1 && fabs(offset) > fabs(found.offset_samples))
            found.offset_samples = offset;
    }
    return found;
}

/* Channels that share a finding, and its size in the worst of them. */
typedef struct {
    sb_roll who;
    double most;
} finding;

static void consider(finding *found, const sb_track *track, double size)
{
    if (size > 0)
        sb_roll_add(&found->who, track->header.id);
    found->most = fmax(found->most, size);
}

typedef struct {
    finding rounded, resampled, shifted, slipped, overlapped, gapped, shorter;
} findings;

static void examine(const sb_source *source, const sb_track *track, findings *all)
{
    const sb_coverage has = sb_track_coverage(track, source);
    const double rate = source->sample_rate_hz;
    double other_rate = 0;
    for (int64_t r = 0; r < track->series->run_count; r++)
        if (track->series->runs[r].positions.step != 1)
            other_rate = fmax(other_rate, track->series->runs[r].rate_hz);
    consider(&all->rounded, track, track->series->misstated_rate_hz);
    consider(&all->resampled, track, other_rate);
    consider(&all->shifted, track, fabs(has.offset_samples));
    consider(&all->slipped, track, (double)has.slips);
    consider(&all->overlapped, track, track->series->overlap_s);
    consider(&all->gapped, track, (double)has.gap_samples / rate);
    consider(&all->shorter, track, (double)(source->sample_count - has.outputs.count) / rate);
}

void sb_report_timing(sb_recording *recording)
{
    findings all = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++)
        examine(recording->source, &recording->tracks.items[k], &all);
    if (all.rounded.who.count > 0)
        sb_report_step(recording, SB_NOTE, "Rounded the sample rate of %s, given as %.12g Hz",
                       sb_roll_text(&all.rounded.who), all.rounded.most);
    if (all.resampled.who.count > 0)
        sb_report_step(recording, SB_NOTE, "Resampled %s from up to %.10g Hz to %.10g Hz",
                       sb_roll_text(&all.resampled.who), all.resampled.most,
                       recording->source->sample_rate_hz);
    if (all.shifted.who.count > 0)
        sb_report_step(recording, SB_NOTE,
                       "Interpolated %s to the common sample times, by up to %.2g of a sample",
                       sb_roll_text(&all.shifted.who), all.shifted.most);
    if (all.slipped.who.count > 0)
        sb_report_step(recording, SB_NOTE, "Followed up to %.0f slip(s) of the clock in %s",
                       all.slipped.most, sb_roll_text(&all.slipped.who));
    if (all.overlapped.who.count > 0)
        sb_report_step(recording, SB_WARNING,
                       "Up to %.6g s of %s overlap or are given twice: the earlier copy is kept",
                       all.overlapped.most, sb_roll_text(&all.overlapped.who));
    if (all.gapped.who.count > 0)
        sb_report_step(recording, SB_WARNING,
                       "Gaps of up to %.6g s in all are marked as missing in %s", all.gapped.most,
                       sb_roll_text(&all.gapped.who));
    if (all.shorter.who.count > 0)
        sb_report_step(recording, SB_NOTE,
                       "Late starts and early ends, of up to %.6g s, are marked as missing in %s",
                       all.shorter.most, sb_roll_text(&all.shorter.who));
}

/* Along a direction that no line or grid of sensors is likely to be square to. */
static double projection(const sb_channel *channel)
{
    const double *km = channel->position_km;
    return 0.7536 * km[0] + 0.5171 * km[1] + 0.4058 * km[2];
}

static int by_projection(const void *left, const void *right)
{
    const sb_channel *a = *(const sb_channel *const *)left, *b = *(const sb_channel *const *)right;
    if (projection(a) != projection(b))
        return projection(a) < projection(b) ? -1 : 1;
    return (a > b) - (a < b);
}

/* A sensor just before `k` in that order which is within a distance of it, or NULL. */
static const sb_channel *companion(const sb_channel **placed, int64_t k, double km)
{
    enum { MOST_TRIED = 64 };
    const double *here = placed[k]->position_km;
    for (int64_t m = k - 1;
         m >= sb_max(k - MOST_TRIED, 0) && projection(placed[k]) - projection(placed[m]) <= km;
         m--) {
        const double *there = placed[m]->position_km;
        if (hypot(hypot(here[0] - there[0], here[1] - there[1]), here[2] - there[2]) <= km)
            return placed[m];
    }
    return NULL;
}

/* One position may be rounded in two ways, by up to 10 m. So sensors share it if they are a hundred
 * times closer than even a line of the array's size would put them. */
static void report_shared_positions(sb_context *context, const sb_channel **placed, int64_t count,
                                    double radius_km)
{
    const double km = fmin(fmax(0.01 * 2 * radius_km / (double)count, 1e-5), 0.01);
    const sb_channel *pair[2] = {NULL, NULL};
    int64_t sharing = 0;
    qsort(placed, count, sizeof(const sb_channel *), by_projection);
    for (int64_t k = 1; k < count; k++) {
        const sb_channel *other = companion(placed, k, km);
        if (other && sharing++ == 0) {
            pair[0] = other;
            pair[1] = placed[k];
        }
    }
    if (sharing == 1)
        sb_warn(context, "%s and %s are at one position: check the coordinates, unless that is so",
                pair[0]->id, pair[1]->id);
    if (sharing > 1)
        sb_warn(context,
                "%s and %s are at one position, and so are %" PRId64
                " more pair(s): check the coordinates, unless that is so",
                pair[0]->id, pair[1]->id, sharing - 1);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double distance(const sb_channel *channel, const double centre[2])
{
    return hypot(channel->position_km[0] - centre[0], channel->position_km[1] - centre[1]);
}

/* A sensor is far off if it is ten times as far from the middle as nine in ten are. Returns the
 * radius that holds those. */
static double report_outliers(sb_context *context, const sb_channel **placed, int64_t count,
                              double *values)
{
    double centre[2];
    for (int axis = 0; axis < 2; axis++) {
        for (int64_t k = 0; k < count; k++)
            values[k] = placed[k]->position_km[axis];
        centre[axis] = sb_median(count, values);
    }
    for (int64_t k = 0; k < count; k++)
        values[k] = distance(placed[k], centre);
    qsort(values, count, sizeof *values, ascending);
    const double radius = values[(count - 1) * 9 / 10];
    sb_roll far = {0};
    for (int64_t k = 0; k < count && radius > 0 && count >= 4; k++)
        if (distance(placed[k], centre) > 10 * radius)
            sb_roll_add(&far, placed[k]->id);
    if (far.count > 0)
        sb_warn(context,
                "Far from the other sensors: %s, up to %.4g km from the middle of an array of "
                "radius %.4g km. Check the coordinates, or use --channels '!%s'",
                sb_roll_text(&far), values[count - 1], radius, far.first[0]);
    return radius;
}

sb_status sb_report_positions(sb_context *context, const sb_source *source)
{
    SB_POOL(pool, context);
    const sb_channel **placed = SB_NEW(&pool, const sb_channel *, source->channel_count);
    double *values = SB_NEW(&pool, double, source->channel_count);
    SB_TRY(pool.status);
    int64_t count = 0;
    for (int64_t k = 0; k < source->channel_count; k++)
        if (isfinite(source->channels[k].position_km[0] + source->channels[k].position_km[1]))
            placed[count++] = &source->channels[k];
    if (count > 0)
        report_shared_positions(context, placed, count,
                                report_outliers(context, placed, count, values));
    bool level = true;
    for (int64_t k = 1; k < count; k++)
        level = level && placed[k]->position_km[2] == placed[0]->position_km[2];
    if (level && source->surface_velocity_km_per_s > 0)
        sb_warn(context, "--surface-velocity changes nothing: the sensors' elevations are unknown "
                         "or all the same");
    return SB_OK;
}
