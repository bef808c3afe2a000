/* The one time axis of a record: its rate, its sample times and its span. */
#include "ingest/recording.h"

#include "core/log.h"

static const double DAY_S = 86400;

/* Rates this close to the lowest are taken to be clocks that drift about one rate. */
static const double SAME_RATE = 1e-3;

/* A sample that is displaced by less than this part of an interval, or than a microsecond, is on
 * time: headers say no more. */
static double negligible(double rate_hz) { return fmin(fmax(1e-4, 1.1e-6 * rate_hz), 0.01); }

static const double MOST_DECIMATION = 20000, MOST_INTERPOLATION = 1000;

typedef struct {
    sb_utc from, to;
} span;

static bool meets(const sb_run *run, span times)
{
    return run->start < times.to && sb_run_end(run) > times.from;
}

/* The first run of a track within a span, and within `tolerance` of a rate; or NULL. */
static const sb_run *first_run(const sb_track *track, span times, double rate, double tolerance)
{
    const sb_series *series = track->series;
    for (const sb_run *run = series->runs; run < series->runs + series->run_count; run++)
        if (meets(run, times) && fabs(run->rate_hz / rate - 1) <= tolerance)
            return run;
    return NULL;
}

static span recorded_span(const sb_tracks *tracks)
{
    span all = {INT64_MAX, INT64_MIN};
    for (int64_t k = 0; k < tracks->count; k++) {
        const sb_series *series = tracks->items[k].series;
        all.from = sb_min(all.from, series->runs->start);
        all.to = sb_max(all.to, sb_run_end(&series->runs[series->run_count - 1]));
    }
    return all;
}

static sb_utc window_time(sb_utc origin, double seconds, bool is_utc)
{
    if (!is_utc)
        return sb_utc_add(origin, seconds);
    /* Seconds since 1970 are only good to a quarter of a microsecond. */
    const double whole = floor(seconds);
    return sb_utc_add(sb_utc_add(0, whole), round((seconds - whole) * 1e6) / 1e6);
}

static span window_span(sb_window window, span recorded)
{
    if (!sb_window_given(window))
        return recorded;
    return (span){window_time(recorded.from, window.start, window.start_is_utc),
                  window_time(recorded.from, window.end, window.end_is_utc)};
}

static sb_status refuse_window(sb_context *context, const char *fault, span recorded)
{
    return SB_FAIL(context, SB_INVALID, "--window %s: keep it within 0/%.10g (%s/%s)", fault,
                   sb_utc_between(recorded.from, recorded.to), sb_utc_format(recorded.from).text,
                   sb_utc_format(recorded.to).text);
}

/* Tracks that are averaged stay, so that the groups do. */
static sb_status drop_absent_tracks(sb_recording *recording, span wanted, span recorded)
{
    sb_tracks *tracks = &recording->tracks;
    sb_roll absent = {0};
    for (int64_t k = 0; k < tracks->count; k++)
        if (!first_run(&tracks->items[k], wanted, 1, INFINITY))
            sb_roll_add(&absent, tracks->items[k].header.id);
    if (absent.count == tracks->count)
        return refuse_window(recording->context, "lies outside the recording or in a gap",
                             recorded);
    if (absent.count == 0 || recording->group > 1)
        return SB_OK;
    sb_report_step(recording, SB_WARNING, "Left out %s, without a sample in the window",
                   sb_roll_text(&absent));
    int64_t kept = 0;
    for (int64_t k = 0; k < tracks->count; k++)
        if (first_run(&tracks->items[k], wanted, 1, INFINITY))
            tracks->items[kept++] = tracks->items[k];
    tracks->count = kept;
    return SB_OK;
}

static bool same_rate(const sb_run *a, const sb_run *b) { return a->rate_hz == b->rate_hz; }

static bool same_times(const sb_run *a, const sb_run *b)
{
    const double samples = sb_utc_between(a->start, b->start) * a->rate_hz;
    return fabs(samples - round(samples)) < negligible(a->rate_hz);
}

/* Of the runs within `tolerance` of a rate, one that most agree with; NULL if there are none. This
 * is Boyer and Moore's vote, which finds the majority if there is one. */
static const sb_run *typical_run(const sb_tracks *tracks, span times, double rate, double tolerance,
                                 bool (*agree)(const sb_run *, const sb_run *))
{
    const sb_run *leader = NULL;
    for (int64_t k = 0, lead = 0; k < tracks->count; k++) {
        const sb_run *run = first_run(&tracks->items[k], times, rate, tolerance);
        leader = run && lead == 0 ? run : leader;
        if (run)
            lead += agree(leader, run) ? 1 : -1;
    }
    return leader;
}

static double lowest_rate(const sb_tracks *tracks, span times)
{
    double lowest = INFINITY;
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++)
        for (int64_t r = 0; r < track->series->run_count; r++)
            if (meets(&track->series->runs[r], times))
                lowest = fmin(lowest, track->series->runs[r].rate_hz);
    const sb_run *typical = typical_run(tracks, times, lowest, SAME_RATE, same_rate);
    return typical ? typical->rate_hz : lowest;
}

/* The lowest round fraction of a rate that keeps the band within the flat part of the filter. */
static double rate_for_band(double rate, sb_band band)
{
    for (int factor = (int)fmin(rate / (2.5 * band.high_hz) + 1e-9, 1000); factor > 1; factor--)
        if (fmod(rate, factor) == 0 || 1000000 % factor == 0)
            return rate / factor;
    return rate;
}

static sb_status choose_rate(sb_recording *recording, double lowest)
{
    const sb_band band = recording->options->band;
    const double given = recording->options->rate_hz;
    double *rate = &recording->source->sample_rate_hz;
    *rate = given > 0 ? given : band.high_hz > 0 ? rate_for_band(lowest, band) : lowest;
    SB_REQUIRE(recording->context, band.high_hz <= *rate / 2,
               "--band %g/%g reaches past %g Hz, half the sample rate: lower it", band.low_hz,
               band.high_hz, *rate / 2);
    if (*rate < lowest && band.high_hz > 0.4 * *rate * (1 + 1e-9))
        sb_warn(recording->context, "At --rate %g the band is flat only up to %g Hz", *rate,
                0.4 * *rate);
    return SB_OK;
}

/* The time of some sample of the record. It is one that most channels have, if they are at the
 * record's rate. Otherwise it is their first of the day, so that all cuts of an archive agree. */
static sb_utc choose_anchor(const sb_tracks *tracks, span times, double rate, double lowest)
{
    const sb_run *run = typical_run(tracks, times, rate, 0, same_times);
    if (run)
        return run->start;
    run = typical_run(tracks, times, lowest, 0, same_times);
    const sb_utc midnight = sb_utc_add(0, floor(sb_utc_between(0, times.from) / DAY_S) * DAY_S);
    if (!run)
        return midnight;
    const double samples = floor(sb_utc_between(midnight, run->start) * lowest + 0.01);
    return sb_utc_add(run->start, -samples / lowest);
}

/* The first sample time from `slack` intervals before a time. */
static sb_utc sample_from(sb_utc anchor, double rate, sb_utc time, double slack)
{
    return sb_utc_add(anchor, ceil(sb_utc_between(anchor, time) * rate - slack) / rate);
}

/* A channel whose clock has jumped by years would make a record of little but missing samples. */
static sb_status check_filled(const sb_recording *recording, span times, double rate_hz)
{
    const sb_tracks *tracks = &recording->tracks;
    const double seconds = sb_utc_between(times.from, times.to);
    const sb_track *first = tracks->items, *last = tracks->items;
    double longest = 0;
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        const sb_series *series = track->series;
        double held = 0;
        for (int64_t r = 0; r < series->run_count; r++)
            held += sb_run_seconds(&series->runs[r]);
        longest = fmax(longest, held);
        if (series->runs->start < first->series->runs->start)
            first = track;
        if (series->runs[series->run_count - 1].start >
            last->series->runs[last->series->run_count - 1].start)
            last = track;
    }
    SB_REQUIRE(recording->context, seconds < 100 * longest || seconds * rate_hz < 1e6,
               "the files run from %s (%s) to %s (%s), yet no channel holds over %.6g s: choose "
               "one %sstretch with --window, in UTC",
               sb_utc_format(times.from).text, first->header.id, sb_utc_format(times.to).text,
               last->header.id, longest,
               sb_window_given(recording->options->window) ? "shorter " : "");
    return SB_OK;
}

typedef struct resampler_list {
    sb_resampler resampler;
    struct resampler_list *older;
} resampler_list;

static sb_status find_resampler(sb_pool *pool, resampler_list **known, sb_run *run)
{
    resampler_list *found = *known;
    while (found && !sb_resampler_suits(&found->resampler, run->positions.step))
        found = found->older;
    if (!found) {
        found = SB_NEW(pool, 1, resampler_list);
        SB_TRY(pool->status);
        SB_TRY(sb_resampler_create(pool, run->positions.step, &found->resampler));
        found->older = *known;
        *known = found;
    }
    run->resampler = &found->resampler;
    return SB_OK;
}

/* Returns whether the outputs are copies of the run's samples. */
static bool place_run(const sb_source *source, sb_run *run)
{
    const double slack = negligible(run->rate_hz);
    double step = run->rate_hz / source->sample_rate_hz;
    double origin = sb_utc_between(run->start, source->start) * run->rate_hz;
    if (fabs(round(step) / step - 1) * ((double)run->indices.count + fabs(origin)) < slack)
        step = round(step);
    if (fabs(origin - round(origin)) < slack)
        origin = round(origin);
    run->positions = (sb_positions){origin, step};
    run->outputs = sb_between(sb_first_output(run->positions, 0),
                              sb_first_output(run->positions, run->indices.count));
    return step == 1 && origin == round(origin);
}

/* Keeps the runs near the record, and has them give each of its samples at most once. */
static sb_status place_track(sb_source *source, const sb_track *track, span near,
                             resampler_list **resamplers)
{
    sb_series *series = track->series;
    while (series->run_count > 1 && !meets(&series->runs[series->run_count - 1], near))
        series->run_count--;
    for (; series->run_count > 1 && !meets(series->runs, near); series->run_count--)
        series->runs++;
    for (sb_run *run = series->runs; run < series->runs + series->run_count; run++) {
        const double step = run->rate_hz / source->sample_rate_hz;
        SB_REQUIRE(source->pool.context, step <= MOST_DECIMATION && step >= 1 / MOST_INTERPOLATION,
                   "%s at %g Hz is too far from the record's %g Hz to resample: choose --channels "
                   "of like rates, or another --rate",
                   track->header.id, run->rate_hz, source->sample_rate_hz);
        if (meets(run, near) && !place_run(source, run))
            SB_TRY(find_resampler(&source->pool, resamplers, run));
        if (run == series->runs)
            continue;
        sb_range *before = &run[-1].outputs;
        if (sb_run_abuts(run) && run[-1].resampler)
            *before = sb_between(before->first, run->outputs.first);
        else if (sb_run_abuts(run) && run->resampler)
            run->outputs = sb_between(sb_end(*before), sb_end(run->outputs));
        run->outputs =
            sb_between(sb_max(run->outputs.first, sb_end(*before)), sb_end(run->outputs));
    }
    return SB_OK;
}

/* Places all runs, and finds the samples from the first that they give to the last. */
static sb_status place_tracks(sb_recording *recording, span times, sb_range *extent)
{
    const span near = {sb_utc_add(times.from, -DAY_S), sb_utc_add(times.to, DAY_S)};
    resampler_list *resamplers = NULL;
    int64_t first = 0, end = 0;
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        const sb_track *track = &recording->tracks.items[k];
        const sb_series *series = track->series;
        if (k == 0 || series != track[-1].series)
            SB_TRY(place_track(recording->source, track, near, &resamplers));
        first = sb_min(first, series->runs->outputs.first);
        end = sb_max(end, sb_end(series->runs[series->run_count - 1].outputs));
    }
    *extent = sb_between(first, end);
    return SB_OK;
}

/* Times in UTC may overhang, as a day does an archive's first; seconds from the start may not. */
static sb_status cut_window(sb_recording *recording, sb_window window, span wanted, span recorded,
                            sb_range extent)
{
    sb_source *source = recording->source;
    const double rate = source->sample_rate_hz;
    const double count = ceil(sb_utc_between(source->start, wanted.to) * rate - negligible(rate));
    const bool early = sb_utc_between(wanted.from, recorded.from) * rate >= 1;
    const bool late = count > (double)sb_end(extent) && wanted.to > recorded.to;
    if ((early && !window.start_is_utc) || (late && !window.end_is_utc))
        return refuse_window(recording->context, "reaches outside the recording", recorded);
    source->sample_count = (int64_t)fmax(fmin(count, (double)sb_end(extent)), 0);
    if (source->sample_count == 0)
        return refuse_window(recording->context, "holds no sample", recorded);
    source->samples_before = -extent.first;
    source->samples_after = sb_end(extent) - source->sample_count;
    sb_report_step(recording, early || late ? SB_WARNING : SB_NOTE, "Cut %.10g s from %s%s",
                   (double)source->sample_count / rate, sb_utc_format(source->start).text,
                   early || late ? ", which is all that the recording has of the window" : "");
    return SB_OK;
}

/* A command's own window cuts only a record that is too empty to be taken whole. A window in
 * seconds counts from the record's start, which must then stay. */
static sb_window choose_window(const sb_recording *recording, span recorded)
{
    sb_window analysed = recording->settings->analysed_window;
    if (sb_window_given(recording->options->window) ||
        check_filled(recording, recorded, lowest_rate(&recording->tracks, recorded)) == SB_OK)
        return recording->options->window;
    if (!analysed.start_is_utc || !analysed.end_is_utc)
        analysed.start = analysed.start_is_utc = 0;
    return analysed;
}

sb_status sb_lay_timeline(sb_recording *recording)
{
    sb_source *source = recording->source;
    span recorded = recorded_span(&recording->tracks);
    const sb_window window = choose_window(recording, recorded);
    span wanted = window_span(window, recorded);
    if (wanted.from >= wanted.to)
        return refuse_window(recording->context, "should be START/END, in order", recorded);
    const span times = {sb_max(wanted.from, recorded.from), sb_min(wanted.to, recorded.to)};
    SB_TRY(drop_absent_tracks(recording, times, recorded));
    const double lowest = lowest_rate(&recording->tracks, times);
    SB_TRY(choose_rate(recording, lowest));
    SB_TRY(check_filled(recording, times, source->sample_rate_hz));

    const double rate = source->sample_rate_hz;
    const sb_utc anchor = choose_anchor(&recording->tracks, times, rate, lowest);
    recorded.from = sample_from(anchor, rate, recorded.from, 0.5 * fmin(rate / lowest, 1) - 1e-6);
    wanted = window_span(window, recorded);
    source->start = sb_max(recorded.from, sample_from(anchor, rate, wanted.from, negligible(rate)));
    sb_range extent;
    SB_TRY(place_tracks(recording, times, &extent));
    if (sb_window_given(window))
        return cut_window(recording, window, wanted, recorded, extent);
    source->sample_count = sb_end(extent);
    SB_REQUIRE(recording->context, source->sample_count > 0,
               "the recording is too short to give a sample at %g Hz: raise --rate", rate);
    return SB_OK;
}
