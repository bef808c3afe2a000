#include "commands/command.h"
#include "design/by_frequency.h"
#include "jobs/jobs.h"
#include "methods/methods.h"
#include "parallel/team.h"

static void set_defaults(void *settings) { *(sb_beam_options *)settings = sb_beam_defaults(); }
static bool is_dry(const void *settings) { return ((const sb_beam_settings *)settings)->dry_run; }

static bool method_ignores(const void *settings, const char *key)
{
    return !sb_method_uses(((const sb_beam_options *)settings)->method, key);
}

static bool takes_horizontals(const sb_job *job)
{
    const sb_beam_settings *given = job->settings;
    return given->use_horizontals || given->component.component != SB_AS_RECORDED;
}

static sb_status run(const sb_job *job, const void *settings)
{
    const sb_beam_settings *given = settings;
    SB_REQUIRE(job->context, given->dry_run || !given->ranks,
               "--ranks belongs to --dry-run: to run on several, use mpirun or srun");
    uint64_t hash;
    SB_TRY(sb_agree(job->context, sb_hash_options(job, &hash)));
    return given->dry_run ? sb_run_dry(job->context, job->source, given)
                          : sb_run_beam(job->context, job->source, given, hash, job->sink);
}

#define BEAM(name, type, field) SB_OPTION(name, type, sb_beam_settings, options.field)

static const sb_option direction[] = {
    {BEAM("baz", sb_numbers_type, back_azimuth_deg), .placeholder = "DEG",
     .help = "Clockwise from north, towards the source: a value, a list or FROM:TO:STEP."},
    {BEAM("slowness", sb_slownesses_type, slowness_s_per_km), .placeholder = "S",
     .help = "Likewise, in s/km or as 6.5s/deg. There is a beam for each with each back azimuth. "
             "On a line of sensors it may stand alone, with a sign."},
    {BEAM("directions", sb_path_type, directions),
     .help = "In place of those: a table with a back azimuth and a slowness for each beam."},
    {BEAM("delays", sb_path_type, delays),
     .help = "A table of stations and seconds: static corrections or, alone, the whole delays. It "
             "may hold many beams."},
    {0},
};

static const sb_option wave[] = {
    {BEAM("amplitudes", sb_path_type, amplitudes),
     .help = "A table of stations and signed factors, as for fibre on a bent cable."},
    {BEAM("calibrate", sb_window_type, calibrate),
     .help = "Pass waves like the strong arrival here, in place of a plane wave."},
    {BEAM("calibration", sb_path_type, calibration),
     .help = "Or take that from an earlier output."},
    {0},
};

static const sb_option references[] = {
    {SB_OPTION("use-horizontals", sb_flag_type, sb_beam_settings, use_horizontals),
     .help = "Cancel noise with each site's other two components too. The beam's own wave is "
             "blocked on them."},
    {0},
};

static const sb_option constraints[] = {
    {BEAM("pass", sb_directions_type, pass), .help = "Pass these plane waves unchanged too."},
    {BEAM("null", sb_directions_type, null), .help = "Remove these."},
    {BEAM("steering-error", sb_slowness_size_type, steering_error),
     .help = "Keep the wave though its slowness vector is this far from the beam's."},
    {BEAM("constraint-band", sb_band_type, constraint_band), .help = "Where those three hold."},
    {0},
};

static const sb_option noise[] = {
    {BEAM("noise", sb_windows_type, noise),
     .help = "Learn the noise here. Give one window or several."},
    {BEAM("exclude", sb_windows_type, exclude), .help = "But not here."},
    {BEAM("keep-transients", sb_flag_type, keep_transients),
     .help = "Do not leave out what has over four times the usual power. Implies --keep-bursts."},
    {BEAM("spectra", sb_path_type, spectra),
     .help = "In place of --noise: stored spectral matrices."},
    {BEAM("redesign", sb_seconds_type, redesign_s),
     .help = "Design afresh this often, from the noise just before. Adaptive filters are renewed "
             "this often: by default, in four of their lengths."},
    {0},
};

static const sb_option design[] = {
    {BEAM("method", sb_choice_type, method), .choices = sb_method_names,
     .help = "See docs/beams.md."},
    {BEAM("taps", sb_taps_type, taps),
     .help = "Of each channel's filter: an odd count, a duration, or auto to choose on held-out "
             "noise. By default 257."},
    {BEAM("first-lag", sb_integer_type, first_lag), .placeholder = "LAG",
     .help = "For levin, wiener and adaptive: of the first tap, in samples. 0 is causal; by "
             "default the taps are centred."},
    {BEAM("loading", sb_automatic_type, loading),
     .help = "Add this times each matrix's mean diagonal to its diagonal; auto chooses it at each "
             "frequency, on held-out noise."},
    {BEAM("tolerance", sb_number_type, tolerance),
     .help = "The RMS mismatch between sensors that auto allows for."},
    {BEAM("overlap", sb_number_type, overlap),
     .help = "The share of a segment of noise that the next one has too."},
    {BEAM("prewhiten", sb_integer_type, prewhiten), .placeholder = "ORDER",
     .help = "Of a filter that flattens the noise's spectrum before it is estimated; 0 for none."},
    {BEAM("estimator", sb_choice_type, estimator),
     .choices = (const char *const[]){"welch", "bartlett", NULL},
     .help = "Of the spectral matrices: Hann segments, or the 1965 paper's lag window."},
    {BEAM("taper", sb_choice_type, taper), .choices = (const char *const[]){"hann", "none", NULL},
     .help = "Of the taps. The paper has none, which fails on large arrays."},
    {BEAM("weighted", sb_flag_type, weighted),
     .help = "For stack: weight by the inverse of each channel's noise power."},
    {0},
};

static const sb_option signal_model[] = {
    {BEAM("signal", sb_window_type, signal),
     .help = "Measure what the beams do to the signal here. It also gives wiener its spectrum."},
    {BEAM("signal-spectrum", sb_path_type, signal_spectrum),
     .help = "For wiener: a table of frequencies and one-sided power densities."},
    {BEAM("signal-band", sb_band_type, signal_band),
     .help = "For wiener: the signal is flat across this band,"},
    {BEAM("snr", sb_number_type, snr_db), .placeholder = "DB",
     .help = "and this far above one sensor's noise there."},
    {BEAM("signal-acf", sb_numbers_type, signal_acf),
     .help = "For wiener: the signal's autocorrelation from lag 0. This, like --solver, makes the "
             "design exact, in time."},
    {0},
};

static const sb_option adaptation[] = {
    {BEAM("step", sb_positive_type, step),
     .help = "The share of each sample's error that is corrected. By default 0.1."},
    {BEAM("sign-update", sb_flag_type, sign_update),
     .help = "Step by the error's sign alone (the L1 norm), for spiky data."},
    {BEAM("freeze", sb_windows_type, freeze), .help = "Hold the filters as they are here."},
    {0},
};

static const sb_option running[] = {
    {BEAM("precision", sb_precision_type, precision),
     .help = "Of the arithmetic, and of the stored beams."},
    {SB_OPTION("space", sb_choice_type, sb_beam_settings, space), .choices = sb_space_names,
     .incidental = true,
     .help = "Solve in matrices of the channels or of the snapshots, which give the same filters. "
             "By default, the quicker."},
    {BEAM("grid", sb_grid_type, grid), .incidental = true,
     .help = "The ranks that share each matrix. By default, what is quickest within the memory."},
    {SB_OPTION("stretches-at-once", sb_count_type, sb_beam_settings, stretches_at_once),
     .incidental = true, .needs = "redesign",
     .help = "Design so many stretches side by side, each on an equal share of the ranks."},
    {BEAM("resume", sb_flag_type, resume), .incidental = true,
     .help = "Go on from the checkpoint beside the output, if there is one."},
    {SB_OPTION("dry-run", sb_flag_type, sb_beam_settings, dry_run),
     .help = "Read only headers, and print the job's layout and cost."},
    {SB_OPTION("ranks", sb_count_type, sb_beam_settings, ranks),
     .help = "For --dry-run: plan for so many."},
    {0},
};

const sb_command sb_beam_command = {
    .name = "beam",
    .topic = SB_ON_BEAMS,
    .brief = "Design optimum filters and form beams",
    .description = "Learns the noise that crosses the array, designs the multichannel filters that "
                   "cancel it while passing a wave from the given direction, and writes the beams, "
                   "the filters and their gain on noise that they were not fitted to.",
    .example = "seisbeam beam waveforms.mseed --stations stations.xml --baz 305.6 "
               "--slowness 0.0647 --noise 60/1500 -o beams.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups =
        SB_GROUPS({"Direction", direction},
                  {"Direction", sb_steer_rows, offsetof(sb_beam_settings, options.steer)},
                  {"Source", sb_aim_rows, offsetof(sb_beam_settings, aim)}, {"The wave", wave},
                  {"The wave", sb_align_rows, offsetof(sb_beam_settings, align)},
                  {"Components", sb_component_rows, offsetof(sb_beam_settings, component)},
                  {"Components", references}, {"Other waves", constraints}, {"Noise", noise},
                  {"Health", sb_health_rows, offsetof(sb_beam_settings, health)},
                  {"Design", design}, {"Signal", signal_model},
                  {"Solver", sb_solver_rows, offsetof(sb_beam_settings, options.solver)},
                  {"Adaptation", adaptation}, {"Running", running}),
    .settings_bytes = sizeof(sb_beam_settings),
    .set_defaults = set_defaults,
    .stoppable = true,
    .is_dry = is_dry,
    .method_ignores = method_ignores,
    .takes_horizontals = takes_horizontals,
    .run = run,
};

sb_status sb_beam(sb_context *context, sb_source *source, const sb_beam_options *options,
                  sb_sink *sink)
{
    return sb_run_with_options(context, &sb_beam_command, options, sizeof *options, source, sink);
}

sb_status sb_plan_beam(sb_context *context, sb_source *source, const sb_beam_options *options,
                       int64_t ranks)
{
    sb_beam_settings settings = {.dry_run = true, .ranks = ranks};
    SB_REQUIRE(context, options, "beam needs its options, and they are NULL");
    settings.options = *options;
    return sb_run_with_options(context, &sb_beam_command, &settings,
                               offsetof(sb_beam_settings, ranks) + sizeof ranks, source, NULL);
}
