#include "cli/command.h"
#include "cli/slowness_options.h"
#include "cli/solver_options.h"
#include "design/method.h"

typedef struct {
    sb_beam_options beam;
    bool dry_run;
    int64_t ranks;
} settings;

static void set_defaults(void *given) { ((settings *)given)->beam = sb_beam_defaults(); }
static bool is_dry(const void *given) { return ((const settings *)given)->dry_run; }

static sb_status run(const cli_job *job, const void *options)
{
    const settings *given = options;
    SB_REQUIRE(job->context, given->dry_run || !given->ranks,
               "--ranks belongs to --dry-run: to run on several, use mpirun or srun");
    return given->dry_run ? sb_plan_beam(job->context, job->source, &given->beam, given->ranks)
                          : sb_beam(job->context, job->source, &given->beam, job->sink);
}

#define BEAM(name, type, field) OPTION(name, type, settings, beam.field)

static const option direction[] = {
    {BEAM("baz", numbers_type, back_azimuth_deg), .placeholder = "DEG",
     .help = "Clockwise from north, towards the source: a value, a list or FROM:TO:STEP."},
    {BEAM("slowness", slownesses_type, slowness_s_per_km), .placeholder = "S",
     .help = "Likewise, in s/km or as 6.5s/deg. There is a beam for each with each back azimuth. "
             "On a line of sensors it may stand alone, with a sign."},
    {BEAM("directions", path_type, directions),
     .help = "In place of those: a table with a back azimuth and a slowness for each beam."},
    {BEAM("delays", path_type, delays),
     .help = "A table of stations and seconds: static corrections or, alone, the whole delays."},
    {0},
};

static const option wave[] = {
    {BEAM("amplitudes", path_type, amplitudes),
     .help = "A table of stations and signed factors, as for fibre on a bent cable."},
    {BEAM("calibrate", window_type, calibrate),
     .help = "Pass waves like the strong arrival here, in place of a plane wave."},
    {BEAM("calibration", path_type, calibration), .help = "Or take that from an earlier output."},
    {0},
};

static const option constraints[] = {
    {BEAM("pass", directions_type, pass), .help = "Pass these plane waves unchanged too."},
    {BEAM("null", directions_type, null), .help = "Remove these."},
    {BEAM("steering-error", slowness_size_type, steering_error),
     .help = "Keep the wave though its slowness vector is this far from the beam's."},
    {BEAM("constraint-band", band_type, constraint_band), .help = "Where those three hold."},
    {0},
};

static const option noise[] = {
    {BEAM("noise", windows_type, noise),
     .help = "Learn the noise here. Give one window or several."},
    {BEAM("exclude", windows_type, exclude), .help = "But not here."},
    {BEAM("keep-transients", flag_type, keep_transients),
     .help = "Do not leave out what has over four times the usual power."},
    {BEAM("spectra", path_type, spectra), .help = "In place of --noise: stored spectral matrices."},
    {BEAM("redesign", seconds_type, redesign_s),
     .help = "Design afresh this often, from the noise just before. Adaptive filters are renewed "
             "this often: by default, in four of their lengths."},
    {0},
};

static const option design[] = {
    {BEAM("method", choice_type, method), .choices = sb_method_names, .help = "See docs/beams.md."},
    {BEAM("taps", length_type, taps),
     .help = "Of each channel's filter: an odd count, or a duration. By default 257."},
    {BEAM("first-lag", integer_type, first_lag), .placeholder = "LAG",
     .help = "For levin, wiener and adaptive: of the first tap, in samples. 0 is causal; by "
             "default the taps are centred."},
    {BEAM("loading", automatic_type, loading),
     .help = "Add this times each matrix's mean diagonal to its diagonal; auto chooses it at each "
             "frequency, on held-out noise."},
    {BEAM("tolerance", number_type, tolerance),
     .help = "The RMS mismatch between sensors that auto allows for."},
    {BEAM("overlap", number_type, overlap),
     .help = "The share of a segment of noise that the next one has too."},
    {BEAM("prewhiten", integer_type, prewhiten), .placeholder = "ORDER",
     .help = "Of a filter that flattens the noise's spectrum before it is estimated; 0 for none."},
    {BEAM("estimator", choice_type, estimator),
     .choices = (const char *const[]){"welch", "bartlett", NULL},
     .help = "Of the spectral matrices: Hann segments, or the 1965 paper's lag window."},
    {BEAM("taper", choice_type, taper), .choices = (const char *const[]){"hann", "none", NULL},
     .help = "Of the taps. The paper has none, which fails on large arrays."},
    {BEAM("weighted", flag_type, weighted),
     .help = "For stack: weight by the inverse of each channel's noise power."},
    {0},
};

static const option signal_model[] = {
    {BEAM("signal", window_type, signal),
     .help = "Measure what the beams do to the signal here. It also gives wiener its spectrum."},
    {BEAM("signal-spectrum", path_type, signal_spectrum),
     .help = "For wiener: a table of frequencies and one-sided power densities."},
    {BEAM("signal-band", band_type, signal_band),
     .help = "For wiener: the signal is flat across this band,"},
    {BEAM("snr", number_type, snr_db), .placeholder = "DB",
     .help = "and this far above one sensor's noise there."},
    {BEAM("signal-acf", numbers_type, signal_acf),
     .help = "For wiener: the signal's autocorrelation from lag 0. This, like --solver, makes the "
             "design exact, in time."},
    {0},
};

static const option adaptation[] = {
    {BEAM("step", positive_type, step),
     .help = "The share of each sample's error that is corrected. By default 0.1."},
    {BEAM("sign-update", flag_type, sign_update),
     .help = "Step by the error's sign alone (the L1 norm), for spiky data."},
    {BEAM("freeze", windows_type, freeze), .help = "Hold the filters as they are here."},
    {0},
};

static const option running[] = {
    {BEAM("precision", precision_type, precision),
     .help = "Of the arithmetic, and of the stored beams."},
    {BEAM("grid", grid_type, grid),
     .help = "The ranks that share each matrix. By default, what is quickest within the memory."},
    {BEAM("resume", flag_type, resume),
     .help = "Go on from the checkpoint beside the output, if there is one."},
    {OPTION("dry-run", flag_type, settings, dry_run),
     .help = "Read only headers, and print the job's layout and cost."},
    {OPTION("ranks", count_type, settings, ranks), .help = "For --dry-run: plan for so many."},
    {0},
};

const cli_command beam_command = {
    .name = "beam",
    .topic = BEAMS,
    .brief = "Design optimum filters and form beams",
    .description = "Learns the noise that crosses the array, designs the multichannel filters that "
                   "cancel it while passing a wave from the given direction, and writes the beams, "
                   "the filters and their gain on noise that they were not fitted to.",
    .example = "seisbeam beam waveforms.mseed --stations stations.xml --baz 305.6 "
               "--slowness 0.0647 --noise 60/1500 -o beams.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Direction", direction},
                                     {"Direction", steer_options, offsetof(settings, beam.steer)},
                                     {"The wave", wave},
                                     {"Other waves", constraints},
                                     {"Noise", noise},
                                     {"Design", design},
                                     {"Signal", signal_model},
                                     {"Solver", solver_options, offsetof(settings, beam.solver)},
                                     {"Adaptation", adaptation},
                                     {"Running", running},
                                     {0}},
    .settings_bytes = sizeof(settings),
    .set_defaults = set_defaults,
    .stoppable = true,
    .is_dry = is_dry,
    .run = run,
};
