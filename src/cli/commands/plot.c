#include "cli/command.h"
#include "cli/python.h"
#include "core/summary.h"
#include "parallel/team.h"
#include "record/source.h"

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

static const char *time_text(sb_pool *pool, double seconds, bool is_utc)
{
    return is_utc ? sb_format(pool, "%s", sb_utc_format(sb_utc_add(0, seconds)).text)
                  : sb_format(pool, "%.17g", seconds);
}

static sb_status run(const cli_job *job, const void *settings)
{
    const plot_settings *plot = settings;
    sb_pool *pool = job->pool;
    SB_REQUIRE(job->context, job->operands.count == 1, "plot draws one file at a time, not %lld",
               (long long)job->operands.count);
    SB_REQUIRE(job->context, plot->dpi >= LEAST_DPI && plot->dpi <= MOST_DPI,
               "--dpi %lld: give %d to %d", (long long)plot->dpi, LEAST_DPI, MOST_DPI);
    const char *words[8] = {sb_format(pool, "--dpi=%lld", (long long)plot->dpi)};
    int count = 1;
    if (sb_window_given(plot->window))
        words[count++] = sb_format(pool, "--window=%s/%s",
                                   time_text(pool, plot->window.start, plot->window.start_is_utc),
                                   time_text(pool, plot->window.end, plot->window.end_is_utc));
    if (plot->band.high_hz > 0)
        words[count++] =
            sb_format(pool, "--band=%.17g/%.17g", plot->band.low_hz, plot->band.high_hz);
    if (plot->index != INT64_MIN)
        words[count++] = sb_format(pool, "--index=%lld", (long long)plot->index);
    words[count++] = "--";
    words[count++] = job->operands.items[0];
    words[count++] = plot->output;
    SB_TRY(pool->status);
    sb_summarise_text(job->context, "figure", "Figure", plot->output);
    return sb_rank(job->context) == 0 ? run_python_package(job->context, (sb_strings){words, count})
                                      : SB_OK;
}

static const option options[] = {
    {OPTION("output", path_type, plot_settings, output), .letter = 'o', .writes = true,
     .required = true, .placeholder = "FIGURE.png",
     .help = "The figure to write: .png, .pdf or .svg."},
    {OPTION("window", window_type, plot_settings, window),
     .help = "Show only this stretch of time."},
    {OPTION("band", band_type, plot_settings, band),
     .help = "Filter the traces that are shown to this band, without delay."},
    {OPTION("index", integer_type, plot_settings, index),
     .help = "Which beam, window or channel, counting from 0, where a figure shows one of many."},
    {OPTION("dpi", count_type, plot_settings, dpi),
     .help = "Dots per inch; figures are 11 inches wide."},
    {0},
};

const cli_command plot_command = {
    .name = "plot",
    .topic = RESULTS,
    .brief = "Draw any result",
    .description = "Draws the figure that suits a file written by any other command. It needs "
                   "Python with h5py and Matplotlib: the first such python3 on PATH, or the one "
                   "that SEISBEAM_PYTHON names.",
    .example = "seisbeam plot beams.h5 --window 2240/2320 --band 0.5/2 -o beams.png",
    .operands = "RESULT.h5",
    .groups = (const option_group[]){{"Figure", options, 0}, {0}},
    .settings_bytes = sizeof(plot_settings),
    .set_defaults = set_defaults,
    .run = run,
};
