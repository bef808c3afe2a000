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
