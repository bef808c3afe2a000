#include "commands/command.h"
#include "jobs/jobs.h"

#define SPECTRA(name, type, field) SB_OPTION(name, type, sb_spectra_settings, options.field)

static void set_defaults(void *settings)
{
    *(sb_spectra_options *)settings = sb_spectra_defaults();
}

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_run_spectra(job->context, job->source, settings, job->sink);
}

static const sb_option estimate[] = {
    {SPECTRA("method", sb_choice_type, method),
     .choices = (const char *const[]){"welch", "bartlett", NULL},
     .help = "Average Hann-windowed segments, or transform the lag covariances under a triangle."},
    {SPECTRA("length", sb_length_type, length),
     .help = "Of a segment, or the greatest lag. It is rounded down to an even count."},
    {SPECTRA("overlap", sb_number_type, overlap), .needs = "method welch",
     .help = "For welch: the share of a segment that the next one has too."},
    {SPECTRA("prewhiten", sb_integer_type, prewhiten), .placeholder = "ORDER",
     .help = "Whiten first, and undo that afterwards, so that a loud band leaks less."},
    {SPECTRA("drop-transients", sb_flag_type, drop_transients),
     .help = "Leave out loud stretches, as beam does."},
    {SPECTRA("precision", sb_precision_type, precision), .help = "Of the matrices."},
    {SPECTRA("grid", sb_grid_type, grid),
     .help = "The ranks that share each matrix. By default, as few as memory allows."},
    {0},
};

static const sb_option results[] = {
    {SPECTRA("baz", sb_number_type, back_azimuth_deg), .placeholder = "DEG",
     .help = "With --slowness: predict, from the matrices, the gain of a beam aimed at this wave."},
    {SPECTRA("slowness", sb_slowness_type, slowness_s_per_km),
     .help = "On a straight line it may be signed, and stand alone."},
    {SPECTRA("no-matrices", sb_flag_type, no_matrices),
     .help = "Do not store the matrices, which are most of the file."},
    {SPECTRA("no-eigenvalues", sb_flag_type, no_eigenvalues),
     .help = "Do not find their eigenvalues, which are most of the work for a large array."},
    {0},
};

const sb_command sb_spectra_command = {
    .name = "spectra",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Estimate spectral matrices, coherence and eigenvalues",
    .description = "Estimates the cross-spectra of every pair of channels, their coherence against "
                   "distance, the eigenvalues of each matrix, and the gain over the plain stack "
                   "that an optimum beam could have.",
    .example = "seisbeam spectra record.h5 --window 0/1700 --baz 300 --slowness 0.06 -o spectra.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Estimate", estimate},
                        {"Health", SB_BURST_ROWS, offsetof(sb_spectra_settings, health)},
                        {"Results", results}),
    .settings_bytes = sizeof(sb_spectra_settings),
    .set_defaults = set_defaults,
    .run = run,
};

sb_status sb_spectra(sb_context *context, sb_source *source, const sb_spectra_options *options,
                     sb_sink *sink)
{
    return sb_run_with_options(context, &sb_spectra_command, options, sizeof *options, source,
                               sink);
}
