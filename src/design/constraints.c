#include "design/constraints.h"

#include <math.h>

/* The taper mixes each frequency with those this many cells away, so the other waves constrain
 * them too, unless that takes a large step from the stack. */
static const double MARGIN_CELLS = 2, MARGIN_WEIGHTS = 3;

/* A wave that differs from a mix of earlier ones by this share needs no constraint of its own. */
static const double ALIKE = 1e-4;

int64_t sb_constraint_count(const sb_beam_options *options, int64_t blocked_patterns)
{
    return 1 + blocked_patterns + sb_most_other_waves(options);
}

static double size_of(const sb_constraints *c, const double complex *vector)
{
    return sqrt(creal(sb_inner(c->channels, vector, vector)));
}

static void scale(const sb_constraints *c, double factor, double complex *vector)
{
    for (int64_t k = 0; k < c->channels; k++)
        vector[k] *= factor;
}

/* The beam's own wave is in the first place of the basis. */
static void pass_own_wave(sb_constraints *c)
{
    const double to_unit = 1 / size_of(c, c->basis);
    for (int64_t k = 0; k < c->channels; k++) {
        c->basis[k] *= to_unit;
        c->stack[k] = to_unit * c->basis[k];
    }
    c->count = 1;
}

/* Constrains the gain of the wave that is in the next place of the basis. Adds nothing, and is
 * false unless the gain is already right, if the weights would move by over `most` times the
 * stack's size. */
static bool add_wave(sb_constraints *c, double gain, double most)
{
    double complex *wave = c->basis + c->count * c->channels;
    const double whole = size_of(c, wave);
    const double complex lack = gain - sb_inner(c->channels, wave, c->stack);
    for (int pass = 0; pass < 2; pass++)
        for (const double complex *b = c->basis; b < wave; b += c->channels)
            sb_add_multiple(c->channels, -sb_inner(c->channels, b, wave), b, wave);
    const double novel = size_of(c, wave);
    if (novel < ALIKE * whole || cabs(lack) * whole > most * novel)
        return cabs(lack) < 10 * ALIKE;
    scale(c, 1 / novel, wave);
    sb_add_multiple(c->channels, lack / novel, wave, c->stack);
    c->count++;
    return true;
}

/* Returns the first wave that cannot be added, or -1. NULL `phases` are all 1. */
static int64_t add_other_waves(const sb_design_task *task, int64_t beam, double hz,
                               const double complex *phases, double most, sb_constraints *c)
{
    const double *delay_s = task->filters->delay_s + beam * c->channels;
    int64_t failed = -1;
    for (int64_t m = 0; m < task->waves->count; m++) {
        for (int64_t k = 0; k < c->channels; k++)
            c->basis[c->count * c->channels + k] =
                conj(sb_wave_at(task->waves, m, k, delay_s[k], hz)) * (phases ? phases[k] : 1);
        if (!add_wave(c, sb_wave_gain(task->waves, m), most) && failed < 0)
            failed = m;
    }
    return failed;
}

static double cell_hz(const sb_design_task *task)
{
    return task->record->source->sample_rate_hz / (double)sb_max(task->filters->lags.count - 1, 1);
}

void sb_constrain(const sb_design_task *task, int64_t beam, int64_t bin, double complex *phases,
                  sb_constraints *constraints)
{
    const sb_filter *filter = task->filters;
    const double *delay_s = filter->delay_s + beam * filter->channels;
    const int64_t bins = task->estimator->bins;
    const double rate = task->record->source->sample_rate_hz;
    const double radians = M_PI * (double)bin / (double)(bins - 1);
    for (int64_t k = 0; k < filter->channels; k++) {
        const double angle = radians * (delay_s[k] * rate - (double)task->shifts[k]);
        phases[k] = sb_channel_scale(task->noise, k, bin) * (cos(angle) + I * sin(angle));
        constraints->basis[k] = task->calibration.bins > 0
                                    ? conj(task->calibration.values[k * bins + bin]) * phases[k]
                                    : filter->amplitudes[k] * phases[k];
    }
    pass_own_wave(constraints);
    for (int64_t i = 0; i < filter->steering.blocked_count; i++) {
        for (int64_t k = 0; k < filter->channels; k++)
            constraints->basis[constraints->count * filter->channels + k] =
                filter->steering.blocked[i * filter->channels + k] * phases[k];
        add_wave(constraints, 0, INFINITY);
    }

    const sb_band band = task->options->constraint_band;
    const double hz = rate * radians / (2 * M_PI);
    const double outside = fmax(band.low_hz - hz, hz - band.high_hz) / cell_hz(task);
    if (outside < MARGIN_CELLS)
        add_other_waves(task, beam, hz, phases, outside > 0 ? MARGIN_WEIGHTS : SB_LARGEST_WEIGHTS,
                        constraints);
}

sb_status sb_check_constraints(sb_context *context, const sb_design_task *task)
{
    SB_POOL(pool, context);
    if (task->waves->count == 0)
        return SB_OK;
    const sb_filter *filter = task->filters;
    const sb_band band = task->options->constraint_band;
    const double width = band.high_hz - band.low_hz, steps = ceil(4 * width / cell_hz(task));
    sb_constraints *c;
    SB_TRY(sb_constraints_create(&pool, 1, 1 + task->waves->count, filter->channels, &c));
    for (int64_t beam = 0; beam < filter->beams; beam++)
        for (int64_t step = 0; step <= (int64_t)steps; step++) {
            const double hz = band.low_hz + width * (double)step / steps;
            for (int64_t k = 0; k < filter->channels; k++)
                c->basis[k] = filter->amplitudes[k];
            pass_own_wave(c);
            const int64_t failed = add_other_waves(task, beam, hz, NULL, SB_LARGEST_WEIGHTS, c);
            SB_REQUIRE(context, failed < 0,
                       "%s contradicts the other constraints at %.3g Hz: there these %lld sensors "
                       "can hardly tell it from the waves that a beam must pass or null. Keep "
                       "--constraint-band away from that frequency, or drop a constraint",
                       sb_label_wave(task->waves, failed).text, hz, (long long)filter->channels);
        }
    return SB_OK;
}
