#include "cli/command.h"

#include <seisbeam/layers.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_layers_model(job->context, settings, job->sink);
}

static const option options[] = {
    {OPTION("reflection", numbers_type, sb_layers_model_options, reflection), .required = true,
     .help = "The coefficients from the surface down. The first is 1 at sea."},
    {OPTION("layer-samples", count_type, sb_layers_model_options, layer_samples), .required = true,
     .help = "The one-way time through each layer, in samples."},
    {OPTION("wavelet", numbers_type, sb_layers_model_options, wavelet),
     .help = "The wave that comes down on the surface. By default a unit spike."},
    {OPTION("samples", count_type, sb_layers_model_options, samples),
     .help = "The trace's length. By default it ends with the deepest primary reflection."},
    {OPTION("receiver", choice_type, sb_layers_model_options, receiver),
     .choices = (const char *const[]){"auto", "above", "below", NULL},
     .help = "On which side of the surface the up-going wave is taken: below at sea, else above."},
    {OPTION("noise-level", number_type, sb_layers_model_options, noise_level),
     .help = "The RMS of white noise to add."},
    {OPTION("seed", integer_type, sb_layers_model_options, seed), .help = "Chooses that noise."},
    {OPTION("rate", positive_type, sb_layers_model_options, sample_rate_hz), .placeholder = "HZ",
     .help = "The sample rate of the record that -o writes. By default 1."},
    {0},
};

const cli_command layers_model_command = {
    .name = "layers model",
    .topic = LAYERS,
    .brief = "Make the trace that a layered earth returns",
    .description = "Computes the response of lossless layers of equal travel time to a plane wave "
                   "at normal incidence, with all multiples. -o stores it as a record.",
    .example = "seisbeam layers model --reflection 1,.3,-.2 --wavelet 1,2 --layer-samples 2 "
               "--samples 40",
    .results = OPTIONALLY,
    .groups = (const option_group[]){{"Model", options, 0}, {0}},
    .settings_bytes = sizeof(sb_layers_model_options),
    .run = run,
};
