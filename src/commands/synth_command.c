#include "commands/command.h"
#include "parallel/team.h"
#include "record/source.h"

#include <seisbeam/convert.h>
#include <seisbeam/scene.h>

static sb_status run(const sb_job *job, const void *settings)
{
    sb_scene_options options = *(const sb_scene_options *)settings;
    sb_source *source;
    SB_REQUIRE(job->context, job->operands.count == 1,
               "synth takes one scene file, and was given %lld", (long long)job->operands.count);
    options.file = job->operands.items[0];
    SB_TRY(sb_source_synthesise(job->context, &options, &source));
    SB_TRY(sb_agree(job->context, sb_source_defer(job->pool, source)));
    return sb_convert_record(job->context, source, &(sb_convert_options){0}, job->sink);
}

static const sb_option options[] = {
    {SB_OPTION("sensors", sb_count_type, sb_scene_options, sensors),
     .help = "The number of sensors."},
    {SB_OPTION("seconds", sb_positive_type, sb_scene_options, seconds),
     .help = "The record's length."},
    {SB_OPTION("seed", sb_count_type, sb_scene_options, seed),
     .help = "Chooses the random positions, gains and noise."},
    {0},
};

const sb_command sb_synth_command = {
    .name = "synth",
    .topic = SB_ON_RECORDS,
    .brief = "Make a synthetic record from a scene file",
    .description =
        "Makes a record from a scene file, which has a [record] section (rate, seconds, "
        "start, seed), an [array] (layout, sensors, aperture, spacing, azimuth, columns, "
        "stations, self-noise, gain-error), and any number of [noise] (baz, slowness, "
        "waves, amplitude, band, window) and [signal] (baz, slowness, time, frequency, "
        "amplitude). A seed gives the same record on any number of ranks.",
    .example = "seisbeam synth inputs/quickstart.ini -o record.h5",
    .results = SB_ALWAYS,
    .operands = "SCENE.ini",
    .groups = SB_GROUPS({"In place of the scene's own", options}),
    .settings_bytes = sizeof(sb_scene_options),
    .run = run,
};
