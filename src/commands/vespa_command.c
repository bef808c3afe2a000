#include "commands/command.h"
#include "jobs/jobs.h"

static bool takes_horizontals(const sb_job *job)
{
    return ((const sb_vespa_settings *)job->settings)->component.component != SB_AS_RECORDED;
}

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_run_vespa(job->context, job->source, settings, job->sink);
}

#define VESPA(name, type, field) SB_OPTION(name, type, sb_vespa_settings, options.field)

static const sb_option rows[] = {
    {VESPA("baz", sb_numbers_type, back_azimuth_deg),
     .help = "One back azimuth or, at one slowness, many. By default, every 2 degrees."},
    {VESPA("slowness", sb_slownesses_type, slowness_s_per_km),
     .help = "One slowness or, at one back azimuth, many. By default, a range that suits the "
             "array."},
    {VESPA("stack", sb_choice_type, stack),
     .choices = (const char *const[]){"linear", "root", "phase", NULL},
     .help = "The mean, the n-th root stack or the phase-weighted stack. The last two are sharper, "
             "and distort waveforms."},
    {VESPA("power", sb_positive_type, power), .needs = "stack root or phase", .placeholder = "N",
     .help = "The order of the root (by default 4), or the exponent of the phase weight (2)."},
    {VESPA("equalise", sb_flag_type, equalise),
     .help = "Give all channels the same RMS, for sensors whose gains differ."},
    {0},
};

const sb_command sb_vespa_command = {
    .name = "vespa",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Stack beams along a range of slownesses or back azimuths",
    .description = "Forms a vespagram: plain beams against time and slowness at one back azimuth, "
                   "or against back azimuth at one slowness. A straight line of sensors needs no "
                   "--baz, and takes signed slownesses along it.",
    .example = "seisbeam vespa record.h5 --window 2250/2400 --band 0.5/2 --rate 20 "
               "--baz 307 --slowness 0:0.15:0.002 --stack phase -o vespa.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups =
        SB_GROUPS({"Beams", rows},
                  {"About the front of a source", sb_aim_rows, offsetof(sb_vespa_settings, aim)},
                  {"Components", sb_component_rows, offsetof(sb_vespa_settings, component)},
                  {"Alignment", sb_align_rows, offsetof(sb_vespa_settings, align)},
                  {"Health", sb_health_rows, offsetof(sb_vespa_settings, health)}),
    .settings_bytes = sizeof(sb_vespa_settings),
    .takes_horizontals = takes_horizontals,
    .run = run,
};

sb_status sb_vespa(sb_context *context, sb_source *source, const sb_vespa_options *options,
                   sb_sink *sink)
{
    return sb_run_with_options(context, &sb_vespa_command, options, sizeof *options, source, sink);
}
