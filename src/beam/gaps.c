#include "beam/gaps.h"

#include "health/condition.h"
#include "numeric/fir.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>
#include <string.h>

/* How much of a channel is withheld at a time of its own: 1 in the gap, and 0 far from it. */
static double withheld(sb_range gap, double time)
{
    const double distance = fmax((double)gap.first - time, time - (double)(sb_end(gap) - 1));
    return distance <= 0 ? 1 : sb_hann(distance / SB_GAP_FADE);
}

static double get(const sb_reader *reader, int64_t i)
{
    return reader->record.precision == SB_SINGLE ? ((const float *)reader->samples)[i]
                                                 : ((const double *)reader->samples)[i];
}

static void set(const sb_reader *reader, int64_t i, double value)
{
    if (reader->record.precision == SB_SINGLE)
        ((float *)reader->samples)[i] = (float)value;
    else
        ((double *)reader->samples)[i] = value;
}

/* The fades of neighbouring gaps multiply, which keeps them smooth. */
void sb_fade_gaps(const sb_reader *reader, sb_range samples, sb_spans *gaps)
{
    if (reader->complete)
        return;
    const sb_range inside = sb_overlap(samples, sb_source_extent(reader->record.source));
    const int64_t before = inside.count > 0 ? inside.first - samples.first : 0,
                  after = before + inside.count;
    const sb_precision precision = reader->record.precision;
    memset(reader->samples, 0, before * sb_real_bytes(precision));
    memset(sb_real_at(reader->samples, precision, after), 0,
           (samples.count - after) * sb_real_bytes(precision));
    for (sb_range run = {before, 0}; sb_next_gap(precision, reader->samples, after, &run);) {
        const sb_range gap = {samples.first + run.first, run.count};
        memset(sb_real_at(reader->samples, precision, run.first), 0,
               run.count * sb_real_bytes(precision));
        const sb_range faded = sb_overlap(sb_widen(gap, SB_GAP_FADE), inside);
        sb_spans_add(gaps, gap);
        for (int64_t t = faded.first; t < sb_end(faded); t++)
            set(reader, t - samples.first,
                get(reader, t - samples.first) * (1 - withheld(gap, (double)t)));
    }
}

/* One beam's work. The arrays span the beams' samples. */
typedef struct {
    const sb_filter *filter;
    const sb_spans *gaps;
    double rate;
    sb_range wide, samples;
    double *absent; /* the share of the stack that is withheld */
    double *stack, *correction, *stand_in, *filtered;
} filling;

/* Sets f->stand_in to how much of a channel is withheld, in the beam's time, near the gaps from
 * *next on whose fades overlap. Returns where that is. */
static sb_range next_absence(const filling *f, int64_t beam, int64_t own, int64_t *next)
{
    const sb_spans *gaps = &f->gaps[own];
    const double delay =
        f->filter->delay_s[beam * f->filter->channels + f->filter->own.first + own] * f->rate;
    sb_range all = {0, 0};
    for (; *next < gaps->count; ++*next) {
        const sb_range gap = gaps->items[*next];
        const sb_range near = sb_overlap(
            sb_widen((sb_range){gap.first - llround(delay), gap.count}, SB_GAP_FADE + 1), f->wide);
        if (all.count > 0 && (near.count == 0 || near.first > sb_end(all)))
            break;
        for (int64_t t = near.first; t < sb_end(near); t++) {
            double *share = &f->stand_in[t - f->wide.first];
            *share = 1 - (1 - *share) * (1 - withheld(gap, (double)t + delay));
        }
        all = sb_between(all.count > 0 ? all.first : near.first, sb_end(near));
    }
    return all;
}

static void count_absences(const filling *f, int64_t beam)
{
    const sb_filter one = sb_one_beam(f->filter, beam);
    const double divisor = sb_stack_divisor(&one);
    memset(f->absent, 0, f->wide.count * sizeof *f->absent);
    for (int64_t k = 0; k < f->filter->own.count; k++)
        for (int64_t next = 0; next < f->gaps[k].count;) {
            const double amplitude = one.amplitudes[one.own.first + k];
            const sb_range near = next_absence(f, beam, k, &next);
            for (int64_t i = near.first - f->wide.first; i < sb_end(near) - f->wide.first; i++) {
                f->absent[i] += f->stand_in[i] * amplitude * amplitude / divisor;

                f->stand_in[i] = 0;
            }
        }
}

static void filter_stand_ins(const filling *f, int64_t beam)
{
    const sb_filter one = sb_one_beam(f->filter, beam);
    const sb_range lags = one.lags;
    memset(f->correction, 0, f->wide.count * sizeof *f->correction);
    for (int64_t k = 0; k < f->filter->own.count; k++)
        for (int64_t next = 0; next < f->gaps[k].count;) {
            const sb_range near = next_absence(f, beam, k, &next);
            if (near.count == 0)
                continue;
            const sb_range reached = sb_overlap(
                (sb_range){near.first + lags.first, near.count + lags.count - 1}, f->samples);
            for (int64_t i = near.first - f->wide.first; i < sb_end(near) - f->wide.first; i++)
                f->stand_in[i] *= one.amplitudes[one.own.first + k] * f->stack[i];
            if (reached.count > 0)
                sb_fir_double(reached.count,
                              f->stand_in + reached.first - f->wide.first - lags.first, lags.count,
                              sb_filter_taps(f->filter, beam, k), f->filtered);
            for (int64_t i = 0; i < reached.count; i++)
                f->correction[reached.first - f->wide.first + i] += f->filtered[i];
            memset(f->stand_in + near.first - f->wide.first, 0, near.count * sizeof *f->stand_in);
        }
}

/* Where every channel is missing, so are the beam and its stack. */
static void fill_beam(sb_context *context, const filling *f, int64_t beam, const sb_beams *beams)
{
    const int64_t count = f->wide.count;
    const double least_present = 0.5 / (double)sb_channels_used(&f->filter->steering);
    void *beam_row = sb_beam_row(beams, beam), *stack_row = sb_beam_row(beams, beams->beams + beam);

    const int owner = sb_share_owner(context, beams->dealt, beam % beams->dealt);
    sb_broadcast(context, owner, stack_row, count * sb_real_bytes(beams->precision));
    count_absences(f, beam);
    sb_sum(context, f->absent, count);
    sb_convert(count, beams->precision, stack_row, SB_DOUBLE, f->stack);
    for (int64_t i = 0; i < count; i++)
        f->stack[i] /= fmax(1 - f->absent[i], least_present);
    filter_stand_ins(f, beam);
    sb_sum_reals_to(context, owner, SB_DOUBLE, f->correction, count);
    sb_convert(count, beams->precision, beam_row, SB_DOUBLE, f->filtered);
    for (int64_t i = 0; i < count; i++) {
        const bool lost = f->absent[i] > 1 - 1e-9;
        f->filtered[i] = lost ? NAN : f->filtered[i] + f->correction[i];
        f->stack[i] = lost ? NAN : f->stack[i];
    }
    sb_convert(count, SB_DOUBLE, f->stack, beams->precision, stack_row);
    sb_convert(count, SB_DOUBLE, f->filtered, beams->precision, beam_row);
}

enum { ARRAYS = 5 };

/* Returns the least and the greatest delay of a channel, in samples. */
static sb_range delay_spread(const sb_filter *filter, double rate, int64_t channel)
{
    double least = INFINITY, most = -INFINITY;
    for (int64_t beam = 0; beam < filter->beams; beam++) {
        least = fmin(least, filter->delay_s[beam * filter->channels + channel] * rate);
        most = fmax(most, filter->delay_s[beam * filter->channels + channel] * rate);
    }
    return sb_between((int64_t)floor(least), (int64_t)ceil(most));
}

sb_status sb_count_missing(sb_context *context, const sb_source *source, const sb_filter *filter,
                           const sb_beams *beams)
{
    SB_POOL(pool, context);
    const sb_range samples = beams->samples;
    double *counts = SB_NEW(&pool, samples.count + 1, double);
    SB_TRY(pool.status);
    const bool none_used = sb_channels_used(&filter->steering) == 0;
    for (int64_t k = 0; k < filter->channels; k++) {
        const sb_spans *faults = &source->channels[k].condition->faults;
        if (faults->count == 0 || !(none_used || sb_in_use(&filter->steering, k)))
            continue;
        const sb_range delays = delay_spread(filter, source->sample_rate_hz, k);
        const sb_spans near = sb_spans_touching(
            faults, sb_widen((sb_range){samples.first + delays.first, samples.count + delays.count},
                             SB_GAP_FADE));
        for (int64_t i = 0, end = samples.first; i < near.count; i++) {
            const sb_range gap = sb_widen(near.items[i], SB_GAP_FADE - 1);
            const sb_range marked = sb_overlap(
                sb_between(sb_max(gap.first - sb_end(delays), end), sb_end(gap) - delays.first),
                samples);
            if (marked.count == 0)
                continue;
            end = sb_end(marked);
            counts[marked.first - samples.first]++;
            counts[end - samples.first]--;
        }
    }
    for (int64_t t = 1; t < samples.count; t++)
        counts[t] += counts[t - 1];
    sb_convert(samples.count, SB_DOUBLE, counts, beams->precision,
               sb_beam_row(beams, 2 * beams->beams));
    return SB_OK;
}

int64_t sb_fill_gaps_bytes(int64_t samples) { return ARRAYS * samples * (int64_t)sizeof(double); }

sb_status sb_fill_gaps(sb_context *context, const sb_filter *filter, double sample_rate_hz,
                       const sb_spans *gaps, const sb_beams *beams, sb_range samples)
{
    SB_POOL(pool, context);
    double found = 0;
    for (int64_t k = 0; k < filter->own.count; k++)
        found += (double)gaps[k].count;
    sb_sum(context, &found, 1);
    if (found == 0)
        return SB_OK;
    const int64_t n = beams->samples.count;
    double *arrays = SB_NEW(&pool, ARRAYS * n, double);
    SB_TRY(sb_agree(context, pool.status));
    const filling f = {filter, gaps,       sample_rate_hz, beams->samples, samples,
                       arrays, arrays + n, arrays + 2 * n, arrays + 3 * n, arrays + 4 * n};
    for (int64_t beam = 0; beam < filter->beams; beam++)
        fill_beam(context, &f, beam, beams);
    return SB_OK;
}
