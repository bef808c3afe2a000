#include "commands/command.h"
#include "jobs/jobs.h"
#include "parallel/team.h"
#include "results/filter_file.h"

static sb_status run(const sb_job *job, const void *settings)
{
    uint64_t hash;
    SB_TRY(sb_agree(job->context, sb_hash_options(job, &hash)));
    return sb_run_apply(job->context, job->source, settings, hash, job->sink);
}

/* A file that cannot be read is refused when the job runs. */
static bool takes_horizontals(const sb_job *job)
{
    SB_POOL(pool, job->context);
    const sb_apply_options *options = job->settings;
    sb_filter_file stored;
    const sb_status opened =
        sb_filter_file_open(&pool, options->filters, options->stretch, &stored);
    return sb_agree(job->context, opened) == SB_OK && stored.array->components;
}

#define APPLY(name, type) SB_OPTION(#name, type, sb_apply_settings, options.name)

static const sb_option rows[] = {
    {APPLY(filters, sb_path_type), .required = true, .placeholder = "BEAMS.h5",
     .help = "A file that beam wrote."},
    {APPLY(stretch, sb_count_type),
     .help = "If its filters change with time: whose to take, from 1. By default the last."},
    {APPLY(noise, sb_windows_type),
     .help = "Measure the gain here, and the channels' offsets in place of the stored ones."},
    {APPLY(signal, sb_window_type), .help = "Measure what the beams do to the signal here."},
    {APPLY(precision, sb_precision_type), .help = "Of the arithmetic, and of the stored beams."},
    {APPLY(resume, sb_flag_type), .incidental = true,
     .help = "Go on from the checkpoint beside the output, if there is one."},
    {0},
};

const sb_command sb_apply_command = {
    .name = "apply",
    .topic = SB_ON_BEAMS,
    .brief = "Form beams with stored filters",
    .description = "Applies the filters that beam designed to another recording. Channels are "
                   "matched by id. If up to half are missing, the others stand in for them.",
    .example =
        "seisbeam apply tomorrow.mseed --stations stations.xml --filters beams.h5 -o more.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Filters", rows},
                        {"Health", SB_BURST_ROWS, offsetof(sb_apply_settings, health)}),
    .settings_bytes = sizeof(sb_apply_settings),
    .stoppable = true,
    .takes_horizontals = takes_horizontals,
    .run = run,
};

sb_status sb_apply(sb_context *context, sb_source *source, const sb_apply_options *options,
                   sb_sink *sink)
{
    return sb_run_with_options(context, &sb_apply_command, options, sizeof *options, source, sink);
}
