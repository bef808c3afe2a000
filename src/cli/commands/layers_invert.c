#include "cli/typed_series.h"

#include <seisbeam/layers.h>

typedef struct {
    sb_numbers series;
    sb_layers_invert_options inversion;
} settings;

static sb_status run(const cli_job *job, const void *options)
{
    const settings *given = options;
    sb_source *source = NULL;
    SB_TRY(record_or_series(job, given->series, 0, &source));
    return sb_layers_invert(job->context, source, &given->inversion, job->sink);
}

static const option options[] = {
    {OPTION("series", numbers_type, settings, series),
     .help = "One trace, typed or in a text file, in place of a recording."},
    {OPTION("layer-samples", count_type, settings, inversion.layer_samples), .required = true,
     .help = "The one-way time through each layer, in samples."},
    {OPTION("wavelet", numbers_type, settings, inversion.wavelet),
     .help = "The source's wave, in the trace's units, starting at the trace's first sample. By "
             "default a unit spike."},
    {OPTION("layers", count_type, settings, inversion.layers),
     .help = "How many to find. By default all that the trace reaches."},
    {OPTION("noise-level", number_type, settings, inversion.noise_level),
     .help = "The RMS of the trace's white noise, for standard errors."},
    {OPTION("impedance", positive_type, settings, inversion.impedance),
     .help = "That of the first layer, the water. By default 1."},
    {OPTION("shape", flag_type, settings, inversion.shape),
     .help = "Take a wavelet longer than a layer's two-way time, by first shaping the trace, with "
             "least squares, to one spike for each layer."},
    {OPTION("land", flag_type, settings, inversion.land),
     .help = "The trace is the up-going wave above a solid surface. Only the first and last "
             "coefficients can then be found."},
    {0},
};

const cli_command layers_invert_command = {
    .name = "layers invert",
    .topic = LAYERS,
    .brief = "Find reflection coefficients and impedances from a trace",
    .description = "Finds the layers beneath the sea from a noisy trace and its wavelet, without "
                   "deconvolution, allowing for all multiples and transmission losses. Each trace "
                   "of a recording is inverted on its own.",
    .example = "seisbeam layers invert --series 0,0,0,0,.6,1.2,0,0,-.544,-1.088 --wavelet 1,2 "
               "--layer-samples 2",
    .record = OPTIONALLY,
    .results = OPTIONALLY,
    .groups = (const option_group[]){{"Inversion", options, 0}, {0}},
    .settings_bytes = sizeof(settings),
    .run = run,
};
