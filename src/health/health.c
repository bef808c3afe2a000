#include "health/health.h"

#include "core/log.h"
#include "core/summary.h"
#include "health/faults.h"
#include "health/gains.h"
#include "health/whitening.h"
#include "numeric/vector.h"
#include "parallel/team.h"
#include "record/components.h"
#include "record/ids.h"

#include <math.h>

static sb_status read_channel(sb_context *context, sb_source *source, const sb_condition *condition,
                              const sb_block *row)
{
    SB_POOL(pool, context);
    const int64_t count = row->samples.count;
    if (condition->gain == 1 && condition->removed == 0)
        return source->read(context, source, row);
    double *values = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    SB_TRY(source->read(context, source,
                        &(sb_block){row->channels, row->samples, SB_DOUBLE, count, values}));
    for (int64_t t = 0; t < count; t++)
        values[t] = (values[t] - condition->removed) / condition->gain;
    sb_convert(count, SB_DOUBLE, values, row->precision, row->values);
    return SB_OK;
}

static sb_status read_sound(sb_context *context, sb_source *view, const sb_block *block)
{
    sb_source *source = view->state;
    bool altered = false;
    for (int64_t k = block->channels.first; k < sb_end(block->channels); k++)
        altered |=
            view->channels[k].condition->gain != 1 || view->channels[k].condition->removed != 0;
    if (!altered)
        SB_TRY(source->read(context, source, block));
    for (int64_t k = block->channels.first; k < sb_end(block->channels); k++) {
        const sb_condition *condition = view->channels[k].condition;
        const sb_block row = sb_block_part(block, (sb_range){k, 1}, block->samples);
        if (altered)
            SB_TRY(read_channel(context, source, condition, &row));
        const sb_spans faults = sb_spans_touching(&condition->faults, block->samples);
        for (int64_t i = 0; i < faults.count; i++) {
            const sb_block part =
                sb_block_part(&row, row.channels, sb_overlap(faults.items[i], block->samples));
            sb_mark_missing(&part);
        }
    }
    return SB_OK;
}

static void restore_rule(void *rule) { *(sb_dropout_rule *)rule = SB_KEEP_DROPOUTS; }

/* A source that filters its samples must mask dropouts first, or they ring. In a record without
 * noise that would mask nearly everything, so the probes are then compared with unmasked ones. */
static sb_status probe(sb_pool *pool, sb_source *source, const sb_spans *windows, bool keep_bursts,
                       double *whitening, sb_probes *probes)
{
    sb_context *context = pool->context;
    const sb_dropout_rule rule = keep_bursts ? SB_MASK_DROPOUTS : SB_MASK_DROPOUTS_AND_SPIKES;
    if (source->dropouts) {
        SB_TRY(sb_agree(context, sb_defer(pool, restore_rule, source->dropouts)));
        *source->dropouts = rule;
    }
    SB_TRY(sb_probe_record(context, source, windows, SB_USUAL_WHITENING_ORDER, whitening, probes));
    if (!source->dropouts || 2 * probes->live > probes->taken)
        return SB_OK;
    double ignored[SB_USUAL_WHITENING_ORDER + 1];
    sb_probes unmasked;
    *source->dropouts = SB_KEEP_DROPOUTS;
    SB_TRY(sb_probe_record(context, source, windows, SB_USUAL_WHITENING_ORDER, ignored, &unmasked));
    probes->flat = unmasked.live + unmasked.flat - probes->live;
    *source->dropouts = sb_is_noisy(probes) ? rule : SB_KEEP_DROPOUTS;
    return SB_OK;
}

/* For jobs that do not screen their channels. */
static sb_status drop_broken(sb_pool *pool, const sb_source *sound, sb_range channels,
                             sb_condition *conditions)
{
    SB_POOL(scratch, pool->context);
    double *levels = SB_NEW(&scratch, channels.count, double);
    SB_TRY(scratch.status);
    int64_t live = 0;
    for (int64_t k = channels.first; k < sb_end(channels); k++) {
        levels[k - channels.first] = conditions[k].level > 0 ? conditions[k].level : NAN;
        live += conditions[k].level > 0;
    }
    const double usual = live >= 3 ? sb_median(channels.count, levels) : NAN;
    sb_roll broken = {0};
    for (int64_t k = channels.first; k < sb_end(channels); k++)
        if (conditions[k].level > 0 && sb_is_broken(pow(conditions[k].level / usual, 2))) {
            sb_roll_add(&broken, sound->channels[k].id);
            sb_spans_add(&conditions[k].missing, sb_source_extent(sound));
            conditions[k].faults = conditions[k].missing;
            conditions[k].bursts.count = 0;
        }
    if (broken.count > 0)
        sb_warn(pool->context,
                "left out %s, at over 20 times the median amplitude or under a 20th of it",
                sb_roll_text(&broken));
    return pool->status;
}

static double seconds_of(const sb_source *source, const sb_spans *spans)
{
    return (double)sb_spans_total_within(spans, (sb_range){0, source->sample_count}) /
           source->sample_rate_hz;
}

static void warn_of_faults(sb_context *context, const sb_source *sound, bool bursts)
{
    const double duration = (double)sound->sample_count / sound->sample_rate_hz;
    sb_roll roll = {0};
    double total = 0;
    for (const sb_channel *c = sound->channels; c < sound->channels + sound->channel_count; c++) {
        const double seconds =
            seconds_of(sound, bursts ? &c->condition->bursts : &c->condition->missing);
        if (seconds == 0 || seconds == duration) /* a dead channel has a warning of its own */
            continue;
        sb_roll_add(&roll, c->id);
        total += seconds;
    }
    if (roll.count > 0)
        (bursts ? sb_warn : sb_note)(
            context, "%.2g%% of the samples are %s, on %s%s",
            100 * total / (duration * (double)sound->channel_count),
            bursts ? "in bursts that other sensors lack" : "missing", sb_roll_text(&roll),
            bursts ? ": they count as missing, unless --keep-bursts is given" : "");
}

static void warn_of_gains(sb_context *context, const sb_source *sound)
{
    enum { MOST_NAMED = 8 };
    SB_POOL(pool, context);
    sb_text named = {.pool = &pool};
    long long count = 0;
    for (const sb_channel *c = sound->channels; c < sound->channels + sound->channel_count; c++)
        if (c->condition->gain != 1 && ++count <= MOST_NAMED)
            sb_append(&named, "%s%s %.3g%s", count > 1 ? ", " : "", c->id, c->condition->gain,
                      c->condition->gain < 0 ? " (reversed)" : "");
    if (count > 0)
        sb_warn(context,
                "the noise shows a wrong gain on %lld channel%s: %s%s. That is corrected; --gains "
                "given trusts the metadata instead",
                count, count > 1 ? "s" : "", sb_text_string(&named),
                count > MOST_NAMED ? " and more" : "");
}

sb_status sb_assess_health(sb_pool *pool, sb_source *source, const sb_health_request *request,
                           sb_source **sound)
{
    sb_context *context = pool->context;
    SB_TIMED(context, SB_STAGE_SCREENING);
    const int64_t count = source->channel_count;
    const sb_spans all = {NULL, &(sb_range){0, source->sample_count}, 1};
    const sb_spans *windows = request->noise && request->noise->count > 0 ? request->noise : &all;
    sb_condition *conditions = SB_NEW(pool, count, sb_condition);
    double *gains = SB_NEW(pool, count, double), whitening[SB_USUAL_WHITENING_ORDER + 1];
    SB_TRY(sb_agree(context, sb_source_view(pool, source, read_sound, source, sound)));
    sb_probes probes;
    SB_TRY(probe(pool, source, windows, request->options.keep_bursts, whitening, &probes));
    const bool noisy = sb_is_noisy(&probes), large_offsets = probes.large_offsets > 0;
    const sb_fault_search search = {source,
                                    large_offsets ? SB_DOUBLE : SB_SINGLE,
                                    {whitening, noisy ? SB_USUAL_WHITENING_ORDER + 1 : 0},
                                    request->options.keep_bursts};
    SB_TRY(sb_find_faults(pool, &search, conditions));
    for (int64_t k = 0; k < count; k++) {
        (*sound)->channels[k].condition = &conditions[k];
        if (large_offsets && request->precision == SB_SINGLE)
            conditions[k].removed = conditions[k].mean;
        conditions[k].mean -= conditions[k].removed;
        gains[k] = request->gains ? request->gains[k] : 1;
    }
    if (noisy && !request->gains && request->options.gains == SB_GAINS_AUTO)
        SB_TRY(sb_find_gains(context, *sound, windows, request->tolerance, gains));
    for (int64_t k = 0; k < count; k++) {
        conditions[k].gain = gains[k];
        conditions[k].mean /= gains[k];
        conditions[k].level /= fabs(gains[k]);
    }
    for (sb_range run = {0}; request->drop_broken && sb_end(run) < count;) {
        run = sb_component_run(source, sb_end(run));
        SB_TRY(sb_agree(context, drop_broken(pool, *sound, run, conditions)));
    }
    if (request->quiet)
        return SB_OK;
    warn_of_faults(context, *sound, false);
    warn_of_faults(context, *sound, true);
    if (!request->gains)
        warn_of_gains(context, *sound);
    return SB_OK;
}

void sb_summarise_health(sb_context *context, const sb_source *sound)
{
    enum { MOST_SHOWN = 12 };
    static const sb_column columns[] = {{"id", "Channel"},
                                        {"missing_s", "Missing", "%.6g s"},
                                        {"burst_s", "In bursts", "%.6g s"},
                                        {"gain", "Gain", "%.3g"}};
    SB_POOL(pool, context);
    sb_cell *cells = SB_NEW(&pool, sound->channel_count * SB_COUNT(columns), sb_cell);
    int64_t rows = 0;
    for (const sb_channel *c = sound->channels; cells && c < sound->channels + sound->channel_count;
         c++) {
        sb_cell *row = cells + rows * SB_COUNT(columns);
        row[0].text = c->id;
        row[1].number = seconds_of(sound, &c->condition->missing);
        row[2].number = seconds_of(sound, &c->condition->bursts);
        row[3].number = c->condition->gain;
        rows += row[1].number > 0 || row[2].number > 0 || row[3].number != 1;
    }
    sb_summarise_table(context, "faults", rows > 0 && rows <= MOST_SHOWN ? "Faults" : NULL, columns,
                       SB_COUNT(columns), cells, rows);
}
