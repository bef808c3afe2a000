/* Telling what is done to a recording. */
#include "ingest/recording.h"

#include "core/log.h"

#include <stdarg.h>
#include <stdio.h>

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

/* Channels that share a finding, and the one in which it is largest. */
typedef struct {
    sb_roll who;
    double most;
    const char *worst;
} finding;

static void consider(finding *found, const sb_track *track, double size)
{
    if (size > 0)
        sb_roll_add(&found->who, track->header.id);
    if (size > found->most) {
        found->most = size;
        found->worst = track->header.id;
    }
}

enum { ROUNDED, SHIFTED, SLIPPED, OUTRANKED, OVERLAPPED, GAPPED, SHORTER, FINDINGS };

static void examine(const sb_source *source, const sb_track *track, finding all[FINDINGS])
{
    const sb_coverage has = sb_track_coverage(track, source);
    const double rate = source->sample_rate_hz;
    consider(&all[ROUNDED], track, track->series->misstated_rate_hz);
    consider(&all[SHIFTED], track, fabs(has.offset_samples));
    consider(&all[SLIPPED], track, (double)has.slips);
    consider(&all[OUTRANKED], track, track->series->outranked_s);
    consider(&all[OVERLAPPED], track, track->series->overlap_s);
    consider(&all[GAPPED], track, (double)has.gap_samples / rate);
    consider(&all[SHORTER], track, (double)(source->sample_count - has.outputs.count) / rate);
}

/* The highest rate below a limit that a track is resampled from; 0 if there is none. */
static double resampled_rate(const sb_track *track, double limit)
{
    double rate = 0;
    for (const sb_run *run = track->series->runs;
         run < track->series->runs + track->series->run_count; run++)
        if (run->positions.step != 1 && run->resampler && run->rate_hz < limit)
            rate = fmax(rate, run->rate_hz);
    return rate;
}

/* A line for each rate. Those within 0.1% of each other are clocks that drift about one. */
static void report_resampling(sb_recording *recording)
{
    const sb_tracks *tracks = &recording->tracks;
    for (double limit = INFINITY;;) {
        double rate = 0, least = INFINITY;
        for (int64_t k = 0; k < tracks->count; k++)
            rate = fmax(rate, resampled_rate(&tracks->items[k], limit));
        if (rate == 0)
            return;
        sb_roll who = {0};
        for (int64_t k = 0; k < tracks->count; k++) {
            const double own = resampled_rate(&tracks->items[k], limit);
            if (own >= 0.999 * rate) {
                sb_roll_add(&who, tracks->items[k].header.id);
                least = fmin(least, own);
            }
        }
        sb_report_step(recording, SB_NOTE, "Resampled %s from %s%.10g Hz to %.10g Hz",
                       sb_roll_text(&who), least < rate ? "about " : "", rate,
                       recording->source->sample_rate_hz);
        limit = least;
    }
}

static void report_seconds(sb_recording *recording, sb_severity severity, const char *what,
                           finding *found)
{
    if (found->who.count == 1)
        sb_report_step(recording, severity, "%s in %s: %.6g s in total", what, found->worst,
                       found->most);
    else if (found->who.count > 1)
        sb_report_step(recording, severity, "%s in %s. The most in one channel is %.6g s, in %s",
                       what, sb_roll_text(&found->who), found->most, found->worst);
}

void sb_report_timing(sb_recording *recording)
{
    finding all[FINDINGS] = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++)
        examine(recording->source, &recording->tracks.items[k], all);
    if (all[ROUNDED].worst)
        sb_report_step(recording, SB_NOTE,
                       "Rounded the sample rate of %s; that of %s was given as %.12g Hz",
                       sb_roll_text(&all[ROUNDED].who), all[ROUNDED].worst, all[ROUNDED].most);
    report_resampling(recording);
    if (all[SHIFTED].worst)
        sb_report_step(recording, SB_NOTE,
                       "Interpolated %s to the common sample times, by up to %.2g of a sample",
                       sb_roll_text(&all[SHIFTED].who), all[SHIFTED].most);
    if (all[SLIPPED].worst)
        sb_report_step(recording, SB_NOTE, "Followed up to %.0f slip(s) of the clock in %s",
                       all[SLIPPED].most, sb_roll_text(&all[SLIPPED].who));
    report_seconds(recording, SB_NOTE, "Records of lower quality give way to better ones",
                   &all[OUTRANKED]);
    if (all[OVERLAPPED].worst)
        sb_report_step(recording, SB_WARNING,
                       "Up to %.6g s of %s overlap or are given twice: the earlier copy is kept",
                       all[OVERLAPPED].most, sb_roll_text(&all[OVERLAPPED].who));
    report_seconds(recording, SB_WARNING, "Gaps are marked as missing", &all[GAPPED]);
    report_seconds(recording, SB_NOTE, "Late starts and early ends are marked as missing",
                   &all[SHORTER]);
}
