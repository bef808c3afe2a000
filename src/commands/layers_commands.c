#include "commands/command.h"

#include <seisbeam/layers.h>

typedef struct {
    sb_numbers series;
    sb_layers_invert_options inversion;
} invert_settings;

static sb_status run_invert(const sb_job *job, const void *options)
{
    const invert_settings *given = options;
    sb_source *source = NULL;
    SB_TRY(sb_record_or_series(job, given->series, 0, &source));
    return sb_layers_invert(job->context, source, &given->inversion, job->sink);
}

static const sb_option invert_options[] = {
    {SB_OPTION("series", sb_numbers_type, invert_settings, series),
     .help = "One trace, typed or in a text file, in place of a recording."},
    {SB_OPTION("layer-samples", sb_count_type, invert_settings, inversion.layer_samples),
     .required = true, .help = "The one-way time through each layer, in samples."},
    {SB_OPTION("wavelet", sb_numbers_type, invert_settings, inversion.wavelet),
     .help = "The source's wave, in the trace's units, starting at the trace's first sample. By "
             "default a unit spike."},
    {SB_OPTION("layers", sb_count_type, invert_settings, inversion.layers),
     .help = "How many to find. By default all that the trace reaches."},
    {SB_OPTION("noise-level", sb_number_type, invert_settings, inversion.noise_level),
     .help = "The RMS of the trace's white noise, for standard errors."},
    {SB_OPTION("impedance", sb_positive_type, invert_settings, inversion.impedance),
     .help = "That of the first layer, the water. By default 1."},
    {SB_OPTION("shape", sb_flag_type, invert_settings, inversion.shape),
     .help = "Take a wavelet longer than a layer's two-way time, by first shaping the trace, with "
             "least squares, to one spike for each layer."},
    {SB_OPTION("land", sb_flag_type, invert_settings, inversion.land),
     .help = "The trace is the up-going wave above a solid surface. Only the first and last "
             "coefficients can then be found."},
    {0},
};

const sb_command sb_layers_invert_command = {
    .name = "layers invert",
    .topic = SB_ON_LAYERS,
    .brief = "Find reflection coefficients and impedances from a trace",
    .description = "Finds the layers beneath the sea from a noisy trace and its wavelet, without "
                   "deconvolution, allowing for all multiples and transmission losses. Each trace "
                   "of a recording is inverted on its own.",
    .example = "seisbeam layers invert --series 0,0,0,0,.6,1.2,0,0,-.544,-1.088 --wavelet 1,2 "
               "--layer-samples 2",
    .record = SB_OPTIONALLY,
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Inversion", invert_options}),
    .settings_bytes = sizeof(invert_settings),
    .run = run_invert,
};

static sb_status run_model(const sb_job *job, const void *settings)
{
    return sb_layers_model(job->context, settings, job->sink);
}

static const sb_option model_options[] = {
    {SB_OPTION("reflection", sb_numbers_type, sb_layers_model_options, reflection),
     .required = true, .help = "The coefficients from the surface down. The first is 1 at sea."},
    {SB_OPTION("layer-samples", sb_count_type, sb_layers_model_options, layer_samples),
     .required = true, .help = "The one-way time through each layer, in samples."},
    {SB_OPTION("wavelet", sb_numbers_type, sb_layers_model_options, wavelet),
     .help = "The wave that comes down on the surface. By default a unit spike."},
    {SB_OPTION("samples", sb_count_type, sb_layers_model_options, samples),
     .help = "The trace's length. By default it ends with the deepest primary reflection."},
    {SB_OPTION("receiver", sb_choice_type, sb_layers_model_options, receiver),
     .choices = (const char *const[]){"auto", "above", "below", NULL},
     .help = "On which side of the surface the up-going wave is taken: below at sea, else above."},
    {SB_OPTION("noise-level", sb_number_type, sb_layers_model_options, noise_level),
     .help = "The RMS of white noise to add."},
    {SB_OPTION("seed", sb_integer_type, sb_layers_model_options, seed),
     .help = "Chooses that noise."},
    {SB_OPTION("rate", sb_positive_type, sb_layers_model_options, sample_rate_hz),
     .placeholder = "HZ", .help = "The sample rate of the record that -o writes. By default 1."},
    {0},
};

const sb_command sb_layers_model_command = {
    .name = "layers model",
    .topic = SB_ON_LAYERS,
    .brief = "Make the trace that a layered earth returns",
    .description = "Computes the response of lossless layers of equal travel time to a plane wave "
                   "at normal incidence, with all multiples. -o stores it as a record.",
    .example = "seisbeam layers model --reflection 1,.3,-.2 --wavelet 1,2 --layer-samples 2 "
               "--samples 40",
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Model", model_options}),
    .settings_bytes = sizeof(sb_layers_model_options),
    .run = run_model,
};
