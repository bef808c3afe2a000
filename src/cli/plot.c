#include "cli/arguments.h"
#include "core/summary.h"
#include "parallel/team.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { UNSUITABLE = 86 };

/* Leaves with status UNSUITABLE, before any work, unless this Python will do. The package's folder
 * takes the place of the working folder on the path, so that no file of the user's is imported. */
static const char STARTER[] = "import sys\n"
                              "folder = sys.argv.pop(1)\n"
                              "sys.path = [folder] + [p for p in sys.path if p]\n"
                              "try:\n"
                              "    import h5py, matplotlib, runpy\n"
                              "except Exception:\n"
                              "    sys.exit(86)\n"
                              "if sys.version_info < (3, 10):\n"
                              "    sys.exit(86)\n"
                              "runpy.run_module('seisbeam', run_name='__main__')\n";

static const char *program_folder(sb_pool *pool)
{
    char program[PATH_MAX] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        *strrchr(program, '/') = '\0';
    return sb_format(pool, "%s", program);
}

/* Where the package lies: as CMake installs it, as linked into the build tree, or as pip does. */
static sb_status find_package(sb_pool *pool, const char *program, const char **folder)
{
    static const char entry[] = "/seisbeam/__main__.py";
    static const char *const places[] = {SB_INSTALLED_PYTHON, "python",
                                         "../lib*/python3*/*-packages"};
    for (int i = 0; i < SB_COUNT(places); i++) {
        glob_t found;
        const char *pattern = sb_format(pool, "%s/%s%s", program, places[i], entry);
        SB_TRY(pool->status);
        const bool matched = access(pattern, R_OK) != 0 && glob(pattern, 0, NULL, &found) == 0;
        const char *path = matched ? found.gl_pathv[0] : pattern;
        const bool exists = access(path, R_OK) == 0;
        *folder = sb_format(pool, "%.*s", (int)(strlen(path) - strlen(entry)), path);
        if (matched)
            globfree(&found);
        if (exists)
            return pool->status;
    }
    return SB_FAIL(pool->context, SB_FAILED,
                   "plot's Python package is not in %s/%s: install seisbeam with cmake --install",
                   program, places[0]);
}

/* SEISBEAM_PYTHON alone if it is set; otherwise python3 in each folder of PATH, the system's, and
 * one beside the program.
 */
static sb_status list_interpreters(sb_pool *pool, const char *program, const char *chosen,
                                   sb_strings *pythons)
{
    const char *path =
        sb_format(pool, "%s:/usr/bin:%s", getenv("PATH") ? getenv("PATH") : "", program);
    sb_strings folders;
    SB_TRY(pool->status);
    SB_TRY(sb_split_text(pool, path, ":", &folders));
    const char **items = SB_NEW(pool, folders.count, const char *);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < folders.count; i++)
        items[i] = chosen ? chosen : sb_format(pool, "%s/python3", folders.items[i]);
    *pythons = (sb_strings){items, chosen ? 1 : folders.count};
    return pool->status;
}

/* A program's exit status, or UNSUITABLE if it cannot be started, and its standard error. */
static int run_program(const char **words, sb_text *complaints)
{
    int ends[2], status = 0;
    if (pipe2(ends, O_CLOEXEC) != 0)
        return UNSUITABLE;
    pid_t child;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    const bool started =
        posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    char piece[4096];
    for (ssize_t count;
         (count = read(ends[0], piece, sizeof piece)) > 0 || (count < 0 && errno == EINTR);)
        sb_append(complaints, "%.*s", (int)sb_max(count, 0), piece);
    close(ends[0]);
    while (started && waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (!started || (WIFEXITED(status) && WEXITSTATUS(status) >= 126)) /* as a shim says it */
        return UNSUITABLE;
    return WIFEXITED(status) ? WEXITSTATUS(status) : SB_FAILED;
}

static sb_status pass_on(sb_context *context, const char *python, int status, sb_text *complaints)
{
    if (status == 0)
        return SB_OK;
    const char *said = complaints->length ? sb_trim(complaints->characters) : "it was killed";
    const char *last_line = strrchr(said, '\n') ? strrchr(said, '\n') + 1 : said;
    SB_REQUIRE(context, status != SB_INVALID, "%s", last_line);
    return SB_FAIL(context, SB_FAILED, "drawing failed in %s: %s", python, last_line);
}

/* Local. Runs `python3 -m seisbeam WORDS` in the first Python that has h5py and Matplotlib. Its
 * exit status is ours, and the last line of its standard error our message. */
static sb_status run_python_package(sb_context *context, sb_strings words)
{
    enum { LEADING_WORDS = 4 };
    SB_POOL(pool, context);
    const char *chosen = getenv("SEISBEAM_PYTHON"), *program = program_folder(&pool);
    const char **line = SB_NEW(&pool, LEADING_WORDS + words.count + 1, const char *);
    sb_strings pythons;
    SB_TRY(pool.status);
    SB_TRY(list_interpreters(&pool, program, chosen, &pythons));
    line[1] = "-c";
    line[2] = STARTER;
    SB_TRY(find_package(&pool, program, &line[3]));
    memcpy(line + LEADING_WORDS, words.items, words.count * sizeof *line);
    for (int64_t i = 0; i < pythons.count; i++) {
        sb_text complaints = {.pool = &pool};
        line[0] = pythons.items[i];
        const int status = run_program(line, &complaints);
        if (status != UNSUITABLE)
            return pass_on(context, line[0], status, &complaints);
    }
    return SB_FAIL(
        context, SB_FAILED,
        "plot needs Python 3.10 or later with h5py and Matplotlib, and %s%s: install "
        "python3-h5py and python3-matplotlib, or set SEISBEAM_PYTHON to one that has them",
        chosen ? chosen : "PATH has none", chosen ? " is not that" : "");
}

enum { LEAST_DPI = 30, MOST_DPI = 1200 };

typedef struct {
    const char *output;
    sb_window window;
    sb_band band;
    int64_t index, dpi;
    sb_numbers source;
    double back_azimuth_deg, slowness_s_per_km;
    const char *delays;
    int scale;
} plot_settings;

static void set_defaults(void *settings)
{
    *(plot_settings *)settings = (plot_settings){.index = INT64_MIN,
                                                 .dpi = 150,
                                                 .back_azimuth_deg = NAN,
                                                 .slowness_s_per_km = NAN,
                                                 .scale = -1};
}

static sb_status run(const sb_job *job, const void *settings)
{
    const plot_settings *plot = settings;
    sb_pool *pool = job->pool;
    SB_REQUIRE(job->context, job->operands.count == 1, "plot draws one file at a time, not %lld",
               (long long)job->operands.count);
    SB_REQUIRE(job->context, plot->dpi >= LEAST_DPI && plot->dpi <= MOST_DPI,
               "--dpi %lld: give %d to %d", (long long)plot->dpi, LEAST_DPI, MOST_DPI);
    static const char *const keys[] = {"dpi", "window",   "band",   "index", "source",
                                       "baz", "slowness", "delays", "scale"};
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

static const sb_option section[] = {
    {SB_OPTION("source", sb_numbers_type, plot_settings, source), .placeholder = "LAT,LON",
     .help = "Sort the traces by distance from here; X,Y in km if the coordinates are planar."},
    {SB_OPTION("baz", sb_number_type, plot_settings, back_azimuth_deg), .placeholder = "DEG",
     .help = "Or along a plane wave from this back azimuth."},
    {SB_OPTION("slowness", sb_slowness_type, plot_settings, slowness_s_per_km),
     .help = "Align them on a wave of this slowness."},
    {SB_OPTION("delays", sb_path_type, plot_settings, delays), .placeholder = "BEAMS.h5",
     .help = "Or by the delays of a beam in this file."},
    {SB_OPTION("scale", sb_choice_type, plot_settings, scale),
     .choices = (const char *const[]){"each", "common", NULL},
     .help = "Scale each trace to its own peak, or all alike. By default wiggles are scaled each, "
             "and an image is not."},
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
    .groups = SB_GROUPS({"Figure", options}, {"Record section", section}),
    .settings_bytes = sizeof(plot_settings),
    .set_defaults = set_defaults,
    .run = run,
};
