#include "cli/command.h"
#include "cli/slowness_options.h"

#include <seisbeam/fk.h>

static void set_defaults(void *settings) { *(sb_fk_options *)settings = sb_fk_defaults(); }

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_fk(job->context, job->source, settings, job->sink);
}

static const option scan[] = {
    {OPTION("window", window_type, sb_fk_options, window),
     .help = "What to scan. By default, the whole record."},
    {OPTION("length", seconds_type, sb_fk_options, length_s),
     .help = "Slide windows of this length through it."},
    {OPTION("hop", seconds_type, sb_fk_options, hop_s),
     .help = "From one window's start to the next's. By default, half their length."},
    {OPTION("band", band_type, sb_fk_options, band),
     .help = "In Hz. By default, three octaves that suit the array."},
    {OPTION("bands", numbers_type, sb_fk_options, band_edges_hz),
     .help = "The edges of bands to scan one by one, such as 0.5,1,2,4."},
    {OPTION("max-slowness", slowness_size_type, sb_fk_options, max_slowness),
     .help = "How far the grid reaches each way. By default, what suits the array."},
    {OPTION("step", slowness_size_type, sb_fk_options, step), .placeholder = "DS",
     .help = "Of the grid; peaks are refined between its points. By default, a quarter of the "
             "array's resolution."},
    {0},
};

static const option method[] = {
    {OPTION("method", choice_type, sb_fk_options, method),
     .choices = (const char *const[]){"bartlett", "capon", "music", NULL},
     .help = "The plain beam's power, or one of two sharper spectra that part close waves."},
    {OPTION("segments", count_type, sb_fk_options, segments),
     .help = "Half-overlapping parts of a window to average. By default 1 for bartlett, and at "
             "least 3 for the others."},
    {OPTION("taper", number_type, sb_fk_options, taper),
     .help = "The share of a segment under a cosine taper: 0 is none, 1 is Hann's."},
    {OPTION("loading", positive_type, sb_fk_options, loading),
     .help = "For capon: adds this times each matrix's mean diagonal to its diagonal."},
    {OPTION("sources", count_type, sb_fk_options, sources),
     .help = "For music: the number of waves. By default, counted from the eigenvalues."},
    {OPTION("equalise", flag_type, sb_fk_options, equalise),
     .help = "Give all channels the same power, for sensors whose gains differ."},
    {0},
};

static const option results[] = {
    {OPTION("peaks", count_type, sb_fk_options, peaks),
     .help = "How many to find in each window and band."},
    {OPTION("maps", flag_type, sb_fk_options, maps), .help = "Store the whole map of each, too."},
    {OPTION("csv", path_type, sb_fk_options, csv), .writes = true,
     .help = "Write the peaks as a CSV table, too."},
    {0},
};

const cli_command fk_command = {
    .name = "fk",
    .topic = WAVEFIELD,
    .brief = "Find the back azimuth and slowness of waves",
    .description = "Scans a grid of slownesses for the plane waves that cross the array, in one "
                   "window or in sliding ones. A straight line of sensors gives the signed "
                   "slowness along it, and no back azimuth.",
    .example = "seisbeam fk record.h5 --window 1800/2400 --length 10 --hop 2 --band 0.5/2 -o fk.h5",
    .record = ALWAYS,
    .results = OPTIONALLY,
    .groups =
        (const option_group[]){
            {"Scan", scan, 0}, {"Method", method, 0}, {"Results", results, 0}, {0}},
    .settings_bytes = sizeof(sb_fk_options),
    .set_defaults = set_defaults,
    .run = run,
};
