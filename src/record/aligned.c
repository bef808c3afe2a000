#include "record/aligned.h"

#include "core/log.h"
#include "numeric/delay.h"
#include "numeric/fir.h"
#include "numeric/vector.h"

#include <math.h>

/* out(t) = sum over j of taps[j] x(t + lead - j) */
typedef struct {
    double *taps;
    int64_t lead, count;
} channel_filter;

typedef struct {
    sb_record record;
    int64_t longest;
    channel_filter filters[];
} aligner;

/* A whole number of samples needs no kernel, and so no samples beyond itself. */
static sb_status plan_filter(sb_pool *pool, double delay, sb_numbers common, channel_filter *filter)
{
    const double whole = round(delay);
    const int64_t reach = fabs(delay - whole) > 1e-9 ? SB_DELAY_REACH : 0;
    double kernel[SB_DELAY_TAPS];
    sb_delay_kernel(reach ? delay - whole : 0, kernel);
    filter->lead = (int64_t)whole + reach;
    filter->count = common.count + 2 * reach;
    filter->taps = SB_NEW(pool, filter->count, double);
    SB_TRY(pool->status);
    for (int64_t i = 0; i <= 2 * reach; i++)
        for (int64_t j = 0; j < common.count; j++)
            filter->taps[i + j] += kernel[SB_DELAY_REACH + reach - i] * common.items[j];
    return SB_OK;
}

static sb_status read_aligned(sb_context *context, sb_source *view, const sb_block *block)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_FILTER);
    const aligner *state = view->state;
    const int64_t count = block->samples.count;
    double *filtered = SB_NEW(&pool, count, double);
    sb_reader reader;
    SB_TRY(sb_reader_create(&pool, &state->record, count + state->longest, &reader));
    for (int64_t k = 0; k < block->channels.count; k++) {
        const channel_filter *filter = &state->filters[block->channels.first + k];
        const int64_t history = filter->count - 1;
        const sb_range needed = {block->samples.first + filter->lead - history, count + history};
        SB_TRY(sb_reader_read(context, &reader, block->channels.first + k, needed));
        sb_fir_double(count, (const double *)reader.samples + history, filter->count, filter->taps,
                      filtered);
        sb_convert(count, SB_DOUBLE, filtered, block->precision,
                   sb_real_at(block->values, block->precision, k * block->stride));
    }
    return SB_OK;
}

sb_status sb_align_record(sb_pool *pool, const sb_record *record, const double *delay_s,
                          sb_numbers common, sb_source **view, sb_range *whole)
{
    const sb_source *source = record->source;
    const int64_t channels = source->channel_count;
    const double one = 1;
    if (common.count == 0)
        common = (sb_numbers){&one, 1};
    sb_source *made = *view = SB_NEW(pool, 1, sb_source);
    aligner *state =
        sb_allocate(pool, 1, (int64_t)(sizeof *state + channels * sizeof *state->filters));
    SB_TRY(pool->status);
    *state = (aligner){*record, common.count + SB_DELAY_TAPS};
    state->record.precision = SB_DOUBLE;
    *made = *source;
    made->pool = (sb_pool){.context = pool->context};
    made->read = read_aligned;
    made->state = state;

    const sb_range extent = *whole = sb_source_extent(source);
    for (int64_t k = 0; k < channels; k++) {
        channel_filter *filter = &state->filters[k];
        SB_TRY(
            plan_filter(pool, delay_s ? delay_s[k] * source->sample_rate_hz : 0, common, filter));
        *whole = sb_overlap(*whole, sb_between(extent.first - filter->lead + filter->count - 1,
                                               sb_end(extent) - filter->lead));
    }
    return SB_OK;
}
