#include "cli/arguments.h"
#include "cli/python.h"
#include "core/summary.h"
#include "parallel/team.h"

enum { LEAST_DPI = 30, MOST_DPI = 1200 };

typedef struct {
    const char *output;
    sb_window window;
    sb_band band;
    int64_t index, dpi;
} plot_settings;

static void set_defaults(void *settings)
{
    *(plot_settings *)settings = (plot_settings){.index = INT64_MIN, .dpi = 150};
}

static sb_status run(const sb_job *job, const void *settings)
{
    const plot_settings *plot = settings;
    sb_pool *pool = job->pool;
    SB_REQUIRE(job->context, job->operands.count == 1, "plot draws one file at a time, not %lld",
               (long long)job->operands.count);
    SB_REQUIRE(job->context, plot->dpi >= LEAST_DPI && plot->dpi <= MOST_DPI,
               "--dpi %lld: give %d to %d", (long long)plot->dpi, LEAST_DPI, MOST_DPI);
    static const char *const keys[] = {"dpi", "window", "band", "index"};
    const char *words[SB_COUNT(keys) + 3];
    int count = 0;
    for (int i = 0; i < SB_COUNT(keys); i++) {
        const char *value = sb_argument_text(pool, sb_find_argument(job, keys[i]));
        if (*value)
            words[count++] = sb_format(pool, "--%s=%s", keys[i], value);
    }
    words[count++] = "--";
    words[count++] = job->operands.items[0];
    words[count++] = plot->output;
    SB_TRY(pool->status);
    sb_summarise_text(job->context, "figure", "Figure", plot->output);
    return sb_rank(job->context) == 0 ? run_python_package(job->context, (sb_strings){words, count})
                                      : SB_OK;
}

static const sb_option options[] = {
    {SB_OPTION("output", sb_path_type, plot_settings, output), .letter = 'o', .writes = true,
     .required = true, .placeholder = "FIGURE.png",
     .help = "The figure to write: .png, .pdf or .svg."},
    {SB_OPTION("window", sb_window_type, plot_settings, window),
     .help = "Show only this stretch of time."},
    {SB_OPTION("band", sb_band_type, plot_settings, band),
     .help = "Filter the traces that are shown to this band, without delay."},
    {SB_OPTION("index", sb_integer_type, plot_settings, index),
     .help = "Which beam, window or channel, counting from 0, where a figure shows one of many."},
    {SB_OPTION("dpi", sb_count_type, plot_settings, dpi),
     .help = "Dots per inch; figures are 11 inches wide."},
    {0},
};

const sb_command plot_command = {
    .name = "plot",
    .topic = SB_ON_RESULTS,
    .brief = "Draw any result",
    .description = "Draws the figure that suits a file written by any other command. It needs "
                   "Python with h5py and Matplotlib: the first such python3 on PATH, or the one "
                   "that SEISBEAM_PYTHON names.",
    .example = "seisbeam plot beams.h5 --window 2240/2320 --band 0.5/2 -o beams.png",
    .operands = "RESULT.h5",
    .groups = SB_GROUPS({"Figure", options}),
    .settings_bytes = sizeof(plot_settings),
    .set_defaults = set_defaults,
    .run = run,
};
