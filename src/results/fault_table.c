#include "results/fault_table.h"

#include "health/condition.h"
#include "parallel/team.h"
#include "results/rows.h"

typedef struct {
    double channel, start_s, end_s, burst;
} fault;

/* Returns how many there are; `faults` may be NULL. */
static int64_t list_faults(const sb_source *sound, fault *faults)
{
    const sb_range record = {0, sound->sample_count};
    const double rate = sound->sample_rate_hz;
    int64_t count = 0;
    for (int64_t k = 0; k < sound->channel_count; k++)
        for (int burst = 0; burst < 2; burst++) {
            const sb_condition *condition = sound->channels[k].condition;
            const sb_spans spans =
                sb_spans_touching(burst ? &condition->bursts : &condition->missing, record);
            for (int64_t i = 0; i < spans.count && faults; i++) {
                const sb_range span = sb_overlap(spans.items[i], record);
                faults[count + i] = (fault){(double)k, (double)span.first / rate,
                                            (double)sb_end(span) / rate, burst};
            }
            count += spans.count;
        }
    return count;
}

sb_status sb_write_faults(sb_context *context, sb_sink *sink, const sb_source *sound)
{
    SB_POOL(pool, context);
    const int64_t count = list_faults(sound, NULL);
    fault *faults = SB_NEW(&pool, count, fault);
    double *gains = SB_NEW(&pool, sound->channel_count, double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t k = 0; k < sound->channel_count; k++)
        gains[k] = sound->channels[k].condition->gain;
    SB_TRY(sb_sink_put(context, sink,
                       &(sb_dataset){"/channels/gain", SB_FLOAT64, NULL, {"channel"}}, gains));
    if (count == 0)
        return SB_OK;
    const sb_rows rows = {
        list_faults(sound, faults),
        {
            {{"channel_index", NULL, "%g"}, SB_MEMBER(faults, channel), .whole = true},
            {{"start_s", NULL, "%g"}, SB_MEMBER(faults, start_s), "s"},
            {{"end_s", NULL, "%g"}, SB_MEMBER(faults, end_s), "s"},
            {{"burst", NULL, "%g"}, SB_MEMBER(faults, burst), .whole = true},
        }};
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"fault", count}));
    return sb_put_rows(context, sink, &rows, "/faults", "fault");
}
