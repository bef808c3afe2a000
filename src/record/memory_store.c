/* A sink in memory. Each rank fills its boxes of a zeroed array, and a sum makes it whole. */
#include "numeric/vector.h"
#include "parallel/team.h"
#include "record/sink.h"

#include <string.h>

static int64_t parts_of(sb_type type)
{
    return type == SB_COMPLEX64 || type == SB_COMPLEX128 ? 2 : 1;
}

static sb_status define(sb_context *context, sb_sink *sink, sb_entry *entry)
{
    (void)context;
    for (char *const *path = sink->state; *path && entry->type != SB_STRING; path++)
        if (sb_sink_find(sink, *path) == entry)
            entry->stored = SB_NEW(&sink->pool, double,
                                   sb_product(sb_entry_count(entry), parts_of(entry->type)));
    return sink->pool.status;
}

static void copy_row(sb_type type, int64_t count, const void *from, double *to)
{
    if (type == SB_INT64)
        for (int64_t i = 0; i < count; i++)
            to[i] = (double)((const int64_t *)from)[i];
    else
        sb_convert(count * parts_of(type),
                   type == SB_FLOAT32 || type == SB_COMPLEX64 ? SB_SINGLE : SB_DOUBLE, from,
                   SB_DOUBLE, to);
}

static sb_status write_box(sb_context *context, sb_sink *sink, const sb_entry *entry,
                           const sb_range *box, const void *values)
{
    (void)context, (void)sink;
    if (!entry->stored || !box)
        return SB_OK;
    const int last = entry->rank - 1;
    int64_t rows = 1;
    for (int i = 0; i < last; i++)
        rows *= box[i].count;
    for (int64_t row = 0; row < rows; row++) {
        int64_t at = box[last].first, stride = entry->shape[last], rest = row;
        for (int i = last - 1; i >= 0; i--) {
            at += (box[i].first + rest % box[i].count) * stride;
            rest /= box[i].count;
            stride *= entry->shape[i];
        }
        copy_row(entry->type, box[last].count,
                 (const char *)values + row * box[last].count * sb_type_bytes(entry->type),
                 (double *)entry->stored + at * parts_of(entry->type));
    }
    return SB_OK;
}

static sb_status finish(sb_context *context, sb_sink *sink)
{
    for (const sb_entry *entry = sink->entries; entry; entry = entry->older)
        if (entry->stored)
            sb_sum(context, entry->stored, sb_entry_count(entry) * parts_of(entry->type));
    return SB_OK;
}

static const sb_store memory_store = {define, write_box, finish};

static sb_status keep_paths(sb_context *context, sb_sink *sink, const void *argument)
{
    (void)context;
    const sb_strings *paths = argument;
    char **kept = sink->state = SB_NEW(&sink->pool, char *, paths->count + 1);
    for (int64_t i = 0; kept && i < paths->count; i++)
        kept[i] = sb_format(&sink->pool, "%s", paths->items[i]);
    return sink->pool.status;
}

sb_status sb_sink_create_memory(sb_context *context, sb_strings paths, sb_sink **sink)
{
    return sb_sink_create(context, &memory_store, keep_paths, &paths, sink);
}

sb_status sb_sink_values(sb_context *context, const sb_sink *sink, const char *path,
                         sb_numbers *values)
{
    SB_REQUIRE(context, sink->store == &memory_store && sink->finished,
               "only a finished memory sink has values to give");
    const sb_entry *entry = sb_sink_find(sink, path);
    SB_REQUIRE(context, entry, "the job wrote no dataset %s", path);
    SB_REQUIRE(context, entry->stored, "%s was not kept: name it when creating the sink", path);
    *values = (sb_numbers){entry->stored, sb_entry_count(entry) * parts_of(entry->type)};
    return SB_OK;
}
