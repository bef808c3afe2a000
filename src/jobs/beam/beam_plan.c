/* How `beam` would spread a job over ranks, and what it would cost. docs/clusters.md derives the
 * counts. */
#include "beam/delivered.h"
#include "core/summary.h"
#include "design/bin_weights.h"
#include "design/by_frequency.h"
#include "jobs/beam/beam_setup.h"
#include "jobs/jobs.h"
#include "jobs/records/describe.h"
#include "parallel/memory.h"
#include "spectral/balance.h"
#include "spectral/lag_window.h"
#include "spectral/snapshots.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_RANKS = 1 << 24 };
static const double MIB = 1 << 20;

/* The most that one design learns from. */
static int64_t noise_samples(const sb_beam_setup *setup)
{
    return sb_min(sb_history_samples(setup), setup->job.source->sample_count);
}

static int64_t screened_samples(const sb_beam_setup *setup)
{
    const int64_t hull = sb_max(sb_spans_hull(&setup->noise).count, noise_samples(setup));
    return hull ? hull : setup->job.source->sample_count;
}

/* What lasts while a group of beams is designed and judged. */
static int64_t held_bytes(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    const sb_beam_job *job = &setup->job;
    const int64_t channels = job->shape.channels, designs = job->stretch ? 2 : 1;
    sb_filter group = job->shape;
    group.beams = plan->groups.largest;
    const int64_t doubles =
        (3 * job->shape.beams + plan->groups.count + 32) * channels +
        (designs + 4) * sb_spectra_rows(job->shape.beams) * job->bins +
        3 * job->shape.beams * job->carried +
        (setup->arrival.count > 0 || setup->options->calibration ? 4 * channels * setup->method.bins
                                                                 : 0);
    return designs * sb_filter_bytes(&job->shape, plan->ranks) +
           (1 + plan->noise.held_out) * sb_filter_bytes(&group, plan->ranks) +
           sb_screening_bytes(sb_ceil_div(channels, plan->ranks), screened_samples(setup)) +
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
        return sb_lag_window_sizes(channels, setup->job.precision, &plan->noise, plan->ranks,
                                   memory / SB_LAG_WINDOW_SHARES);
    return sb_welch_sizes(channels, setup->job.precision, &plan->noise);
}

static sb_status plan_job(sb_pool *pool, const sb_beam_setup *setup, int ranks, int64_t memory,
                          sb_beam_plan *plan)
{
    const sb_beam_job *job = &setup->job;
    const sb_grid_shape forced = setup->options->grid;
    const double rate = job->source->sample_rate_hz;
    *plan = (sb_beam_plan){ranks,
                           .noise.request = {.segment = setup->method.segment, .hop = setup->hop},
                           .matrices.shape = {1, 1}};
    SB_REQUIRE(
        pool->context,
        setup->settings->space != SB_SPACE_SNAPSHOTS ||
            (!forced.rows && !setup->spectra && setup->options->estimator == SB_ESTIMATOR_WELCH),
        "--space snapshots works on Welch's snapshots, each on one rank: leave out --grid, "
        "--spectra and --estimator");
    if (forced.rows || forced.columns)
        SB_TRY(sb_check_grid(pool->context, forced, ranks));
    SB_TRY(sb_group_beams(pool, &job->shape, rate, setup->method.segment, &plan->groups));
    if (setup->method.segment) {
        plan->noise.snapshots =
            sb_max(noise_samples(setup) - setup->method.segment, 0) / setup->hop + 1;
        sb_choose_folds(job->shape.channels, &plan->noise);
    }
    plan->held_bytes = held_bytes(setup, plan);
    if (setup->method.bins)
        plan->estimator = estimator_sizes(setup, plan, memory - plan->held_bytes);
    plan->method = (sb_method_cost){&plan->estimator, job->shape.channels, noise_samples(setup),
                                    memory - plan->held_bytes, ranks};
    if (setup->method.row->cost)
        setup->method.row->cost(&setup->method, &plan->method);
    if (plan->method.solves_bins) {
        const sb_frequency_plan design = sb_plan_by_frequency(&(sb_design_size){
            setup->options, setup->settings->space, &plan->estimator, plan->groups.largest,
            plan->noise.held_out, ranks, forced, memory - plan->held_bytes});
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
        SB_TRY(plan_job(&pool, setup, 2 * wider.ranks, memory, &wider));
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
    SB_TRY(sb_agree(context, plan_job(pool, setup, ranks, sb_job_memory(context), plan)));
    sb_summarise_text(context, "method", "Method", sb_method_names[setup->options->method]);
    return sb_agree(context, require_memory(context, setup, plan));
}

static double transform_operations(double length) { return 2.5 * length * log2(length); }

/* A stage's operations and bytes are summed over the ranks; its messages are those of one. */
enum { STAGE, OPERATIONS, BYTES, MESSAGES, BUSY_RANKS, COST_COLUMNS };
enum { READ, TRANSFORM, TURN, MATRICES, SOLVE, FILTER, REDUCE, WRITE, COST_STAGES };

typedef struct {
    double operations, bytes, messages, busy_ranks;
} cost;

/* The ranks over the busiest one's share of so many items. */
static double busy(int64_t items, int64_t owners)
{
    return (double)items / (double)sb_ceil_div(items, owners);
}

static double design_count(const sb_beam_setup *setup)
{
    return setup->method.row->advance ? 1 : (double)sb_stretch_count(&setup->job);
}

/* Welch's snapshots are read, whitened and transformed in each of so many passes. */
static void count_snapshots(const sb_beam_setup *setup, const sb_beam_plan *plan, double passes,
                            cost *costs)
{
    const double k = (double)setup->job.shape.channels, samples = (double)noise_samples(setup);
    costs[READ].bytes += passes * k * samples * (double)sb_real_bytes(setup->job.precision);
    costs[TRANSFORM].operations =
        passes * k *
        (2 * (double)(setup->options->prewhiten + 1) * samples +
         (double)plan->noise.snapshots *
             transform_operations(2 * (double)(plan->estimator.bins - 1)));
}

/* A fold is fitted to about three quarters of the snapshots. Each Gram matrix is sent as a triangle
 * in double precision, and a last pass over the noise turns coefficients into weights. */
static void count_in_snapshot_space(const sb_beam_setup *setup, const sb_beam_plan *plan,
                                    cost *costs)
{
    const double k = (double)setup->job.shape.channels, n = (double)plan->noise.snapshots;
    const double designs = design_count(setup) * (double)plan->groups.count;
    const double bins = designs * (double)plan->estimator.bins, held_out = plan->noise.held_out;
    const double beams = (double)setup->job.shape.beams / (double)plan->groups.count;
    const double paths = isnan(setup->options->loading) ? held_out : 0;
    const double vectors = beams * ((double)sb_constraint_count(setup->options) + 1 + held_out);
    const double factors = 1 + pow(0.75, 3) * (held_out + 2 * paths);
    const double value = 2 * (double)sb_real_bytes(setup->job.precision);
    count_snapshots(setup, plan,
                    designs * (double)(sb_ceil_div(plan->estimator.bins, plan->matrices.batch) + 1),
                    costs);
    costs[MATRICES].operations = bins * k * n * (4 * n + 8 * vectors);
    costs[MATRICES].bytes = bins * (plan->ranks - 1) * n * (8 * (n + 1) + 2 * value * vectors);
    costs[MATRICES].messages = 4 * bins * log2(plan->ranks);
    costs[SOLVE].operations = bins * n * n * (factors * 4 * n / 3 + 8 * (2 * vectors + 40 * paths));
    costs[SOLVE].busy_ranks = busy(plan->estimator.bins, plan->ranks);
}

/* The lag window turns no snapshots, and its estimator knows what it does instead. */
static void count_unturned(const sb_beam_setup *setup, const sb_beam_plan *plan, double batches,
                           cost *costs)
{
    const sb_estimator *e = &plan->estimator;
    costs[READ].bytes +=
        batches * e->batch_cost.samples_read * (double)sb_real_bytes(setup->job.precision);
    costs[TRANSFORM].operations = batches * e->batch_cost.transform_operations;
    costs[MATRICES] =
        (cost){batches * e->batch_cost.product_operations, batches * e->batch_cost.bytes_sent,
               .busy_ranks = busy(e->channels, plan->ranks)};
}

static void count_design(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const sb_grid grid = sb_grid_place(plan->matrices.shape, plan->ranks, 0);
    const double k = (double)job->shape.channels, bins = (double)plan->estimator.bins;
    const double designs = design_count(setup) * (double)plan->groups.count;
    const double batches = ceil(bins / (double)plan->matrices.batch),
                 snapshots = (double)plan->estimator.turned;
    const double real = (double)sb_real_bytes(job->precision), held_out = plan->noise.held_out;
    const double away = 1 - 1.0 / plan->ranks;
    const double beams = (double)job->shape.beams / (double)plan->groups.count;
    const double paths = isnan(setup->options->loading) ? fmax(held_out, 1) : 0;
    const double passes = ceil(snapshots / (double)sb_max(plan->matrices.width, 1));
    const sb_turn_shape turn = sb_snapshot_turn(&grid, job->precision, job->shape.channels,
                                                plan->matrices.batch, plan->matrices.width);
    const double turns = batches * (1 + passes * (double)(1 + turn.more_sides));
    const double sharing = busy(plan->estimator.bins, grid.groups) * sb_grid_size(&grid);
    const bool iterates =
        sb_validation_iterates(job->shape.channels, plan->groups.largest, plan->noise.held_out);
    const double factors = 1 + (iterates ? 0 : held_out) + 2 * paths;
    const double iterations = 40 * paths + (iterates ? 10 : 0);
    const double products = (1 + held_out) * beams + iterations;
    const double blocks = k / (double)sb_grid_row_cycle(&grid, job->shape.channels).block;
    const double panel_hops = sb_grid_size(&grid) > 1 ? log2(sb_grid_size(&grid)) * blocks : 0;
    const double panel_bytes = (grid.rows + grid.columns - 2) * 2 * real * k;

    costs[TURN].bytes =
        designs * away * k * bins * (2 * real * snapshots + 16 * (1 + held_out) * beams);
    costs[TURN].messages = designs * turns * sb_turn_messages(&grid, turn) / plan->ranks;
    costs[MATRICES] =
        (cost){designs * bins * 4 * k * k * snapshots, designs * bins * panel_bytes * snapshots,
               designs * ceil(bins / grid.groups) * passes * panel_hops, sharing};
    if (snapshots > 0)
        count_snapshots(setup, plan, designs * batches, costs);
    else
        count_unturned(setup, plan, designs * batches, costs);
    costs[SOLVE] = (cost){designs * bins * k * k * (factors * 4 * k / 3 + 8 * products),
                          designs * bins * panel_bytes * (factors * k / 2 + products),
                          designs * ceil(bins / grid.groups) *
                              (factors + 2 * (1 + held_out + iterations)) * panel_hops,
                          sharing};
}

/* Correlating takes a product of spectra for each pair of channels, at about every other sample. */
static void count_design_in_time(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const double k = (double)job->shape.channels, samples = (double)noise_samples(setup);
    const double beams = (double)job->shape.beams, real = (double)sb_real_bytes(job->precision);
    const double designs = beams * (1 + plan->noise.held_out) * design_count(setup);
    costs[SOLVE].operations +=
        designs * plan->method.fit.operations +
        beams * (double)job->source->sample_count * plan->method.advance_operations;
    if (!plan->method.correlates)
        return;
    costs[READ].bytes += 2 * designs * k * samples * real;
    costs[MATRICES].operations += designs * 8 * k * k * samples;
    costs[MATRICES].bytes += designs * (plan->ranks - 1) * 2 * k * samples * real;
}

static double output_bytes(const sb_beam_job *job)
{
    const sb_filter *shape = &job->shape;
    const double real = (double)sb_real_bytes(job->precision);
    const double design =
        (double)shape->beams *
        ((double)shape->channels * (double)shape->lags.count + 2 * (double)job->bins);
    return (double)job->source->sample_count * (real * (double)(2 * shape->beams + 2) + 8) +
           8 * (double)sb_stretch_count(job) * design;
}

/* Overlap-save transforms about half as much again as it keeps. */
static void count_beams(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const double k = (double)job->shape.channels, beams = (double)job->shape.beams;
    const double real = (double)sb_real_bytes(job->precision),
                 stretches = (double)sb_stretch_count(job);
    const double judged =
        stretches * (double)noise_samples(setup) * (plan->noise.held_out == 1 ? 0.25 : 1);
    const double samples = (double)job->source->sample_count + judged,
                 block = 4 * (double)(job->shape.lags.count + 64);
    const double pieces = stretches + samples / (double)sb_piece_samples(job->shape.beams);
    costs[READ].bytes += k * real * (samples + stretches * (double)screened_samples(setup));
    costs[FILTER].operations =
        1.5 * samples * k * (transform_operations(block) / block + 8 * beams);
    costs[REDUCE].bytes = 2 * (plan->ranks - 1) * 2 * beams * samples * real;
    costs[REDUCE].messages = 2 * pieces * log2(plan->ranks);
    costs[WRITE].bytes = output_bytes(job);
}

static void summarise_costs(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    static const char *const names[COST_STAGES] = {"read",  "transform", "turn",   "matrices",
                                                   "solve", "filter",    "reduce", "write"};
    static const sb_column columns[COST_COLUMNS] = {{"stage", "Stage"},
                                                    {"operations", "Operations", "%.3g"},
                                                    {"bytes", "Bytes moved", "%.3g"},
                                                    {"messages", "Messages a rank", "%.3g"},
                                                    {"busy_ranks", "Busy ranks", "%.4g"}};
    cost costs[COST_STAGES] = {0};
    sb_cell cells[COST_STAGES][COST_COLUMNS];
    for (int stage = 0; stage < COST_STAGES; stage++)
        costs[stage].busy_ranks =
            stage == REDUCE ? plan->ranks : busy(setup->job.shape.channels, plan->ranks);
    if (plan->space == SB_SPACE_SNAPSHOTS)
        count_in_snapshot_space(setup, plan, costs);
    else if (plan->method.solves_bins)
        count_design(setup, plan, costs);
    count_design_in_time(setup, plan, costs);
    count_beams(setup, plan, costs);
    for (int stage = 0; stage < COST_STAGES; stage++) {
        const cost c = costs[stage];
        const sb_cell row[] = {
            {.text = names[stage]}, {c.operations}, {c.bytes}, {c.messages}, {c.busy_ranks}};
        memcpy(cells[stage], row, sizeof row);
    }
    sb_summarise_table(setup->job.context, "stages", "Cost", columns, COST_COLUMNS, cells[0],
                       COST_STAGES);
}

static void summarise_layout(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    sb_context *context = setup->job.context;
    const sb_grid grid = sb_grid_place(plan->matrices.shape, plan->ranks, 0);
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
        {"output_mib", "Output", "%.4g MiB", output_bytes(&setup->job) / MIB},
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
    sb_summarise_record(context, source);
    if (plan.method.fit.solver != SB_SOLVER_DEFAULT)
        sb_summarise_text(context, "solver", "Solver", sb_solver_names[plan.method.fit.solver]);
    if (plan.method.solves_bins)
        sb_summarise_text(context, "space", "Solved in the space of", sb_space_names[plan.space]);
    summarise_layout(&setup, &plan);
    summarise_costs(&setup, &plan);
    return SB_OK;
}
