#include "commands/command.h"
#include "jobs/jobs.h"

static void set_defaults(void *settings) { *(sb_fk_options *)settings = sb_fk_defaults(); }

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_run_fk(job->context, job->source, settings, job->sink);
}

static bool method_ignores(const void *settings, const char *key)
{
    const sb_fk_settings *fk = settings;
    return strcmp(key, "loading") == 0 && fk->options.method != SB_FK_CAPON && fk->noise.count == 0;
}

static bool takes_horizontals(const sb_job *job)
{
    const sb_fk_settings *fk = job->settings;
    return fk->wave != SB_VERTICAL_WAVE || fk->component.component != SB_AS_RECORDED;
}

#define FK(name, type, field) SB_OPTION(name, type, sb_fk_settings, options.field)

static const sb_option scan[] = {
    {FK("window", sb_window_type, window), .help = "What to scan. By default, the whole record."},
    {FK("length", sb_seconds_type, length_s), .help = "Slide windows of this length through it."},
    {FK("hop", sb_seconds_type, hop_s),
     .help = "From one window's start to the next's. By default, half their length."},
    {FK("band", sb_band_type, band),
     .help = "In Hz. By default, three octaves that suit the array."},
    {FK("bands", sb_numbers_type, band_edges_hz),
     .help = "The edges of bands to scan one by one, such as 0.5,1,2,4. Gives a dispersion table."},
    {SB_OPTION("min-slowness", sb_slowness_bound_type, sb_fk_settings, min_slowness),
     .help = "Pass over the peaks of faster waves."},
    {FK("max-slowness", sb_slowness_size_type, max_slowness),
     .help = "How far the grid reaches each way, or a velocity such as 300m/s. By default, what "
             "suits the array."},
    {FK("step", sb_slowness_size_type, step), .placeholder = "DS",
     .help = "Of the grid; peaks are refined between its points. By default, a quarter of the "
             "array's resolution."},
    {0},
};

static const sb_option method[] = {
    {FK("method", sb_choice_type, method),
     .choices = (const char *const[]){"bartlett", "capon", "music", NULL},
     .help = "The plain beam's power, or one of two sharper spectra that part close waves."},
    {SB_OPTION("noise", sb_windows_type, sb_fk_settings, noise),
     .help = "Learn the noise here, and scan the array whitened by it."},
    {SB_OPTION("wave", sb_choice_type, sb_fk_settings, wave),
     .choices = (const char *const[]){"vertical", "rayleigh", "love", NULL},
     .help = "Scan one component, or three for one kind of surface wave."},
    {FK("segments", sb_count_type, segments),
     .help = "Half-overlapping parts of a window to average. By default 1 for bartlett, and at "
             "least 3 for the others."},
    {FK("taper", sb_number_type, taper),
     .help = "The share of a segment under a cosine taper: 0 is none, 1 is Hann's."},
    {FK("loading", sb_positive_type, loading),
     .help = "For capon and --noise: adds this times each matrix's mean diagonal to its diagonal."},
    {FK("sources", sb_count_type, sources), .needs = "method music",
     .help = "For music: the number of waves. By default, counted from the eigenvalues."},
    {FK("equalise", sb_flag_type, equalise),
     .help = "Give all channels the same power, for sensors whose gains differ."},
    {0},
};

static const sb_option results[] = {
    {FK("peaks", sb_count_type, peaks), .help = "How many to find in each window and band."},
    {FK("maps", sb_flag_type, maps), .help = "Store the whole map of each, too."},
    {FK("csv", sb_path_type, csv), .writes = true, .help = "Write the peaks as a CSV table, too."},
    {0},
};

const sb_command sb_fk_command = {
    .name = "fk",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Find the back azimuth and slowness of waves",
    .description = "Scans a grid of slownesses for the plane waves that cross the array, in one "
                   "window or in sliding ones. A straight line of sensors gives the signed "
                   "slowness along it, and no back azimuth.",
    .example = "seisbeam fk record.h5 --window 1800/2400 --length 10 --hop 2 --band 0.5/2 -o fk.h5",
    .record = SB_ALWAYS,
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Scan", scan}, {"Method", method},
                        {"About the front of a source", sb_aim_rows, offsetof(sb_fk_settings, aim)},
                        {"Alignment", sb_align_rows, offsetof(sb_fk_settings, align)},
                        {"Components", sb_component_rows, offsetof(sb_fk_settings, component)},
                        {"Health", sb_health_rows, offsetof(sb_fk_settings, health)},
                        {"Results", results}),
    .settings_bytes = sizeof(sb_fk_settings),
    .set_defaults = set_defaults,
    .method_ignores = method_ignores,
    .takes_horizontals = takes_horizontals,
    .run = run,
};

sb_status sb_fk(sb_context *context, sb_source *source, const sb_fk_options *options, sb_sink *sink)
{
    return sb_run_with_options(context, &sb_fk_command, options, sizeof *options, source, sink);
}
