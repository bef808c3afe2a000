/* Fits a multichannel filter to some windows, and runs it over the record a chunk at a time. */
#include "core/log.h"
#include "health/screening.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "record/aligned.h"
#include "record/ids.h"
#include "results/rows.h"
#include "toeplitz/regression.h"

#include <math.h>
#include <seisbeam/multichannel.h>
#include <string.h>

enum { DEFAULT_TAPS = 33, CHUNK_SAMPLES = 1 << 14 };
enum { FITTED, ELSEWHERE, PLACES };

typedef struct {
    double desired, error, removed_db;
} energy;

typedef struct {
    sb_context *context;
    sb_pool *pool;
    const sb_multichannel_options *options;
    sb_spans design;
    sb_regression fit;
    energy (*energies)[PLACES]; /* of each desired channel */
} job;

sb_multichannel_options sb_multichannel_defaults(void)
{
    return (sb_multichannel_options){.taps = {DEFAULT_TAPS}, .first_lag = INT64_MIN};
}

static sb_status mark_channels(sb_context *context, const sb_source *source, const char *option,
                               sb_strings names, bool *marked)
{
    for (int64_t i = 0; i < names.count; i++) {
        bool found = false;
        for (int64_t k = 0; k < source->channel_count; k++)
            if (sb_match_id(names.items[i], source->channels[k].id) != SB_NO_MATCH)
                found = marked[k] = true;
        SB_REQUIRE(context, found, "%s %s matches no channel: their ids are like %s", option,
                   names.items[i], source->channels[0].id);
    }
    return SB_OK;
}

/* A view of the marked channels, less their means over the design windows. */
static sb_status take_centred(const job *j, sb_source *source, const bool *marked, sb_source **view)
{
    int64_t *indices = SB_NEW(j->pool, source->channel_count, int64_t), count = 0;
    sb_screening *screening = SB_NEW(j->pool, 1, sb_screening);
    SB_TRY(sb_agree(j->context, j->pool->status));
    for (int64_t k = 0; k < source->channel_count; k++)
        if (marked[k])
            indices[count++] = k;
    SB_TRY(sb_agree(j->context, sb_source_select(j->pool, source, indices, count, view)));
    SB_TRY(
        sb_screen_record(j->pool, *view, SB_DOUBLE, &(sb_screening_request){j->design}, screening));

    return sb_agree(j->context, sb_align_record(j->pool, &screening->record, NULL, (sb_numbers){0},
                                                view, &(sb_range){0}));
}

/* `shared` gets the id of a channel that is both desired and an input, or NULL. */
static sb_status choose_channels(job *j, sb_source *source, const char **shared)
{
    const int64_t count = source->channel_count;
    bool *desired = SB_NEW(j->pool, count, bool), *inputs = SB_NEW(j->pool, count, bool);
    SB_TRY(sb_agree(j->context, j->pool->status));
    SB_TRY(mark_channels(j->context, source, "--desired", j->options->desired, desired));
    SB_TRY(mark_channels(j->context, source, "--inputs", j->options->inputs, inputs));
    bool all_desired = true;
    for (int64_t k = 0; k < count; k++) {
        desired[k] |= j->options->desired.count == 0;
        all_desired &= desired[k];
    }
    for (int64_t k = 0; k < count; k++) {
        inputs[k] |= j->options->inputs.count == 0 && (all_desired || !desired[k]);
        if (inputs[k] && desired[k])
            *shared = source->channels[k].id;
    }
    SB_TRY(take_centred(j, source, inputs, &j->fit.inputs));
    return take_centred(j, source, desired, &j->fit.desired);
}

static sb_status choose_lags(job *j, const char *shared)
{
    const int64_t taps = sb_length_samples(j->options->taps, j->fit.inputs->sample_rate_hz);
    const int64_t longest = sb_spans_longest(&j->design), total = sb_spans_total(&j->design);
    SB_REQUIRE(j->context, taps >= 1 && taps <= longest,
               "--taps %lld must be from 1 to the %lld samples of the design window",
               (long long)taps, (long long)longest);
    const int64_t given = j->options->first_lag;
    const int64_t first = given != INT64_MIN ? given : shared ? 1 : -(taps / 2);
    SB_REQUIRE(j->context, first < longest && first > -longest - taps,
               "--first-lag %lld puts every tap beyond the %lld samples of the design window",
               (long long)first, (long long)longest);
    SB_REQUIRE(j->context, !shared || first > 0 || first + taps <= 0,
               "%s is both desired and an input at lag 0, so it would be copied: give --first-lag "
               "1 or more to predict it, or leave it out of --inputs",
               shared);
    j->fit.lags = (sb_range){first, taps};
    const int64_t unknowns = sb_product(taps, j->fit.inputs->channel_count);
    if (unknowns > total / 4)
        sb_warn(j->context,
                "%lld taps in all are fitted to only %lld samples, so the filter will do worse "
                "elsewhere: use fewer --taps or --inputs, a longer --design window, or --loading",
                (long long)unknowns, (long long)total);
    return SB_OK;
}

static sb_status write_taps(const job *j, sb_sink *sink)
{
    sb_context *context = j->context;
    const sb_source *inputs = j->fit.inputs;
    char *ids = sb_allocate(j->pool, inputs->channel_count, SB_ID_BYTES);
    SB_TRY(sb_agree(context, j->pool->status));
    for (int64_t k = 0; k < inputs->channel_count; k++)
        strncpy(ids + k * SB_ID_BYTES, inputs->channels[k].id, SB_ID_BYTES);
    const sb_range lags = j->fit.lags;
    const sb_range box[] = {{0, j->fit.desired->channel_count},
                            sb_my_share(context, inputs->channel_count),
                            {0, lags.count}};
    sb_sink_integer(sink, "/filters/taps", "first_lag", lags.first);
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"input", inputs->channel_count}));
    SB_TRY(sb_sink_axis(context, sink,
                        &(sb_axis){"lag", lags.count, "samples", (double)lags.first, 1}));
    SB_TRY(sb_sink_put(context, sink,
                       &(sb_dataset){"/filters/input_id", SB_STRING, NULL, {"input"}}, ids));
    SB_TRY(sb_sink_define(
        context, sink,
        &(sb_dataset){"/filters/taps", SB_FLOAT64, NULL, {"channel", "input", "lag"}}));
    return sb_sink_write(context, sink, "/filters/taps", box, j->fit.taps);
}

/* Adds one channel to its energies, and replaces its desired samples by the estimate or its error.
 */
static void compare(const job *j, sb_range samples, const double *estimate, double *desired,
                    energy *energies)
{
    const sb_range *window = j->design.items, *last = window + j->design.count - 1;
    for (int64_t i = 0, t = samples.first; i < samples.count; i++, t++) {
        while (window < last && t >= sb_end(*window))
            window++;
        energy *sums = &energies[t >= window->first && t < sb_end(*window) ? FITTED : ELSEWHERE];
        const double error = desired[i] - estimate[i];
        if (isfinite(error))
            *sums = (energy){sums->desired + desired[i] * desired[i], sums->error + error * error};
        desired[i] = j->options->keep == SB_KEEP_ERROR ? error : estimate[i];
    }
}

static sb_status write_waveforms(const job *j, sb_sink *sink)
{
    sb_context *context = j->context;
    sb_source *desired = j->fit.desired;
    const sb_precision precision = j->options->precision;
    const int64_t count = desired->channel_count, total = desired->sample_count;
    const int64_t chunk = sb_clamp(sb_job_memory(context) / (48 * count), 1, CHUNK_SAMPLES);
    const sb_range mine = sb_my_share(context, count);
    double *estimates = SB_NEW(j->pool, count * chunk, double);
    double *own = SB_NEW(j->pool, mine.count * chunk, double);
    void *stored = sb_allocate(j->pool, mine.count * chunk, sb_real_bytes(precision));
    SB_TRY(sb_agree(context, j->pool->status));
    SB_TRY(sb_sink_waveforms(context, sink, desired, "/waveforms", "channel", precision));
    for (sb_driver run = {context, "Filtering", {0, total}, chunk}; sb_next_block(&run);) {
        const sb_range samples = run.block;
        const sb_block block = {mine, samples, SB_DOUBLE, samples.count, own};
        SB_TRY(sb_apply_regression(context, &j->fit, samples, estimates));
        SB_TRY(sb_finish_block(&run, sb_source_read(context, desired, &block)));
        for (int64_t d = mine.first; d < sb_end(mine); d++)
            compare(j, samples, estimates + d * samples.count,
                    own + (d - mine.first) * samples.count, j->energies[d]);
        sb_convert(mine.count * samples.count, SB_DOUBLE, own, precision, stored);
        SB_TRY(sb_sink_write(context, sink, "/waveforms", (sb_range[]){mine, samples}, stored));
    }
    sb_gather_shares(context, j->energies, count, sizeof *j->energies);
    return SB_OK;
}

static sb_status summarise(const job *j, const sb_solver_report *report)
{
    sb_context *context = j->context;
    const sb_rows rows = {j->fit.desired->channel_count,
                          {{{"id", "Channel"}, SB_MEMBER(j->fit.desired->channels, id)},
                           {{"fitted_db", "Where fitted, dB", "%.2f"},
                            &j->energies[0][FITTED].removed_db,
                            sizeof *j->energies},
                           {{"elsewhere_db", "Elsewhere, dB", "%.2f"},
                            &j->energies[0][ELSEWHERE].removed_db,
                            sizeof *j->energies}}};
    for (int64_t d = 0; d < rows.count; d++)
        for (energy *sums = j->energies[d]; sums < j->energies[d] + PLACES; sums++)
            sums->removed_db = sb_decibels(sums->desired / sums->error);
    sb_summarise_number(context, "inputs", "Inputs", "%.0f", (double)j->fit.inputs->channel_count);
    sb_summarise_number(context, "taps", "Taps", "%.0f", (double)j->fit.lags.count);
    sb_summarise_number(context, "first_lag", "First lag", "%.0f", (double)j->fit.lags.first);
    sb_summarise_solver(context, report);
    return sb_agree(context, sb_summarise_rows(context, "removed", "Power removed", &rows));
}

sb_status sb_filter_multichannel(sb_context *context, sb_source *source,
                                 const sb_multichannel_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source && sink, "a multichannel filter needs a source and a sink");
    job j = {context, &pool, options};
    SB_REQUIRE(context, options->loading >= 0 && isfinite(options->loading),
               "--loading %g must be 0 or more", options->loading);
    const sb_windows design =
        options->design.count ? options->design : (sb_windows){&(sb_window){0}, 1};
    SB_TRY(sb_agree(context, sb_windows_samples(&pool, source, "--design", design, &j.design)));
    const char *shared = NULL;
    SB_TRY(choose_channels(&j, source, &shared));
    SB_TRY(choose_lags(&j, shared));
    j.energies = sb_allocate(&pool, j.fit.desired->channel_count, sizeof *j.energies);
    sb_solver_report report = {0};
    SB_TRY(
        sb_fit_regression(&pool, &j.design, options->loading, &options->solver, &j.fit, &report));

    sb_sink_text(sink, "/", "content", "record");
    SB_TRY(sb_sink_channels(context, sink, j.fit.desired));
    SB_TRY(sb_sink_time_axis(context, sink, source));
    SB_TRY(write_taps(&j, sink));
    SB_TRY(write_waveforms(&j, sink));
    return summarise(&j, &report);
}
