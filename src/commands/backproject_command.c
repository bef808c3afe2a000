#include "commands/command.h"
#include "jobs/locate/backproject_job.h"

static bool takes_horizontals(const sb_job *job)
{
    return ((const sb_backproject_settings *)job->settings)->component.component != SB_AS_RECORDED;
}

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_run_backproject(job->context, job->source, settings, job->sink);
}

#define PROJECT(name, type, field) SB_OPTION(name, type, sb_backproject_settings, field)

static const sb_option scan[] = {
    {PROJECT("window", sb_window_type, window),
     .help = "When the waves pass the reference point. By default, the whole record."},
    {PROJECT("band", sb_band_type, band), .required = true, .help = "In Hz."},
    {PROJECT("length", sb_seconds_type, length_s),
     .help = "Slide windows of this length through it, and find a source in each."},
    {PROJECT("hop", sb_seconds_type, hop_s), .needs = "length",
     .help = "From one window's start to the next's. By default, half their length."},
    {PROJECT("duration", sb_seconds_type, duration_s),
     .help = "Of the signal: power is taken over the strongest such stretch in a window. By "
             "default --length or, without that, 2 over the width of the band."},
    {PROJECT("whiten", sb_flag_type, whiten),
     .help = "Learn the noise around the window, and stack the array whitened by it: the optimum "
             "beam for every point."},
    {0},
};

static const sb_option results[] = {
    {PROJECT("maps", sb_flag_type, maps), .help = "Store the whole map of each window, too."},
    {PROJECT("csv", sb_path_type, csv), .writes = true,
     .help = "Write the peaks as a CSV table, too."},
    {0},
};

const sb_command sb_backproject_command = {
    .name = "backproject",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Locate sources by beam power over a grid",
    .description = "Stacks the channels along the travel times from each point of a grid, and maps "
                   "the power in one window or in sliding ones: for a microearthquake under the "
                   "array, or for a rupture far away.",
    .example = "seisbeam backproject nodes.h5 --region -2/2/-2/2 --step 0.05 --depth 0.5:2:0.1 "
               "--velocity 3 --window 240/246 --band 10/40 -o sources.h5",
    .record = SB_ALWAYS,
    .results = SB_OPTIONALLY,
    .groups =
        SB_GROUPS({"Grid", sb_region_rows, offsetof(sb_backproject_settings, region)},
                  {"Scan", scan}, {"Source", sb_aim_rows, offsetof(sb_backproject_settings, aim)},
                  {"Alignment", sb_align_rows, offsetof(sb_backproject_settings, align)},
                  {"Health", sb_health_rows, offsetof(sb_backproject_settings, health)},
                  {"Components", sb_component_rows, offsetof(sb_backproject_settings, component)},
                  {"Results", results}),
    .settings_bytes = sizeof(sb_backproject_settings),
    .takes_horizontals = takes_horizontals,
    .run = run,
};
