/* How `beam` would spread a job over ranks. */
#include "beam/delivered.h"
#include "core/summary.h"
#include "design/by_frequency.h"
#include "jobs/beam/beam_cost.h"
#include "jobs/jobs.h"
#include "jobs/records/describe.h"
#include "parallel/memory.h"
#include "spectral/balance.h"
#include "spectral/lag_window.h"
#include "spectral/snapshots.h"

#include <math.h>
#include <stdio.h>

enum { MOST_RANKS = 1 << 24 };
static const double MIB = 1 << 20;

/* What lasts while a group of beams is designed and judged. */
static int64_t held_bytes(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    const sb_beam_job *job = &setup->job;
    const int64_t channels = job->shape.channels, designs = job->stretch ? 2 : 1;
    sb_filter group = job->shape;
    group.beams = plan->groups.largest;
    const int64_t doubles =
        (3 * job->shape.beams + plan->groups.count + 32) * channels +
        (designs + 4 + (job->at_once > 1)) * sb_spectra_rows(job->shape.beams) * job->bins +
        3 * job->shape.beams * job->carried +
        (setup->arrival.count > 0 || setup->options->calibration ? 4 * channels * setup->method.bins
                                                                 : 0);
    return designs * sb_filter_bytes(&job->shape, plan->ranks) +
           (job->at_once > 1 ? sb_filter_bytes(&job->shape, plan->design_ranks) : 0) +
           (1 + plan->noise.held_out) * sb_filter_bytes(&group, plan->design_ranks) +
           sb_screening_bytes(sb_ceil_div(channels, plan->design_ranks),
                              sb_screened_samples(setup)) +
           (sb_balances_channels(setup) ? sb_balance_bytes(channels, setup->method.bins) : 0) +
           sb_delivered_bytes(&job->shape, job->source) + doubles * (int64_t)sizeof(double);
}

static sb_estimator estimator_sizes(const sb_beam_setup *setup, const sb_beam_plan *plan,
                                    int64_t memory)
{
    const int64_t channels = setup->job.shape.channels;
    if (setup->spectra)
        return setup->spectra->sizes;
    if (setup->options->estimator == SB_ESTIMATOR_BARTLETT)
        return sb_lag_window_sizes(channels, setup->job.precision, &plan->noise, plan->design_ranks,
                                   memory / SB_LAG_WINDOW_SHARES);
    return sb_welch_sizes(channels, setup->job.precision, &plan->noise);
}

sb_status sb_plan_beam_job(sb_pool *pool, const sb_beam_setup *setup, int ranks, int64_t memory,
                           sb_beam_plan *plan)
{
    const sb_beam_job *job = &setup->job;
    const sb_grid_shape forced = setup->options->grid;
    const double rate = job->source->sample_rate_hz;
    SB_REQUIRE(pool->context, ranks % job->at_once == 0,
               "--stretches-at-once %d needs a multiple of that many ranks, and there %s %d",
               job->at_once, ranks == 1 ? "is" : "are", ranks);
    *plan = (sb_beam_plan){ranks, ranks / job->at_once,
                           .noise.request = {.segment = setup->method.segment,
                                             .hop = setup->hop,
                                             .only_judged = !isnan(setup->options->loading)},
                           .matrices.shape = {1, 1}};
    SB_REQUIRE(
        pool->context,
        setup->settings->space != SB_SPACE_SNAPSHOTS ||
            (!forced.rows && !setup->spectra && setup->options->estimator == SB_ESTIMATOR_WELCH),
        "--space snapshots works on Welch's snapshots, each on one rank: leave out --grid, "
        "--spectra and --estimator");
    if (forced.rows || forced.columns)
        SB_TRY(sb_check_grid(pool->context, forced, plan->design_ranks));
    SB_TRY(sb_group_beams(pool, &job->shape, rate, setup->method.segment, &plan->groups));
    if (setup->method.segment) {
        plan->noise.snapshots =
            sb_max(sb_noise_samples(setup) - setup->method.segment, 0) / setup->hop + 1;
        sb_choose_folds(job->shape.channels, &plan->noise);
    }
    plan->held_bytes = held_bytes(setup, plan);
    if (setup->method.bins)
        plan->estimator = estimator_sizes(setup, plan, memory - plan->held_bytes);
    plan->method = (sb_method_cost){&plan->estimator, job->shape.channels, sb_noise_samples(setup),
                                    memory - plan->held_bytes, plan->design_ranks};
    if (setup->method.row->cost)
        setup->method.row->cost(&setup->method, &plan->method);
    if (plan->method.solves_bins) {
        const sb_frequency_plan design = sb_plan_by_frequency(&(sb_design_size){
            setup->options, setup->settings->space, &plan->estimator, plan->groups.largest,
            plan->noise.held_out, plan->design_ranks, forced, memory - plan->held_bytes,
            setup->job.shape.steering.blocked_count});
        plan->space = design.space;
        plan->matrices = design.matrices;
    }
    plan->bytes = plan->held_bytes + sb_max(sb_max(plan->matrices.bytes, plan->method.fit.bytes),
                                            sb_apply_bytes(&job->shape, rate, job->precision,
                                                           job->source->sample_count));
    return SB_OK;
}

static sb_status require_memory(sb_context *context, const sb_beam_setup *setup,
                                const sb_beam_plan *plan)
{
    const int64_t memory = sb_job_memory(context);
    if (plan->bytes <= memory)
        return SB_OK;
    sb_beam_plan wider = *plan;
    while (wider.bytes > memory && wider.ranks <= MOST_RANKS / 2) {
        SB_POOL(pool, context);
        SB_TRY(sb_plan_beam_job(&pool, setup, 2 * wider.ranks, memory, &wider));
    }
    char cure[64] = "ask for fewer beams or taps";
    if (wider.bytes <= memory)
        snprintf(cure, sizeof cure, "use %d ranks", wider.ranks);
    return SB_FAIL(context, SB_INVALID,
                   "the job needs --memory %.0fM on each of %d rank%s, and the limit is %.0fM: "
                   "raise it, or %s",
                   ceil((double)sb_limit_for_job(plan->bytes) / MIB), plan->ranks,
                   plan->ranks > 1 ? "s" : "", (double)sb_memory_limit(context) / MIB, cure);
}

sb_status sb_prepare_beam_job(sb_pool *pool, sb_source *source, const sb_beam_settings *settings,
                              int ranks, sb_beam_setup *setup, sb_beam_plan *plan)
{
    sb_context *context = pool->context;
    SB_TRY(sb_agree(context, sb_check_beam_options(pool, source, settings, setup)));
    SB_TRY(sb_aim_beams(pool, !settings->dry_run, setup));
    SB_TRY(sb_agree(context, sb_plan_beam_job(pool, setup, ranks, sb_job_memory(context), plan)));
    sb_summarise_text(context, "method", "Method", sb_method_names[setup->options->method]);
    return sb_agree(context, require_memory(context, setup, plan));
}

static void summarise_layout(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    sb_context *context = setup->job.context;
    const sb_grid grid = sb_grid_place(plan->matrices.shape, plan->design_ranks, 0);
    const struct {
        const char *key, *label, *format;
        double value;
    } items[] = {
        {"beam_count", "Beams", "%.0f", (double)setup->job.shape.beams},
        {"beam_groups", "Groups of beams", "%.0f", (double)plan->groups.count},
        {"stretches", "Stretches", "%.0f", (double)sb_stretch_count(&setup->job)},
        {"taps", "Taps", "%.0f", (double)setup->job.shape.lags.count},
        {"snapshots", "Snapshots", "%.0f", (double)plan->noise.snapshots},
        {"bins", "Bins", "%.0f", (double)plan->estimator.bins},
        {"ranks", "Ranks", "%.0f", plan->ranks},
        {"channels_per_rank", "Channels a rank", "%.0f",
         (double)sb_ceil_div(setup->job.shape.channels, plan->ranks)},
        {"groups", "Groups of ranks", "%.0f", grid.groups},
        {"grid_rows", "Rows of a group", "%.0f", grid.rows},
        {"grid_columns", "Columns of a group", "%.0f", grid.columns},
        {"bins_per_batch", "Bins a batch", "%.0f", (double)plan->matrices.batch},
        {"memory_limit_mib", "Memory limit a rank", "%.0f MiB",
         (double)sb_memory_limit(context) / MIB},
        {"memory_mib", "Memory a rank", "%.0f MiB", ceil((double)plan->bytes / MIB)},
        {"output_mib", "Output", "%.4g MiB", sb_beam_output_bytes(&setup->job) / MIB},
    };
    for (int i = 0; i < SB_COUNT(items); i++)
        sb_summarise_number(context, items[i].key, items[i].label, items[i].format, items[i].value);
}

sb_status sb_run_dry(sb_context *context, sb_source *source, const sb_beam_settings *settings)
{
    SB_POOL(pool, context);
    sb_beam_setup setup;
    sb_beam_plan plan;
    const int64_t ranks = settings->ranks;
    SB_REQUIRE(context, ranks >= 0 && ranks <= MOST_RANKS, "--ranks %lld must be from 1 to %d",
               (long long)ranks, MOST_RANKS);
    SB_TRY(sb_prepare_beam_job(&pool, source, settings, ranks ? (int)ranks : sb_ranks(context),
                               &setup, &plan));
    sb_summarise_record(context, setup.job.source);
    if (plan.method.fit.solver != SB_SOLVER_DEFAULT)
        sb_summarise_text(context, "solver", "Solver", sb_solver_names[plan.method.fit.solver]);
    if (plan.method.solves_bins)
        sb_summarise_text(context, "space", "Solved in the space of", sb_space_names[plan.space]);
    if (settings->options.taps.samples == SB_AUTOMATIC_TAPS)
        sb_remark(context, "This plan is for the first length that --taps auto tries. Each other "
                           "one takes a design more.");
    summarise_layout(&setup, &plan);
    sb_summarise_beam_cost(&setup, &plan);
    return SB_OK;
}
