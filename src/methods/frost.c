/* The taps change only once a block, yet the result is that of an update at every sample: within a
 * block, what earlier updates would have done to the output follows from the inner products of the
 * regressors (Benesty and Duhamel 1992). So filtering and updating are convolutions, and the ranks
 * meet once a block. */
#include "methods/frost.h"

#include "core/log.h"
#include "design/normal_equations.h"
#include "numeric/fir.h"
#include "numeric/simd.h"
#include "parallel/team.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { BLOCK = 32, CHUNK = 4096 };

/* A transient has this many times the usual power. If it outlasts so many of the taps' lengths, and
 * so many samples, it is the new noise. */
static const double TRANSIENT = 4;
enum { PATIENT_LENGTHS = 8, PATIENT_SAMPLES = 1024 };
/* The running medians of the power and of |e| move by these factors at each sample, and faster at
 * first. */
static const double POWER_DRIFT = 1.0002, ERROR_DRIFT = 1.01;
/* In Gaussian noise, this times the median of |e|, with e's sign, is on average as good as e. */
static const double SIGN_GAIN = 1.858;

typedef struct {
    sb_source *source;
    sb_adaptation rule;
    sb_filter filter; /* whose taps are u */
    sb_carried *carried;
    sb_advance_log *log;
} adapter;

/* Position p holds the sample that is under the last tap at the chunk's pth output. */
typedef struct {
    sb_range samples;
    int64_t span;
    double *differences;     /* z, [channel][position] */
    double *stack, *missing; /* [position]; `missing` becomes a count under the taps, [output] */
    double *power;           /* |x|^2 under the taps, [output] */
    double *gram;            /* of the regressors at t and t - d, [d][t], with a stride of `span` */
    double *scratch;
} chunk;

int64_t sb_adapt_bytes(int64_t rows, int64_t taps)
{
    return sb_product(8 * (2 * rows + BLOCK + 6), CHUNK + taps);
}

/* A position at which any channel is missing counts as zero in all. */
static sb_status read_differences(sb_context *context, const adapter *a, const chunk *c)
{
    const int64_t first = c->samples.first - a->filter.lags.first - (a->filter.lags.count - 1);
    const double *amplitudes = a->filter.amplitudes + a->filter.own.first;
    const double divisor = sb_stack_divisor(&a->filter);
    const sb_block block = {a->filter.own, {first, c->span}, SB_DOUBLE, c->span, c->differences};
    SB_TRY(sb_agree(context, sb_source_read(context, a->source, &block)));
    memset(c->stack, 0, c->span * sizeof *c->stack);
    for (int64_t k = 0; k < a->filter.own.count; k++)
        for (int64_t p = 0; p < c->span; p++)
            c->stack[p] += amplitudes[k] * c->differences[k * c->span + p];
    sb_sum(context, c->stack, c->span);
    for (int64_t p = 0; p < c->span; p++) {
        c->missing[p] = !isfinite(c->stack[p]);
        c->stack[p] = c->missing[p] ? 0 : c->stack[p] / divisor;
    }
    for (int64_t k = 0; k < a->filter.own.count; k++) {
        double *z = c->differences + k * c->span;
        for (int64_t p = 0; p < c->span; p++)
            z[p] = c->missing[p] ? 0 : z[p] - amplitudes[k] * c->stack[p];
    }
    return SB_OK;
}

/* values[t] becomes the sum of values[t .. t + width). Each sum is the tail of one section plus the
 * head of the next, so a huge value leaves no rounding error behind once it has passed. */
static void sum_windows(int64_t span, int64_t width, double *values)
{
    for (int64_t first = 0; first + width <= span; first += width) {
        double *section = values + first, head = 0;
        for (int64_t i = width - 2; i >= 0; i--)
            section[i] += section[i + 1];
        for (int64_t i = 1; i < width && first + i + width <= span; i++) {
            head += section[width + i - 1];
            section[i] += head;
        }
    }
}

SB_VECTORISED static void add_products(int64_t count, const double *restrict a,
                                       const double *restrict b, double *restrict sums)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        sums[i] += a[i] * b[i];
}

static void form_gram(sb_context *context, const adapter *a, const chunk *c)
{
    const int64_t span = c->span, taps = a->filter.lags.count;
    const double divisor = sb_stack_divisor(&a->filter);
    memset(c->gram, 0, BLOCK * span * sizeof *c->gram);
    for (int64_t k = 0; k < a->filter.own.count; k++) {
        const double *z = c->differences + k * span;
        for (int64_t d = 0; d < sb_min(BLOCK, span); d++)
            add_products(span - d, z + d, z, c->gram + d * span + d);
    }
    sb_sum(context, c->gram, BLOCK * span);
    for (int64_t p = 0; p < span; p++)
        c->power[p] = c->gram[p] + divisor * c->stack[p] * c->stack[p];
    for (int64_t d = 1; d < BLOCK; d++)
        sum_windows(span, taps, c->gram + d * span);
    sum_windows(span, taps, c->power);
    sum_windows(span, taps, c->missing);
}

static double follow_median(double median, double value, double drift)
{
    return median == 0 ? value : value > median ? median * drift : median / drift;
}

static bool is_frozen(const sb_adaptation *rule, int64_t sample)
{
    for (int64_t i = 0; i < rule->frozen.count; i++)
        if (sample >= rule->frozen.items[i].first && sample < sb_end(rule->frozen.items[i]))
            return true;
    return false;
}

static bool is_transient(const adapter *a, double power)
{
    sb_carried *state = a->carried;
    const double drift = fmax(POWER_DRIFT, 1 + 4 / ++state->seen);
    state->usual_power = follow_median(state->usual_power, power, drift);
    const bool loud = !a->rule.keep_transients && power > TRANSIENT * state->usual_power;
    state->refused = loud ? state->refused + 1 : 0;
    if (state->refused > (double)sb_max(PATIENT_LENGTHS * a->filter.lags.count, PATIENT_SAMPLES))
        state->usual_power = power;
    return loud;
}

/* The multiple of the regressor at output t that is taken from the weights. */
static double learn(const adapter *a, const chunk *c, int64_t t, double error)
{
    const double power = c->power[t];
    if (c->missing[t] > 0 || !(power > 0) || is_frozen(&a->rule, c->samples.first + t))
        return 0;
    const bool transient = is_transient(a, power);
    if (a->log)
        sb_spans_add(transient ? &a->log->transients : &a->log->learnt,
                     (sb_range){c->samples.first + t, 1});
    if (transient)
        return 0;
    a->carried->usual_error = follow_median(a->carried->usual_error, fabs(error), ERROR_DRIFT);
    a->carried->owed_leak += a->rule.step / power;
    const double push = a->rule.sign ? copysign(SIGN_GAIN * a->carried->usual_error, error) : error;
    return a->rule.step * push / power;
}

static void filter_block(sb_context *context, const adapter *a, const chunk *c, sb_range block,
                         double *outputs)
{
    const int64_t taps = a->filter.lags.count;
    for (int64_t k = 0; k < a->filter.own.count; k++) {
        sb_fir_double(block.count, c->differences + k * c->span + block.first + taps - 1, taps,
                      a->filter.taps + k * taps, c->scratch);
        for (int64_t t = 0; t < block.count; t++)
            outputs[t] += c->scratch[t];
    }
    sb_sum(context, outputs, block.count);
}

/* `updates` runs backwards in time. */
static void update_weights(const adapter *a, const chunk *c, sb_range block, const double *updates)
{
    const int64_t taps = a->filter.lags.count;
    for (int64_t k = 0; k < a->filter.own.count; k++) {
        sb_fir_double(taps, c->differences + k * c->span + sb_end(block) - 1, block.count, updates,
                      c->scratch);
        for (int64_t j = 0; j < taps; j++)
            a->filter.taps[k * taps + j] -= c->scratch[taps - 1 - j];
    }
}

static void run_block(sb_context *context, const adapter *a, const chunk *c, sb_range block)
{
    double outputs[BLOCK] = {0}, updates[BLOCK] = {0};
    filter_block(context, a, c, block, outputs);
    for (int64_t i = 0, t = block.first; i < block.count; i++, t++) {
        double *update = &updates[block.count - 1 - i];
        for (int64_t d = 1; d <= i; d++)
            outputs[i] -= update[d] * c->gram[d * c->span + t];
        *update = learn(a, c, t,
                        c->stack[t + a->filter.lags.count - 1 + a->filter.lags.first] + outputs[i]);
    }
    update_weights(a, c, block, updates);
}

/* Loading is a leak towards the stack. It is slow, so it is paid once in the taps' length, and
 * never so far as to overshoot. */
static void leak(const adapter *a, double *scratch)
{
    const int64_t taps = a->filter.lags.count;
    double *even = scratch + taps - 1, *leaked = even + taps, greatest = 0;
    for (int64_t l = 0; l < taps; l++) {
        even[l] = even[-l] = a->carried->loading[l];
        greatest += (l ? 2 : 1) * fabs(even[l]);
    }
    const double amount = fmin(a->carried->owed_leak, 1 / fmax(greatest, DBL_MIN));
    for (int64_t k = 0; k < a->filter.own.count && greatest > 0; k++) {
        sb_fir_double(taps, even, taps, a->filter.taps + k * taps, leaked);
        for (int64_t j = 0; j < taps; j++)
            a->filter.taps[k * taps + j] -= amount * leaked[j];
    }
    a->carried->owed_leak = 0;
}

/* Blocks end on multiples of BLOCK in the record, so the leak falls where it would without cuts. */
static void run_chunk(sb_context *context, const adapter *a, const chunk *c)
{
    const int64_t leak_period = sb_round_up(a->filter.lags.count, BLOCK);
    for (int64_t first = c->samples.first, end; first < sb_end(c->samples); first = end) {
        end = sb_min(sb_round_up(first + 1, BLOCK), sb_end(c->samples));
        run_block(context, a, c, (sb_range){first - c->samples.first, end - first});
        if (end % leak_period == 0)
            leak(a, c->scratch);
    }
}

sb_status sb_adapt(sb_context *context, sb_source *aligned, const sb_adaptation *rule,
                   sb_range samples, const sb_filter *filter, sb_carried *carried,
                   sb_advance_log *log)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SOLVE);
    const adapter a = {aligned, *rule, *filter, carried, log};
    const int64_t taps = filter->lags.count, most = sb_min(CHUNK, samples.count) + taps;
    chunk c = {.differences = SB_NEW(&pool, filter->own.count * most, double),
               .stack = SB_NEW(&pool, most, double),
               .missing = SB_NEW(&pool, most, double),
               .power = SB_NEW(&pool, most, double),
               .gram = SB_NEW(&pool, BLOCK * most, double),
               .scratch = SB_NEW(&pool, 3 * taps + BLOCK, double)};
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(sb_block_signal(context, filter, filter->taps));
    for (int64_t done = 0; done < samples.count; done += CHUNK) {
        c.samples = sb_overlap(samples, (sb_range){samples.first + done, CHUNK});
        c.span = c.samples.count + taps - 1;
        SB_TRY(read_differences(context, &a, &c));
        form_gram(context, &a, &c);
        run_chunk(context, &a, &c);
    }
    sb_add_stack_taps(filter);
    return SB_OK;
}
