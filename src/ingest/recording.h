/* Files on their way to becoming a source. sb_source_open takes the steps below in order. Every
 * rank takes them alike, with no communication, and each step reports what it does. */
#ifndef SB_INGEST_RECORDING_H
#define SB_INGEST_RECORDING_H

#include "core/text.h"
#include "ingest/track.h"
#include "record/ids.h"
#include "settings/input_settings.h"

typedef struct {
    sb_context *context;
    sb_source *source;                 /* whose pool owns everything here */
    const sb_input_settings *settings; /* only while it is opened */
    const sb_input_options *options;   /* the public part of them */
    sb_catalogue catalogue;
    sb_tracks tracks;
    int64_t group; /* consecutive tracks whose mean is one channel */
    sb_band band;  /* to which the samples are filtered; zeros for none */
    sb_text conditioning;
} sb_recording;

/* Collective. sb_source_open, with every option. */
sb_status sb_open_recording(sb_context *context, const sb_input_settings *settings,
                            sb_source **source);

/* Moves the segments whose dates --start overrides, or warns that it is not used. */
void sb_apply_start(sb_recording *recording);

/* Warns of the other options that none of the files has a use for. */
void sb_report_unused_options(const sb_recording *recording);

/* Clears the matches of the tracks that fit only by their station, or by default, and are not the
 * sensors that an array is made of. */
sb_status sb_choose_by_default(sb_recording *recording, sb_match *matches);

/* Applies --channels, and the default choice to what it leaves open. */
sb_status sb_select_tracks(sb_recording *recording);

/* Chooses the record's rate, start and length, and places every run on that time axis. Tracks
 * without a sample in --window are left out. */
sb_status sb_lay_timeline(sb_recording *recording);

/* Applies --no-sensitivity, or warns of samples that seem to need it. */
sb_status sb_heed_corrected_samples(sb_recording *recording);

/* Sets the tracks' gains and the source's units from the sensors. */
void sb_apply_sensitivities(sb_recording *recording);

/* The polarity that its samples should be given, or 0 if nothing says. */
int sb_wanted_polarity(const sb_trace_header *header);

/* Once the channels are placed, gives each the axis that it has with that polarity. */
void sb_orient_channels(sb_recording *recording);

/* Whether its samples are in physical units already. */
bool sb_has_physical_units(const sb_sensor *sensor);

/* Refuses files that give one channel different samples for much of the same time. */
sb_status sb_check_copies(const sb_recording *recording);

/* Reports what the timeline does to the tracks, and what they lack. */
void sb_report_timing(sb_recording *recording);

/* Warns of sensors that share a position or lie far from the rest. */
sb_status sb_report_positions(sb_context *context, const sb_source *source, bool rotated);

/* Gives the source its `read`, which may keep `memory` bytes. */
sb_status sb_attach_reader(sb_recording *recording, int64_t memory);

/* The track behind a channel, the first if several are averaged; NULL unless the source is one that
 * sb_source_open made. */
const sb_track *sb_source_track(const sb_source *source, int64_t channel);

/* What a track has within the record's span. */
typedef struct {
    double rate_hz;
    sb_range outputs; /* from its first sample to its last */
    int64_t gaps, gap_samples, slips;
    double offset_samples; /* the largest by which its samples are late on the record's */
} sb_coverage;

sb_coverage sb_track_coverage(const sb_track *track, const sb_source *source);

/* Logs a step, as a note or a warning, and adds it to the source's conditioning. */
void sb_report_step(sb_recording *recording, sb_severity severity, const char *format, ...)
    SB_PRINTF(3);

#endif
