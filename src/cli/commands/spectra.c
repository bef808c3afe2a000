#include "cli/command.h"

#include <seisbeam/spectra.h>

#define SPECTRA(name, type, field) OPTION(name, type, sb_spectra_options, field)

static void set_defaults(void *settings)
{
    *(sb_spectra_options *)settings = sb_spectra_defaults();
}

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_spectra(job->context, job->source, settings, job->sink);
}

static const option estimate[] = {
    {SPECTRA("method", choice_type, method),
     .choices = (const char *const[]){"welch", "bartlett", NULL},
     .help = "Average Hann-windowed segments, or transform the lag covariances under a triangle."},
    {SPECTRA("length", length_type, length),
     .help = "Of a segment, or the greatest lag. It is rounded down to an even count."},
    {SPECTRA("overlap", number_type, overlap),
     .help = "For welch: the share of a segment that the next one has too."},
    {SPECTRA("prewhiten", integer_type, prewhiten), .placeholder = "ORDER",
     .help = "Whiten first, and undo that afterwards, so that a loud band leaks less."},
    {SPECTRA("drop-transients", flag_type, drop_transients),
     .help = "Leave out loud stretches, as beam does."},
    {SPECTRA("precision", precision_type, precision), .help = "Of the matrices."},
    {SPECTRA("grid", grid_type, grid),
     .help = "The ranks that share each matrix. By default, as few as memory allows."},
    {0},
};

static const option results[] = {
    {SPECTRA("baz", number_type, back_azimuth_deg), .placeholder = "DEG",
     .help = "With --slowness: give the gain that the matrices promise a beam at this wave."},
    {SPECTRA("slowness", slowness_type, slowness_s_per_km),
     .help = "On a straight line it may be signed, and stand alone."},
    {SPECTRA("no-matrices", flag_type, no_matrices),
     .help = "Do not store the matrices, which are most of the file."},
    {SPECTRA("no-eigenvalues", flag_type, no_eigenvalues),
     .help = "Do not find their eigenvalues, which are most of the work for a large array."},
    {0},
};

const cli_command spectra_command = {
    .name = "spectra",
    .topic = WAVEFIELD,
    .brief = "Estimate spectral matrices, coherence and eigenvalues",
    .description = "Estimates the cross-spectra of every pair of channels, their coherence against "
                   "distance, the eigenvalues of each matrix, and the gain over the plain stack "
                   "that an optimum beam could have.",
    .example = "seisbeam spectra record.h5 --window 0/1700 --baz 300 --slowness 0.06 -o spectra.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Estimate", estimate, 0}, {"Results", results, 0}, {0}},
    .settings_bytes = sizeof(sb_spectra_options),
    .set_defaults = set_defaults,
    .run = run,
};
