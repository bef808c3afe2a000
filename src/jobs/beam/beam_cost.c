#include "jobs/beam/beam_cost.h"

#include "beam/beamform.h"
#include "core/summary.h"
#include "design/bin_weights.h"
#include "formats/format.h"
#include "health/condition.h"
#include "parallel/memory.h"

#include <math.h>
#include <string.h>

static double transform_operations(double length) { return 2.5 * length * log2(length); }

/* A stage's operations and bytes are summed over the ranks; its messages are what one sends, on
 * average. */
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

/* So many sums onto one rank, or broadcasts from one, of so many bytes each. */
static void count_trees(cost *c, double ranks, double calls, double bytes)
{
    c->bytes += calls * (ranks - 1) * bytes;
    c->messages += calls * (1 - 1 / ranks);
}

/* So many sums that every rank gets. MPI libraries exchange short ones whole, in log2(ranks) steps.
 * They scatter the sums of long ones in as many steps, and then gather them. */
static void count_sums(cost *c, double ranks, double calls, double bytes)
{
    enum { LONG_BYTES = 4096 };
    c->bytes += calls * bytes * (bytes < LONG_BYTES ? ranks * log2(ranks) : 2 * (ranks - 1));
    c->messages += calls * log2(ranks) * (bytes < LONG_BYTES ? 1 : 2);
}

/* The ranks agree that all is well before they wait for each other, and so does MPI-IO. These are
 * the sums of one number that were counted in each part of a job. */
enum {
    JOB_AGREEMENTS = 510,
    STRETCH_AGREEMENTS = 790,
    GROUP_AGREEMENTS = 40,
    PIECE_AGREEMENTS = 30
};

static void count_agreements(cost *costs, double ranks, double count)
{
    count_sums(&costs[REDUCE], ranks, count, sizeof(int));
}

static double design_count(const sb_beam_setup *setup)
{
    return setup->method.row->advance ? 1 : (double)sb_stretch_count(&setup->job);
}

/* Welch's snapshots are read, whitened and transformed in each of so many passes. */
static void count_snapshots(const sb_beam_setup *setup, const sb_beam_plan *plan, double passes,
                            cost *costs)
{
    const double k = (double)setup->job.shape.channels, samples = (double)sb_noise_samples(setup);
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
    const double vectors =
        beams *
        ((double)sb_constraint_count(setup->options, setup->job.shape.steering.blocked_count) + 1 +
         held_out);
    const double factors = 1 + pow(0.75, 3) * (held_out + 2 * paths);
    const double value = 2 * (double)sb_real_bytes(setup->job.precision);
    count_snapshots(setup, plan,
                    designs * (double)(sb_ceil_div(plan->estimator.bins, plan->matrices.batch) + 1),
                    costs);
    costs[MATRICES].operations = bins * k * n * (4 * n + 8 * vectors);
    const double constrained = beams * (double)sb_constraint_count(
                                           setup->options, setup->job.shape.steering.blocked_count);
    count_trees(&costs[MATRICES], plan->design_ranks, bins, 8 * n * (n + 1));
    count_sums(&costs[MATRICES], plan->design_ranks, designs,
               bins / designs * n * value * constrained);
    count_sums(&costs[SOLVE], plan->design_ranks, designs,
               bins / designs * n * value * (vectors - constrained));
    count_sums(&costs[SOLVE], plan->design_ranks, bins, 16 * (1 + held_out) * constrained);
    count_agreements(costs, plan->design_ranks, bins);
    costs[SOLVE].operations = bins * n * n * (factors * 4 * n / 3 + 8 * (2 * vectors + 40 * paths));
    costs[SOLVE].busy_ranks = busy(plan->estimator.bins, plan->design_ranks);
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
               .busy_ranks = busy(e->channels, plan->design_ranks)};
}

/* So many turns of one shape, with its padding. */
static void count_turns(const sb_grid *grid, sb_turn_shape shape, double turns, cost *costs)
{
    const double sides = turns * (double)(1 + shape.more_sides);
    costs[TURN].bytes += sides * (1 - 1.0 / grid->ranks) * (double)shape.channels *
                         (double)shape.bins * (double)sb_round_up(shape.width, grid->rows) * 2 *
                         (double)sb_real_bytes(shape.precision);
    costs[TURN].messages += sides * sb_turn_messages(grid, shape) / grid->ranks;
}

/* With automatic loading, a batch's last bin opens the next. Returns the bins of all batches. */
static double count_batches(const sb_beam_setup *setup, const sb_beam_plan *plan,
                            const sb_grid *grid, double designs, cost *costs)
{
    const sb_estimator *e = &plan->estimator;
    const int64_t passes = sb_ceil_div(e->turned, sb_max(plan->matrices.width, 1));
    const int64_t results = (1 + plan->noise.held_out) * plan->groups.largest;
    double batches = 0, bins = 0;
    for (int64_t first = 0, end = 0; end < e->bins;
         first = end - (isnan(setup->options->loading) != 0)) {
        end = sb_min(first + plan->matrices.batch, e->bins);
        count_turns(grid,
                    sb_snapshot_turn(grid, setup->job.precision, e->channels, end - first,
                                     plan->matrices.width),
                    designs * (double)passes, costs);
        count_turns(grid, (sb_turn_shape){SB_DOUBLE, e->channels, end - first, results}, designs,
                    costs);
        count_agreements(costs, grid->ranks, designs * (double)(12 + passes));
        batches += designs;
        bins += designs * (double)(end - first);
    }
    if (e->turned > 0)
        count_snapshots(setup, plan, batches, costs);
    else
        count_unturned(setup, plan, batches, costs);
    return bins;
}

/* A grid passes every snapshot, and half of each matrix that it factors, along its rows and its
 * columns. A solve does that twice with each block of its vectors, and ends like a product, in a
 * sum that the whole grid gets. */
static void count_on_grid(const sb_beam_plan *plan, const sb_grid *grid, double value, double bins,
                          double factors, double products, cost *costs)
{
    const double k = (double)plan->estimator.channels, n = (double)plan->estimator.turned;
    const double hops = grid->rows + grid->columns - 2, size = sb_grid_size(grid);
    const double blocks = k / (double)sb_grid_row_cycle(grid, plan->estimator.channels).block;
    const double panels = ceil(n / (double)sb_clamp(plan->matrices.width, 1, SB_PBLAS_PANEL)) +
                          2 * (plan->noise.folds - 1);
    cost sums = {0};
    count_sums(&sums, size, bins * products, value * k);
    costs[MATRICES].bytes += bins * hops * value * k * n;
    costs[MATRICES].messages += bins * panels * log2(size) * size / grid->ranks;
    costs[SOLVE].bytes += bins * hops * value * k * (factors * k / 2 + products) + sums.bytes;
    costs[SOLVE].messages +=
        (bins * blocks * hops * (3 * factors + products) + sums.messages * size) / grid->ranks;
}

static void count_design(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const sb_grid grid = sb_grid_place(plan->matrices.shape, plan->design_ranks, 0);
    const double k = (double)job->shape.channels, held_out = plan->noise.held_out;
    const double designs = design_count(setup) * (double)plan->groups.count;
    const double beams = (double)job->shape.beams / (double)plan->groups.count;
    const double bins = designs * (double)plan->estimator.bins;
    const double paths = isnan(setup->options->loading) ? fmax(held_out, 1) : 0;
    const bool iterates =
        sb_validation_iterates(job->shape.channels, plan->groups.largest, plan->noise.held_out);
    const double factors = 1 + (iterates ? 0 : held_out) + 2 * paths;
    const double products = (1 + held_out) * beams + 40 * paths + (iterates ? 10 : 0);
    costs[MATRICES].busy_ranks = costs[SOLVE].busy_ranks =
        busy(plan->estimator.bins, grid.groups) * sb_grid_size(&grid);
    const double formed = count_batches(setup, plan, &grid, designs, costs);
    costs[MATRICES].operations += formed * 4 * k * k * (double)plan->estimator.turned;
    costs[SOLVE].operations = bins * k * k * (factors * 4 * k / 3 + 8 * products);
    count_on_grid(plan, &grid, 2 * (double)sb_real_bytes(job->precision), formed, factors, products,
                  costs);
}

/* Correlating takes a product of spectra for each pair of channels, at about every other sample. */
static void count_design_in_time(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const double k = (double)job->shape.channels, samples = (double)sb_noise_samples(setup);
    const double beams = (double)job->shape.beams, real = (double)sb_real_bytes(job->precision);
    const double designs = beams * (1 + plan->noise.held_out) * design_count(setup);
    costs[SOLVE].operations +=
        designs * plan->method.fit.operations +
        beams * (double)job->source->sample_count * plan->method.advance_operations;
    if (!plan->method.correlates)
        return;
    costs[READ].bytes += 2 * designs * k * samples * real;
    costs[MATRICES].operations += designs * 8 * k * k * samples;
    costs[MATRICES].bytes += designs * (plan->design_ranks - 1) * 2 * k * samples * real;
}

double sb_beam_output_bytes(const sb_beam_job *job)
{
    const sb_filter *shape = &job->shape;
    const double real = (double)sb_real_bytes(job->precision);
    const double design =
        (double)shape->beams *
        ((double)shape->channels * (double)shape->lags.count + 2 * (double)job->bins);
    return (double)job->source->sample_count * (real * (double)(2 * shape->beams + 2) + 8) +
           8 * (double)sb_stretch_count(job) * design;
}

/* Overlap-save transforms about half as much again as it keeps. A beam and its stack are summed
 * onto the rank that owns them, piece by piece. There are `sets` of the `beams`. */
static void count_filtering(const sb_beam_job *job, int ranks, double times, int64_t beams,
                            double sets, int64_t samples, cost *costs)
{
    const double k = (double)job->shape.channels, real = (double)sb_real_bytes(job->precision);
    const double pieces = (double)sb_max(sb_ceil_div(samples, sb_piece_samples(beams)), 1);
    const double wide = (double)samples + pieces * (double)job->shape.lags.count;
    const double block = 4 * (double)(job->shape.lags.count + 64),
                 owners = ceil(busy(beams, ranks));
    costs[READ].bytes += times * k * real * (double)samples;
    costs[FILTER].operations += times * 1.5 * (double)samples * k *
                                (transform_operations(block) / block + 8 * sets * (double)beams);
    count_trees(&costs[REDUCE], ranks, times * pieces * 2 * sets * owners,
                (double)beams / owners * wide / pieces * real);
    count_agreements(costs, ranks, times * pieces * PIECE_AGREEMENTS);
}

/* A design screens the channels, and then judges each validation filter, beside the weighted stack,
 * on its quarter of the noise. */
static void count_judging(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const int ranks = plan->design_ranks, held_out = plan->noise.held_out;
    const int64_t beams = sb_ceil_div(job->shape.beams, plan->groups.count);
    const double k = (double)job->shape.channels, stretches = (double)sb_stretch_count(job);
    const double designs = stretches * (double)plan->groups.count;
    const double folds = job->has_noise ? designs * fmax(held_out, 1) : 0;
    costs[READ].bytes +=
        stretches * k * (double)sb_screened_samples(setup) * (double)sb_real_bytes(job->precision);
    count_sums(&costs[REDUCE], ranks, stretches, k * sizeof(sb_health));
    count_sums(&costs[REDUCE], ranks, designs, 8 * SB_LOADINGS * (double)plan->estimator.bins);
    count_sums(&costs[REDUCE], ranks, designs * (double)beams * (1 + held_out),
               8 * (double)job->shape.lags.count);
    count_filtering(job, ranks, folds, beams, 2,
                    sb_noise_samples(setup) / (held_out ? SB_MOST_FOLDS : 1), costs);
    count_sums(&costs[REDUCE], ranks, folds, 8 * (double)(sb_spectra_rows(beams) * job->bins));
    count_agreements(costs, ranks, designs * GROUP_AGREEMENTS);
}

/* Stretches that are designed side by side share out the messages, and keep more ranks busy. */
static void count_designs(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const double side_by_side = busy(sb_stretch_count(&setup->job), setup->job.at_once);
    for (int stage = 0; stage < COST_STAGES; stage++)
        costs[stage].busy_ranks = busy(setup->job.shape.channels, plan->design_ranks);
    if (plan->space == SB_SPACE_SNAPSHOTS)
        count_in_snapshot_space(setup, plan, costs);
    else if (plan->method.solves_bins)
        count_design(setup, plan, costs);
    count_design_in_time(setup, plan, costs);
    count_judging(setup, plan, costs);
    for (int stage = 0; stage < COST_STAGES; stage++) {
        costs[stage].busy_ranks *= side_by_side;
        costs[stage].messages /= setup->job.at_once;
    }
}

/* All the ranks list the channels, assess their health, apply each design and send what they hold
 * of the output to those that write it. A job of several stretches writes a checkpoint too. */
static void count_record(const sb_beam_setup *setup, const sb_beam_plan *plan, cost *costs)
{
    const sb_beam_job *job = &setup->job;
    const int ranks = plan->ranks;
    const int64_t beams = job->shape.beams, samples = job->source->sample_count;
    const double k = (double)job->shape.channels, real = (double)sb_real_bytes(job->precision);
    const double stretches = (double)sb_stretch_count(job), record = k * real * (double)samples;
    const double taps = 8 * stretches * (double)beams * k * (double)job->shape.lags.count;
    count_trees(&costs[REDUCE], ranks, 1, k * sizeof(sb_trace_header));
    count_sums(&costs[REDUCE], ranks, 1, k * sizeof(sb_condition));
    count_sums(&costs[REDUCE], ranks, 2 * stretches, 12 * (double)job->bins);
    count_filtering(job, ranks, stretches, beams, 1, samples / sb_stretch_count(job), costs);
    count_filtering(job, ranks, stretches - 1, beams, 1, sb_blend_samples(job), costs);
    count_agreements(costs, ranks,
                     JOB_AGREEMENTS + (job->stretch ? stretches * STRETCH_AGREEMENTS : 0));
    costs[REDUCE].bytes += (1 + job->eager) * (taps * (1 - 1.0 / ranks) +
                                               2 * real * (double)samples *
                                                   (double)(beams - sb_ceil_div(beams, ranks)));
    if (job->at_once > 1) {
        costs[TURN].bytes += taps * (1 - 1.0 / ranks);
        count_trees(&costs[TURN], ranks, stretches,
                    16 * k + 8 * (double)(sb_spectra_rows(beams) * job->bins));
    }
    const bool kept = job->at_once == 1 && sb_ranks_keep_record(ranks, job->shape.channels, samples,
                                                                sb_source_memory(job->context));
    costs[READ].bytes = record + (kept ? 0 : costs[READ].bytes);
    costs[WRITE].bytes = sb_beam_output_bytes(job);
    costs[REDUCE].busy_ranks = ranks;
}

void sb_summarise_beam_cost(const sb_beam_setup *setup, const sb_beam_plan *plan)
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
    count_designs(setup, plan, costs);
    count_record(setup, plan, costs);
    for (int stage = 0; stage < COST_STAGES; stage++) {
        const cost c = costs[stage];
        const sb_cell row[] = {
            {.text = names[stage]}, {c.operations}, {c.bytes}, {c.messages}, {c.busy_ranks}};
        memcpy(cells[stage], row, sizeof row);
    }
    sb_summarise_table(setup->job.context, "stages", "Cost", columns, COST_COLUMNS, cells[0],
                       COST_STAGES);
}
