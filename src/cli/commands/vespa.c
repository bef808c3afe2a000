#include "cli/command.h"

#include <seisbeam/vespa.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_vespa(job->context, job->source, settings, job->sink);
}

static const option options[] = {
    {OPTION("baz", numbers_type, sb_vespa_options, back_azimuth_deg),
     .help = "One back azimuth or, at one slowness, many. By default, every 2 degrees."},
    {OPTION("slowness", slownesses_type, sb_vespa_options, slowness_s_per_km),
     .help = "One slowness or, at one back azimuth, many. By default, a range that suits the "
             "array."},
    {OPTION("stack", choice_type, sb_vespa_options, stack),
     .choices = (const char *const[]){"linear", "root", "phase", NULL},
     .help = "The mean, the n-th root stack or the phase-weighted stack. The last two are sharper, "
             "and distort waveforms."},
    {OPTION("power", positive_type, sb_vespa_options, power), .placeholder = "N",
     .help = "The order of the root (by default 4), or the exponent of the phase weight (2)."},
    {OPTION("equalise", flag_type, sb_vespa_options, equalise),
     .help = "Give all channels the same RMS, for sensors whose gains differ."},
    {0},
};

const cli_command vespa_command = {
    .name = "vespa",
    .topic = WAVEFIELD,
    .brief = "Stack beams along a range of slownesses or back azimuths",
    .description = "Forms a vespagram: plain beams against time and slowness at one back azimuth, "
                   "or against back azimuth at one slowness. A straight line of sensors needs no "
                   "--baz, and takes signed slownesses along it.",
    .example = "seisbeam vespa record.h5 --window 2250/2400 --band 0.5/2 --rate 20 "
               "--baz 307 --slowness 0:0.15:0.002 --stack phase -o vespa.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Beams", options, 0}, {0}},
    .settings_bytes = sizeof(sb_vespa_options),
    .run = run,
};
