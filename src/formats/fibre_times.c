#include "formats/fibre_times.h"

#include "core/text.h"
#include "formats/clock.h"
#include "formats/fibre.h"
#include "numeric/vector.h"
#include "tables/headings.h"

#include <inttypes.h>

/* A stated rate that is further than this share from that of the times is wrong. */
static const double RATE_DOUBT = 0.01;

/* Times that jitter mark a break only by a greater jump. */
static const double MOST_JITTER_S = 5e-3;

/* 0 if there is none. */
static sb_utc read_date(const sb_fields *fields, const char *name)
{
    const double seconds = sb_field_number(fields, name);
    if (fabs(seconds) < 9e9)
        return sb_utc_from_seconds(seconds);
    char *text = sb_format(fields->pool, "%s", sb_field_text(fields, name));
    sb_utc time;
    if (!text)
        return 0;
    /* Silixa writes 02/09/2023 18:29:26.158 (UTC), with the day first. */
    text[strcspn(text, "(")] = '\0';
    for (char *slash; (slash = strchr(text, '/'));)
        *slash = '.';
    return sb_utc_parse(text, &time) ? time : 0;
}

static sb_status add_run(const sb_fibre_set *set, sb_range samples, sb_utc start, double rate_hz)
{
    sb_segment run = set->whole;
    run.offset = samples.first;
    run.samples = samples.count;
    run.start = start;
    run.sample_rate_hz = rate_hz;
    return sb_catalogue_add(set->catalogue, &run, set->headers);
}

static sb_status add_from_start(sb_fibre_set *set, double rate_hz)
{
    SB_TRY(sb_fibre_rate(set->file, &rate_hz));
    sb_date_fibre(set->file, set->catalogue, read_date(&set->fields, set->layout->start),
                  read_date(&set->fields, set->layout->computer_start), &set->whole);
    return add_run(set, (sb_range){0, set->whole.samples}, set->whole.start, rate_hz);
}

typedef struct {
    int64_t tick_ns;
    sb_utc zero;
} time_unit;

static sb_status read_unit(const sb_fibre_set *set, time_unit *unit)
{
    const char *text = sb_field_text(&set->fields, set->layout->time_unit);
    const char *since = strstr(text, " since ");
    *unit = (time_unit){set->layout->tick_ns};
    if (unit->tick_ns == 1 && !set->times.integers && fabs(set->times.numbers[0]) < 1e10)
        unit->tick_ns = SB_SECOND;
    if (!*text)
        return SB_OK;
    const char *word = sb_format(set->fields.pool, "%.*s", (int)strcspn(text, " "), text);
    SB_TRY(set->fields.pool->status);
    const sb_unit *known = sb_find_unit(sb_time_units, word);
    SB_REQUIRE(set->file->context,
               known && (!since || sb_utc_parse(since + strlen(" since "), &unit->zero)),
               "%s: %s is in '%.60s', which is no known unit of time: read the samples with "
               "--dataset",
               set->file->path, set->times.path, text);
    unit->tick_ns = llround(known->factor * 1e9);
    return SB_OK;
}

/* The rate that the times give, by their median step; NaN if they are too few. */
static sb_status usual_rate(const sb_fibre_set *set, time_unit unit, double *rate_hz)
{
    SB_POOL(pool, set->file->context);
    const sb_field_array *times = &set->times;
    double *steps = SB_NEW(&pool, times->count, double);
    SB_TRY(pool.status);
    for (int64_t i = 1; i < times->count; i++)
        steps[i - 1] = times->numbers[i] - times->numbers[i - 1];
    *rate_hz = 1e9 / ((double)unit.tick_ns * sb_median(times->count - 1, steps));
    return SB_OK;
}

/* Some writers count in another unit than their layout's, which the stated rate betrays. */
static void correct_unit(const sb_fibre_set *set, double stated_hz, double *usual_hz,
                         time_unit *unit)
{
    for (int64_t tick = 1; tick <= SB_SECOND; tick *= 1000) {
        const double rate_hz = *usual_hz * (double)unit->tick_ns / (double)tick;
        if (tick == unit->tick_ns || !(fabs(rate_hz / stated_hz - 1) < 0.3))
            continue;
        sb_catalogue_remark(set->catalogue, SB_WARNING,
                            "Took the times to count in steps of %g s, as the stated rate of %g Hz "
                            "requires, and not of %g s: see %s in %s",
                            1e-9 * (double)tick, stated_hz, 1e-9 * (double)unit->tick_ns,
                            set->times.path, set->file->path);
        *usual_hz = rate_hz;
        unit->tick_ns = tick;
        return;
    }
}

static sb_utc time_at(const sb_field_array *times, time_unit unit, int64_t i)
{
    sb_utc time = times->integers
                      ? sb_product(times->integers[i], unit.tick_ns)
                      : sb_utc_from_seconds(times->numbers[i] * (1e-9 * (double)unit.tick_ns));
    return __builtin_add_overflow(time, unit.zero, &time) ? INT64_MAX : time;
}

static sb_status add_by_clock(const sb_fibre_set *set, const sb_utc *times, double stated_hz)
{
    const sb_input_file *file = set->file;
    sb_sample_clock clock = {times, set->times.count};
    SB_TRY(sb_fit_clock(file->context, stated_hz > 0 ? stated_hz : 0, &clock));
    SB_REQUIRE(file->context, clock.fault < 0,
               "%s: %s does not rise evenly, from element %" PRId64
               " on: fetch it again, or read the samples with --dataset",
               file->path, set->times.path, clock.fault);
    SB_TRY(sb_fibre_rate(file, &clock.rate_hz));
    if (fabs(clock.rate_hz / stated_hz - 1) > RATE_DOUBT)
        sb_catalogue_remark(set->catalogue, SB_WARNING,
                            "Took the rate of the samples' times, %g Hz, though %s states %g Hz",
                            clock.rate_hz, file->path, stated_hz);
    for (sb_range run = {0}; run.first < clock.count; run.first += run.count) {
        run.count = sb_clock_run(&clock, run.first);
        SB_TRY(add_run(set, run, sb_clock_time(&clock, run.first), clock.rate_hz));
    }
    return SB_OK;
}

static sb_status add_between_jumps(const sb_fibre_set *set, const sb_utc *times, double rate_hz)
{
    const double most_s = fmax(MOST_JITTER_S, 0.5 / rate_hz);
    for (int64_t first = 0, i = 1; i <= set->times.count; i++)
        if (i == set->times.count ||
            fabs(sb_utc_between(times[i - 1], times[i]) - 1 / rate_hz) > most_s) {
            SB_TRY(add_run(set, sb_between(first, i), times[first], rate_hz));
            first = i;
        }
    return SB_OK;
}

sb_status sb_check_tie_points(const sb_input_file *file, const sb_field_array *indices,
                              const sb_field_array *values, int64_t count)
{
    const int64_t *at = indices->integers, last = indices->count - 1;
    bool sound =
        at && last >= 0 && indices->count == values->count && at[0] == 0 && at[last] == count - 1;
    for (int64_t i = 0; sound && i < last; i++)
        sound = at[i] < at[i + 1];
    SB_REQUIRE(file->context, sound,
               "%s: %s should rise from 0 to %" PRId64 ", with one index for each value of %s: "
               "write the file again",
               file->path, indices->path, count - 1, values->path);
    return SB_OK;
}

/* NaN for tie points of neighbouring samples, which mark a break. */
static double rate_after(const int64_t *at, const sb_utc *times, int64_t i)
{
    const int64_t steps = at[i + 1] - at[i];
    return steps > 1 ? (double)steps / sb_utc_between(times[i], times[i + 1]) : NAN;
}

static sb_status add_between_tie_points(const sb_fibre_set *set, const sb_utc *times)
{
    const int64_t *at = set->time_indices.integers, last = set->times.count - 1;
    double rate_hz = NAN;
    for (int64_t i = 0; i < last && isnan(rate_hz); i++)
        rate_hz = rate_after(at, times, i);
    for (int64_t i = 0; i <= last; i++) {
        if (i < last && !isnan(rate_after(at, times, i)))
            rate_hz = rate_after(at, times, i);
        const sb_range run = {at[i], i < last ? at[i + 1] - at[i] : 1};
        SB_TRY(add_run(set, run, times[i], rate_hz));
    }
    return SB_OK;
}

sb_status sb_add_fibre_runs(sb_fibre_set *set)
{
    const sb_fibre_layout *layout = set->layout;
    sb_field_array *listed = &set->times;
    const double stated_hz = layout->rate ? sb_field_number(&set->fields, layout->rate)
                                          : 1 / sb_field_number(&set->fields, layout->interval);
    if (set->time_indices.path)
        SB_TRY(sb_check_tie_points(set->file, &set->time_indices, listed, set->whole.samples));
    /* Times stay 0 where a file was not filled. */
    while (!set->time_indices.path && listed->count > !layout->jitters &&
           listed->numbers[listed->count - 1] == 0)
        listed->count--;
    if (listed->count == 0 || (listed->count == 1 && listed->numbers[0] == 0 && layout->start))
        return add_from_start(set, stated_hz);
    if (listed->count < set->whole.samples && !set->time_indices.path)
        sb_catalogue_remark(set->catalogue, SB_NOTE,
                            "Left out the end of a file that was not filled, as in %s",
                            set->file->path);

    time_unit unit;
    double usual_hz;
    SB_TRY(read_unit(set, &unit));
    SB_TRY(usual_rate(set, unit, &usual_hz));
    correct_unit(set, stated_hz, &usual_hz, &unit);
    const sb_utc start = read_date(&set->fields, layout->start);
    if (time_at(listed, unit, 0) == 0 && sb_is_dated(start))
        unit.zero = start; /* the times count from the file's start */
    set->whole.dating = sb_is_dated(time_at(listed, unit, 0)) ? SB_DATED : SB_ROUGHLY_DATED;
    sb_utc *times = SB_NEW(set->fields.pool, listed->count, sb_utc);
    SB_TRY(set->fields.pool->status);
    for (int64_t i = 0; i < listed->count; i++)
        times[i] = time_at(listed, unit, i);
    if (listed->count < set->whole.samples && set->time_indices.path)
        return add_between_tie_points(set, times);
    return layout->jitters && fabs(usual_hz / stated_hz - 1) < RATE_DOUBT
               ? add_between_jumps(set, times, stated_hz)
               : add_by_clock(set, times, stated_hz);
}
