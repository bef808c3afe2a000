#include "jobs/aim/align.h"

#include "core/log.h"
#include "formats/format.h"
#include "formats/record_file.h"
#include "parallel/team.h"
#include "record/ids.h"
#include "results/rows.h"

enum { SHORTEST_WINDOW = 8, MOST_PRINTED = 1000 };

static sb_status plan_request(sb_context *context, const sb_source *source,
                              const sb_align_settings *settings, sb_alignment_request *request)
{
    const double rate = source->sample_rate_hz;
    SB_TRY(sb_window_samples(context, source, "--align", settings->window, &request->window));
    const double length_s = (double)request->window.count / rate;
    SB_REQUIRE(context, request->window.count >= SHORTEST_WINDOW,
               "--align is too short: give a window of a few periods about the arrival");
    SB_REQUIRE(context, settings->max_lag_s <= length_s,
               "--max-lag %g is longer than the %g s of --align: give a shorter one",
               settings->max_lag_s, length_s);
    SB_REQUIRE(context, settings->band.high_hz <= rate / 2,
               "--align-band must end by the Nyquist frequency, %g Hz", rate / 2);
    request->band = settings->band;
    request->max_lag =
        (int64_t)ceil(rate * (settings->max_lag_s > 0 ? settings->max_lag_s : length_s / 4));
    return SB_OK;
}

static sb_status read_fits(sb_context *context, const char *path, const sb_source *source,
                           sb_channel_fit *fits)
{
    static const char *const names[] = {"/channels/lag_s", "/channels/aligned_gain",
                                        "/channels/correlation"};
    SB_POOL(pool, context);
    sb_hdf5 file;
    sb_source *array;
    int64_t count;
    SB_TRY(sb_hdf5_open(&pool, path, &file));
    SB_REQUIRE(context, sb_hdf5_has(&file, names[0]),
               "%s holds no alignment: give a file that was written with --align", path);
    SB_TRY(sb_hdf5_shape(&file, names[0], 1, &count));
    SB_REQUIRE(context, count > 0 && count <= SB_MOST_CHANNELS, "%s: %s is empty or far too large",
               path, names[0]);
    double *values = SB_NEW(&pool, SB_COUNT(names) * count, double);
    SB_TRY(sb_read_channel_ids(&pool, &file, count, &array));
    for (int i = 0; i < SB_COUNT(names); i++)
        SB_TRY(sb_hdf5_read(&file, names[i], 1, &(sb_range){0, count}, SB_FLOAT64,
                            values + i * count));
    sb_roll lacking = {0};
    for (int64_t k = 0, row = 0; k < source->channel_count; k++) {
        row = sb_find_channel(array, source->channels[k].id, row + 1);
        fits[k] = row < 0
                      ? (sb_channel_fit){0, 1, NAN}
                      : (sb_channel_fit){values[row], values[count + row], values[2 * count + row]};
        SB_REQUIRE(context, isfinite(fits[k].lag_s + fits[k].gain) && fits[k].gain != 0,
                   "%s has a lag or gain for %s that makes no sense", path, source->channels[k].id);
        if (row < 0)
            sb_roll_add(&lacking, source->channels[k].id);
    }
    SB_REQUIRE(context, lacking.count < source->channel_count,
               "%s has no alignment for %s: give one of this array", path, sb_roll_text(&lacking));
    if (lacking.count > 0)
        sb_warn(context, "%s has no alignment for %s, which get no correction", path,
                sb_roll_text(&lacking));
    return SB_OK;
}

static sb_status judge_fits(sb_context *context, const sb_alignment *alignment,
                            const sb_steering *steering, double max_lag_s)
{
    sb_roll reversed = {0}, unlike = {0}, limited = {0};
    int64_t tried = 0;
    for (int64_t k = 0; k < steering->channels; k++) {
        const sb_channel_fit *fit = &alignment->fits[k];
        const char *id = alignment->source->channels[k].id;
        if (steering->amplitudes[k] == 0)
            continue;
        tried++;
        if (!(fabs(fit->correlation) >= SB_LEAST_CORRELATION))
            sb_roll_add(&unlike, id);
        else if (fit->gain < 0)
            sb_roll_add(&reversed, id);
        if (fabs(fit->lag_s) > 0.95 * max_lag_s)
            sb_roll_add(&limited, id);
    }
    SB_REQUIRE(context, 2 * unlike.count <= tried && tried - unlike.count >= 2,
               "--align finds no common arrival, for only %lld of %lld channels correlate with the "
               "beam at %g or more: give a window about a strong arrival, and perhaps --align-band",
               (long long)(tried - unlike.count), (long long)tried, SB_LEAST_CORRELATION);
    if (reversed.count > 0)
        sb_warn(context, "--align finds the sign of %s reversed, and allows for that",
                sb_roll_text(&reversed));
    if (unlike.count > 0)
        sb_warn(context,
                "--align leaves %s uncorrected, for a gap or a correlation with the beam under %g",
                sb_roll_text(&unlike), SB_LEAST_CORRELATION);
    if (limited.count > 0)
        sb_warn(context, "the lag of %s is near the limit of %.3g s: try a greater --max-lag",
                sb_roll_text(&limited), max_lag_s);
    return SB_OK;
}

sb_status sb_align_channels(sb_pool *pool, sb_source *source, const sb_align_settings *settings,
                            const sb_steering *steering, sb_alignment *alignment)
{
    sb_context *context = pool->context;
    *alignment = (sb_alignment){source, .measured = sb_window_given(settings->window)};
    if (!alignment->measured && !settings->file)
        return SB_OK;
    SB_REQUIRE(context, !alignment->measured || !settings->file,
               "--align and --alignment each give the lags and gains: keep one");
    alignment->fits = SB_NEW(pool, source->channel_count, sb_channel_fit);
    SB_TRY(sb_agree(context, pool->status));
    if (settings->file) {
        SB_TRY(sb_agree(context, read_fits(context, settings->file, source, alignment->fits)));
    } else {
        sb_alignment_request request;
        SB_REQUIRE(context, steering->beams == 1,
                   "--align measures an arrival against one beam: give one direction or source, "
                   "and then its output as --alignment for many");
        SB_TRY(plan_request(context, source, settings, &request));
        SB_TRY(sb_measure_alignment(context, source, steering, &request, alignment->fits));
        SB_TRY(judge_fits(context, alignment, steering,
                          (double)request.max_lag / source->sample_rate_hz));
    }
    sb_apply_alignment(steering, alignment->fits);
    return SB_OK;
}

sb_status sb_report_alignment(sb_context *context, const sb_alignment *alignment,
                              const sb_source *kept, sb_sink *sink)
{
    SB_POOL(pool, context);
    if (!alignment->fits)
        return SB_OK;
    sb_channel_fit *fits = SB_NEW(&pool, kept->channel_count, sb_channel_fit);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t k = 0, row = -1; k < kept->channel_count; k++) {
        row = sb_find_channel(alignment->source, kept->channels[k].id, row + 1);
        fits[k] = row < 0 ? (sb_channel_fit){0, 1, NAN} : alignment->fits[row];
    }
    const sb_rows rows = {
        kept->channel_count,
        {{{"id", "Channel"}, SB_MEMBER(kept->channels, id)},
         {{"lag_s", "Lag", "%+.3f s"}, SB_MEMBER(fits, lag_s), "s"},
         {{"aligned_gain", "Gain", "%+.2f"}, SB_MEMBER(fits, gain)},
         {{"correlation", "Correlation", "%+.2f"}, SB_MEMBER(fits, correlation)}}};
    const bool printed = alignment->measured && rows.count <= MOST_PRINTED;
    SB_TRY(sb_agree(context,
                    sb_summarise_rows(context, "alignment", printed ? "Alignment" : NULL, &rows)));
    return sb_put_rows(context, sink, &rows, "/channels", "channel");
}
