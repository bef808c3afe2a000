#include "commands/command.h"

#include <seisbeam/line.h>

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_spectrum_2d(job->context, job->source, settings, job->sink);
}

static const sb_option options[] = {
    {SB_OPTION("length", sb_length_type, sb_spectrum_2d_options, length),
     .help = "Of each segment. By default 1024 samples, or the whole of a record of up to 4096."},
    {SB_OPTION("taper", sb_positive_type, sb_spectrum_2d_options, taper),
     .help = "The share of the line and of a segment under a cosine taper. By default 0.5."},
    {SB_OPTION("precision", sb_precision_type, sb_spectrum_2d_options, precision),
     .help = "Of the transforms."},
    {0},
};

const sb_command sb_spectrum2d_command = {
    .name = "spectrum2d",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Find the f-k spectrum of an evenly spaced line",
    .description = "Estimates the power of an evenly spaced line against wavenumber and frequency. "
                   "A wave that travels towards later channels with slowness s lies on k = s f.",
    .example = "seisbeam spectrum2d fibre.h5 -o spectrum.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Spectrum", options}),
    .settings_bytes = sizeof(sb_spectrum_2d_options),
    .run = run,
};
