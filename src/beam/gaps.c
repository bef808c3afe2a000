#include "beam/gaps.h"

#include "numeric/fir.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

/* How much of a channel is withheld at a time of its own: 1 in the gap, and 0 far from it. */
static double withheld(sb_range gap, double time)
{
    const double distance = fmax((double)gap.first - time, time - (double)(sb_end(gap) - 1));
    return distance <= 0 ? 1 : sb_hann(distance / SB_GAP_FADE);
}

static sb_range widened(sb_range range, int64_t by)
{
    return (sb_range){range.first - by, range.count + 2 * by};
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

/* The first missing sample from `first` on, or `end`. */
static int64_t next_missing(const sb_reader *reader, int64_t first, int64_t end)
{
    enum { STRIDE = 64 };
    for (; first + STRIDE <= end; first += STRIDE) {
        int missing = 0;
        for (int i = 0; i < STRIDE; i++)
            missing |= reader->record.precision == SB_SINGLE
                           ? isnan(((const float *)reader->samples)[first + i])
                           : isnan(((const double *)reader->samples)[first + i]);
        if (missing)
            break;
    }
    while (first < end && !isnan(get(reader, first)))
        first++;
    return first;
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
    for (int64_t first = inside.first, end; first < sb_end(inside); first = end + 1) {
        first = samples.first + next_missing(reader, first - samples.first, after);
        for (end = first; end < sb_end(inside) && isnan(get(reader, end - samples.first)); end++)
            set(reader, end - samples.first, 0);
        if (end == first)
            break;
        const sb_range gap = sb_between(first, end);
        const sb_range faded = sb_overlap(widened(gap, SB_GAP_FADE), inside);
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
    double *absent, *missing; /* the share of the stack that is withheld, and how many channels */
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
            widened((sb_range){gap.first - llround(delay), gap.count}, SB_GAP_FADE + 1), f->wide);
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
    memset(f->absent, 0, 2 * f->wide.count * sizeof *f->absent);
    for (int64_t k = 0; k < f->filter->own.count; k++)
        for (int64_t next = 0; next < f->gaps[k].count;) {
            const double amplitude = one.amplitudes[one.own.first + k];
            const sb_range near = next_absence(f, beam, k, &next);
            for (int64_t i = near.first - f->wide.first; i < sb_end(near) - f->wide.first; i++) {
                f->absent[i] += f->stand_in[i] * amplitude * amplitude / divisor;
                f->missing[i] += f->stand_in[i] > 0;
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

/* Where every channel is missing, the stack fades to nothing. */
static void fill_beam(sb_context *context, const filling *f, int64_t beam, const sb_beams *beams)
{
    const int64_t count = f->wide.count;
    const double least_present = 0.5 / (double)sb_channels_used(&f->filter->steering);
    void *beam_row = sb_beam_row(beams, beam), *stack_row = sb_beam_row(beams, beams->beams + beam);
    void *missing_row = sb_beam_row(beams, 2 * beams->beams);
    count_absences(f, beam);
    sb_sum(context, f->absent, 2 * count);
    sb_convert(count, beams->precision, stack_row, SB_DOUBLE, f->stack);
    sb_convert(count, beams->precision, missing_row, SB_DOUBLE, f->filtered);
    for (int64_t i = 0; i < count; i++) {
        f->stack[i] /= fmax(1 - f->absent[i], least_present);
        f->missing[i] = fmax(f->missing[i], f->filtered[i]);
    }
    sb_convert(count, SB_DOUBLE, f->stack, beams->precision, stack_row);
    sb_convert(count, SB_DOUBLE, f->missing, beams->precision, missing_row);

    filter_stand_ins(f, beam);
    sb_sum(context, f->correction, count);
    sb_convert(count, beams->precision, beam_row, SB_DOUBLE, f->filtered);
    for (int64_t i = 0; i < count; i++)
        f->filtered[i] += f->correction[i];
    sb_convert(count, SB_DOUBLE, f->filtered, beams->precision, beam_row);
}

enum { ARRAYS = 6 };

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
    double *arrays = SB_NEW(&pool, double, ARRAYS * n);
    SB_TRY(sb_agree(context, pool.status));
    const filling f = {filter,         gaps,           sample_rate_hz, beams->samples,
                       samples,        arrays,         arrays + n,     arrays + 2 * n,
                       arrays + 3 * n, arrays + 4 * n, arrays + 5 * n};
    for (int64_t beam = 0; beam < filter->beams; beam++)
        fill_beam(context, &f, beam, beams);
    return SB_OK;
}
