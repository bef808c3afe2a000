/* A sink in memory. Each rank fills its boxes of a zeroed array, and a sum makes it whole. */
#include "numeric/precision.h"
#include "parallel/team.h"
#include "record/sink.h"

#include <string.h>

static int64_t bytes_of(const sb_entry *entry)
{
    return sb_product(sb_entry_count(entry), sb_type_bytes(entry->type));
}

static sb_precision precision_of(sb_type type)
{
    return type == SB_FLOAT32 || type == SB_COMPLEX64 ? SB_SINGLE : SB_DOUBLE;
}

static sb_status define(sb_context *context, sb_sink *sink, sb_entry *entry)
{
    (void)context;
    for (char *const *path = sink->state; *path && !entry->stored; path++)
        if (strcmp(*path, "/") == 0 || sb_sink_find(sink, *path) == entry)
            entry->stored = SB_NEW(&sink->pool, bytes_of(entry), char);
    return sink->pool.status;
}

static sb_status write_box(sb_context *context, sb_sink *sink, const sb_entry *entry,
                           const sb_range *box, const void *values)
{
    (void)context, (void)sink;
    if (!entry->stored || !box)
        return SB_OK;
    const int last = entry->rank - 1;
    const int64_t bytes = sb_type_bytes(entry->type), row_bytes = box[last].count * bytes;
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
        memcpy((char *)entry->stored + at * bytes, (const char *)values + row * row_bytes,
               row_bytes);
    }
    return SB_OK;
}

/* Integers and text are merged as 32-bit words, which doubles hold exactly. */
static void merge_words(sb_context *context, uint32_t *words, int64_t count)
{
    double values[1024];
    for (int64_t done = 0; done < count; done += SB_COUNT(values)) {
        const int64_t part = sb_min(count - done, SB_COUNT(values));
        for (int64_t i = 0; i < part; i++)
            values[i] = words[done + i];
        sb_greatest(context, values, part);
        for (int64_t i = 0; i < part; i++)
            words[done + i] = (uint32_t)values[i];
    }
}

static sb_status finish(sb_context *context, sb_sink *sink)
{
    for (const sb_entry *entry = sink->entries; entry; entry = entry->older) {
        const sb_precision precision = precision_of(entry->type);
        if (entry->stored && (entry->type == SB_INT64 || entry->type == SB_STRING))
            merge_words(context, entry->stored, bytes_of(entry) / 4);
        else if (entry->stored)
            sb_sum_reals(context, precision, entry->stored,
                         bytes_of(entry) / sb_real_bytes(precision));
    }
    return SB_OK;
}

static const sb_store memory_store = {define, write_box, finish};

static sb_status keep_paths(sb_context *context, sb_sink *sink, const void *argument)
{
    (void)context;
    const sb_strings *paths = argument;
    char **kept = sink->state = SB_NEW(&sink->pool, paths->count + 1, char *);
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
    sb_entry *entry = sb_sink_find(sink, path);
    SB_REQUIRE(context, entry, "the job wrote no dataset %s", path);
    SB_REQUIRE(context, entry->stored, "%s was not kept: name it when creating the sink", path);
    SB_REQUIRE(context, entry->type != SB_STRING, "%s is text: take it with sb_sink_item", path);
    const sb_precision precision = precision_of(entry->type);
    const int64_t count = bytes_of(entry) / sb_real_bytes(precision);
    if (precision == SB_DOUBLE && entry->type != SB_INT64)
        entry->doubles = entry->stored;
    if (!entry->doubles) {
        sb_pool *pool = (sb_pool *)&sink->pool;
        entry->doubles = SB_NEW(pool, count, double);
        SB_TRY(pool->status);
        for (int64_t i = 0; i < count; i++)
            entry->doubles[i] = entry->type == SB_INT64
                                    ? (double)((const int64_t *)entry->stored)[i]
                                    : ((const float *)entry->stored)[i];
    }
    *values = (sb_numbers){entry->doubles, count};
    return SB_OK;
}

static bool is_superseded(const sb_sink *sink, const sb_attribute *attribute)
{
    const sb_attribute *newest = sink->attributes;
    while (strcmp(newest->name, attribute->name) != 0 || strcmp(newest->path, attribute->path) != 0)
        newest = newest->older;
    return newest != attribute;
}

bool sb_sink_item(const sb_sink *sink, int64_t index, sb_item *item)
{
    static const char *const types[] = {
        [SB_FLOAT32] = "float32",     [SB_FLOAT64] = "float64",       [SB_INT64] = "int64",
        [SB_COMPLEX64] = "complex64", [SB_COMPLEX128] = "complex128", [SB_STRING] = "text"};
    if (sink->store != &memory_store || !sink->finished)
        return false;
    for (const sb_entry *entry = sink->entries; entry; entry = entry->older)
        if (index-- == 0) {
            *item =
                (sb_item){entry->path,   NULL,       types[entry->type], sb_type_bytes(entry->type),
                          entry->stored, entry->rank};
            for (int i = 0; i < entry->rank; i++) {
                item->shape[i] = entry->shape[i];
                item->axes[i] = entry->is_axis ? entry->path : entry->axes[i]->path;
            }
            return true;
        }
    for (const sb_attribute *next = sink->attributes; next; next = next->older)
        if (!is_superseded(sink, next) && index-- == 0) {
            const bool is_text = next->type == SB_STRING;
            *item =
                (sb_item){next->path, next->name, types[next->type],
                          is_text ? (int64_t)strlen(next->value.text) : sb_type_bytes(next->type),
                          is_text ? (const void *)next->value.text : &next->value};
            return true;
        }
    return false;
}
