#include "record/reader.h"

sb_status sb_reader_create(sb_pool *pool, const sb_record *record, int64_t capacity,
                           sb_reader *reader)
{
    *reader =
        (sb_reader){*record, sb_allocate(pool, capacity, sb_real_bytes(record->precision)), true};
    return pool->status;
}

sb_status sb_reader_read(sb_context *context, sb_reader *reader, int64_t channel, sb_range samples)
{
    const sb_record *record = &reader->record;
    SB_TRY(sb_source_read(
        context, record->source,
        &(sb_block){{channel, 1}, samples, record->precision, samples.count, reader->samples}));
    SB_IN_PRECISION(record->precision, sb_prepare_samples)
    (reader, samples.count, record->offsets ? record->offsets[channel] : 0);
    return SB_OK;
}

sb_status sb_windows_samples(sb_pool *pool, const sb_source *source, const char *option,
                             sb_windows windows, sb_spans *samples)
{
    *samples = (sb_spans){.pool = pool};
    for (int64_t i = 0; i < windows.count; i++) {
        sb_range range;
        SB_TRY(sb_window_samples(pool->context, source, option, windows.items[i], &range));
        sb_spans_add(samples, range);
    }
    return pool->status;
}
