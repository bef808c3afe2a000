#include "record/sink.h"

#include "core/log.h"
#include "parallel/driver.h"

#include <stdlib.h>
#include <string.h>

enum { AXIS_CHUNK = 1 << 17 };

sb_status sb_sink_create(sb_context *context, const sb_store *store,
                         sb_status (*open)(sb_context *, sb_sink *, const void *),
                         const void *argument, sb_sink **sink)
{
    SB_TIMED(context, SB_STAGE_WRITE);
    sb_sink *made = malloc(sizeof *made);
    if (made)
        *made = (sb_sink){.pool = {.context = context}, .store = store};
    sb_status status =
        sb_agree(context, made ? SB_OK : SB_FAIL(context, SB_FAILED, "out of memory for a sink"));
    if (status == SB_OK)
        status = sb_agree(context, open(context, made, argument));
    if (status == SB_OK) {
        sb_sink_integer(made, "/", "format_version", SB_FORMAT_VERSION);
        sb_sink_text(made, "/", "seisbeam_version", sb_version());
    } else {
        sb_sink_destroy(made);
    }
    *sink = status == SB_OK ? made : NULL;
    return status;
}

void sb_sink_destroy(sb_sink *sink)
{
    if (sink)
        sb_pool_release(&sink->pool);
    free(sink);
}

static void destroy(void *sink) { sb_sink_destroy(sink); }

sb_status sb_sink_defer(sb_pool *pool, sb_sink *sink) { return sb_defer(pool, destroy, sink); }

int64_t sb_type_bytes(sb_type type)
{
    static const int64_t bytes[] = {
        [SB_FLOAT32] = 4,   [SB_FLOAT64] = 8,     [SB_INT64] = 8,
        [SB_COMPLEX64] = 8, [SB_COMPLEX128] = 16, [SB_STRING] = SB_ID_BYTES};
    return bytes[type];
}

int64_t sb_entry_count(const sb_entry *entry)
{
    int64_t count = 1;
    for (int i = 0; i < entry->rank; i++)
        count = sb_product(count, entry->shape[i]);
    return count;
}

/* Paths are compared without their leading slash, so an axis is found by its name. */
sb_entry *sb_sink_find(const sb_sink *sink, const char *path)
{
    sb_entry *entry = sink->entries;
    while (entry && strcmp(entry->path + 1, path + (*path == '/')) != 0)
        entry = entry->older;
    return entry;
}

static sb_status add_entry(sb_context *context, sb_sink *sink, sb_entry entry, const char *units)
{
    SB_TIMED(context, SB_STAGE_WRITE);
    SB_REQUIRE(context, !sink->finished && !sb_sink_find(sink, entry.path),
               "the sink cannot take %s: a sink holds the results of one job", entry.path);
    sb_entry *kept = SB_NEW(&sink->pool, 1, sb_entry);
    entry.path = sb_format(&sink->pool, "/%s", entry.path + (*entry.path == '/'));
    SB_TRY(sb_agree(context, sink->pool.status));
    entry.older = sink->entries;
    *kept = entry;
    sink->entries = kept;
    sb_sink_text(sink, entry.path, "units", units ? units : "1");
    return sb_agree(context, sink->store->define(context, sink, kept));
}

sb_status sb_sink_define(sb_context *context, sb_sink *sink, const sb_dataset *dataset)
{
    sb_entry entry = {.path = dataset->path, .type = dataset->type};
    for (; entry.rank < SB_MOST_AXES && dataset->axes[entry.rank]; entry.rank++) {
        const sb_entry *axis = entry.axes[entry.rank] =
            sb_sink_find(sink, dataset->axes[entry.rank]);
        if (!axis)
            return SB_FAIL(context, SB_FAILED, "%s uses the undeclared axis %s", dataset->path,
                           dataset->axes[entry.rank]);
        entry.shape[entry.rank] = axis->shape[0];
    }
    return add_entry(context, sink, entry, dataset->units);
}

sb_status sb_sink_write(sb_context *context, sb_sink *sink, const char *path, const sb_range *box,
                        const void *values)
{
    SB_TIMED(context, SB_STAGE_WRITE);
    const sb_entry *entry = sb_sink_find(sink, path);
    if (!entry)
        return SB_FAIL(context, SB_FAILED, "%s is written before it is defined", path);
    bool empty = !box || !values, inside = true;
    for (int i = 0; i < entry->rank && !empty; i++) {
        empty = box[i].count == 0;
        inside = inside && box[i].first >= 0 && sb_end(box[i]) <= entry->shape[i];
    }
    const sb_status fits =
        empty || inside ? SB_OK : SB_FAIL(context, SB_FAILED, "a write reaches outside %s", path);
    const sb_status written =
        sink->store->write(context, sink, entry, empty || !inside ? NULL : box, values);
    return sb_agree(context, fits != SB_OK ? fits : written);
}

sb_status sb_sink_put(sb_context *context, sb_sink *sink, const sb_dataset *dataset,
                      const void *values)
{
    SB_TRY(sb_sink_define(context, sink, dataset));
    sb_range box[SB_MOST_AXES];
    for (int i = 0; i < SB_MOST_AXES; i++)
        box[i] = (sb_range){0, sink->entries->shape[i]};
    return sb_sink_write(context, sink, dataset->path, box, sb_rank(context) == 0 ? values : NULL);
}

sb_status sb_sink_axis(sb_context *context, sb_sink *sink, const sb_axis *axis)
{
    SB_POOL(pool, context);
    const sb_entry entry = {.path = axis->name,
                            .type = axis->units ? SB_FLOAT64 : SB_INT64,
                            .rank = 1,
                            .shape = {axis->count},
                            .is_axis = true};
    SB_TRY(add_entry(context, sink, entry, axis->units));
    union {
        double number;
        int64_t index;
    } *values = sb_allocate(&pool, sb_min(axis->count, AXIS_CHUNK), sizeof *values);
    SB_TRY(sb_agree(context, pool.status));
    for (sb_driver run = {context, NULL, {0, axis->count}, AXIS_CHUNK, SB_SPLIT};
         sb_next_block(&run);) {
        for (int64_t i = 0, at = run.own.first; i < run.own.count; i++, at++) {
            if (!axis->units)
                values[i].index = at;
            else
                values[i].number =
                    axis->values ? axis->values[at] : axis->first + (double)at * axis->step;
        }
        SB_TRY(sb_sink_write(context, sink, axis->name, &run.own, values));
    }
    return SB_OK;
}

static void add_attribute(sb_sink *sink, sb_attribute attribute)
{
    sb_attribute *kept = SB_NEW(&sink->pool, 1, sb_attribute);
    attribute.path = sb_format(&sink->pool, "%s", attribute.path);
    attribute.name = sb_format(&sink->pool, "%s", attribute.name);
    if (sink->pool.status != SB_OK)
        return;
    attribute.older = sink->attributes;
    *kept = attribute;
    sink->attributes = kept;
}

void sb_sink_text(sb_sink *sink, const char *path, const char *name, const char *text)
{
    add_attribute(sink, (sb_attribute){.path = path,
                                       .name = name,
                                       .type = SB_STRING,
                                       .value.text = sb_format(&sink->pool, "%s", text)});
}

void sb_sink_number(sb_sink *sink, const char *path, const char *name, double number)
{
    add_attribute(
        sink,
        (sb_attribute){.path = path, .name = name, .type = SB_FLOAT64, .value.number = number});
}

void sb_sink_integer(sb_sink *sink, const char *path, const char *name, int64_t integer)
{
    add_attribute(
        sink,
        (sb_attribute){.path = path, .name = name, .type = SB_INT64, .value.integer = integer});
}

static sb_status put_timing(sb_context *context, sb_sink *sink)
{
    char names[SB_STAGES][SB_ID_BYTES] = {{0}};
    double least[SB_STAGES], mean[SB_STAGES], most[SB_STAGES];
    sb_take_stage_seconds(context, least);
    for (int stage = 0; stage < SB_STAGES; stage++) {
        strncpy(names[stage], sb_stage_name(stage), SB_ID_BYTES - 1);
        most[stage] = least[stage];
        mean[stage] = least[stage] / sb_ranks(context);
    }
    sb_least(context, least, SB_STAGES);
    sb_sum(context, mean, SB_STAGES);
    sb_greatest(context, most, SB_STAGES);
    sb_sink_integer(sink, "/timing", "ranks", sb_ranks(context));
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){.name = "stage", .count = SB_STAGES}));
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){"/timing/name", SB_STRING, NULL, {"stage"}},
                       names));
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){"/timing/least_s", SB_FLOAT64, "s", {"stage"}},
                       least));
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){"/timing/mean_s", SB_FLOAT64, "s", {"stage"}},
                       mean));
    return sb_sink_put(context, sink, &(sb_dataset){"/timing/most_s", SB_FLOAT64, "s", {"stage"}},
                       most);
}

sb_status sb_sink_close(sb_context *context, sb_sink *sink)
{
    SB_TIMED(context, SB_STAGE_WRITE);
    SB_TRY(sb_agree(context, sink->pool.status));
    sink->finished = true;
    SB_TRY(sb_agree(context, sink->store->finish(context, sink)));
    sink->whole = true;
    return SB_OK;
}

sb_status sb_sink_finish(sb_context *context, sb_sink *sink)
{
    SB_REQUIRE(context, !sink->finished, "the sink is already finished");
    SB_TRY(put_timing(context, sink));
    return sb_sink_close(context, sink);
}
