/* What several commands share. */
#include "commands/command.h"
#include "parallel/team.h"
#include "settings/health_options.h"
#include "toeplitz/toeplitz.h"

#include <seisbeam/steer.h>

const sb_option sb_steer_rows[] = {
    {SB_OPTION("steer", sb_window_type, sb_steer_options, window),
     .help = "In place of --baz and --slowness: steer at the strongest wave of this window."},
    {SB_OPTION("steer-band", sb_band_type, sb_steer_options, band), .needs = "steer",
     .help = "The band to look for it in. By default, one that suits the array."},
    {SB_OPTION("min-slowness", sb_slowness_bound_type, sb_steer_options, min_slowness),
     .needs = "steer", .help = "Pass over faster waves."},
    {SB_OPTION("max-slowness", sb_slowness_size_type, sb_steer_options, max_slowness),
     .needs = "steer", .help = "Pass over slower waves. By default, a limit that suits the array."},
    {0},
};

const sb_option sb_health_rows[] = {
    {SB_OPTION("gains", sb_choice_type, sb_health_options, gains),
     .choices = (const char *const[]){"auto", "given", NULL},
     .help = "Correct sensors that the noise shows to have a wrong gain or sign, or trust the "
             "metadata."},
    {SB_OPTION("keep-bursts", sb_flag_type, sb_health_options, keep_bursts),
     .help = "Do not take a channel as missing while it is loud and its neighbours are not."},
    {0},
};

const sb_option sb_solver_rows[] = {
    {SB_OPTION("solver", sb_choice_type, sb_solver_options, solver), .choices = sb_solver_names,
     .help = "For the exact filters. By default the cheapest for the size."},
    {SB_OPTION("residual", sb_positive_type, sb_solver_options, residual),
     .help = "An iteration stops at this fraction of its first residual. By default 1e-10, or 1e-4 "
             "in single precision."},
    {SB_OPTION("max-steps", sb_count_type, sb_solver_options, max_steps),
     .help = "An iteration gives up after this many steps. By default 5000."},
    {0},
};

sb_status sb_record_or_series(const sb_job *job, sb_numbers series, double sample_rate_hz,
                              sb_source **source)
{
    *source = job->source;
    SB_REQUIRE(job->context, !job->source != !series.count,
               "give either the files of a record or --series LIST, and not both");
    SB_REQUIRE(job->context, !job->source || sample_rate_hz == 0,
               "--sample-rate is for --series: a record has its own");
    if (job->source)
        return SB_OK;
    const sb_array array = {.channels = 1,
                            .samples = series.count,
                            .sample_rate_hz = sample_rate_hz > 0 ? sample_rate_hz : 1,
                            .ids = (const char *const[]){".SERIES.."},
                            .precision = SB_DOUBLE,
                            .waveforms = series.items};
    SB_TRY(sb_agree(job->context, sb_source_wrap(job->context, &array, source)));
    strcpy((*source)->units, "1");
    return sb_agree(job->context, sb_source_defer(job->pool, *source));
}
