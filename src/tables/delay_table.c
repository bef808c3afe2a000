#include "tables/delay_table.h"

#include "tables/table.h"

#include <math.h>
#include <string.h>

enum { ID, DELAY, BEAM };
enum { MOST_COLUMNS = 400 };

static const sb_unit TIMES[] = {{"s", 1}, {"sec", 1}, {"seconds", 1}, {"ms", 1e-3}, {0}};

static sb_status take_beam(sb_pool *pool, const sb_table *table, int field, const sb_source *source,
                           sb_delay_table *delays, int64_t *capacity)
{
    const int64_t channels = source->channel_count;
    delays->delay_s =
        sb_grow(pool, delays->delay_s, capacity, ++delays->beams * channels, sizeof(double));
    SB_TRY(pool->status);
    return sb_table_by_channel(table, ID, field, source,
                               delays->delay_s + (delays->beams - 1) * channels);
}

/* A column "beam" may be no more than a remark, as for a station's subarray. It tells beams apart
 * only if a station stands under two of them. */
static bool lists_beams(const sb_table *table)
{
    for (int64_t row = 1; row < sb_table_rows(table); row++)
        if (strcmp(sb_table_text(table, row, ID), sb_table_text(table, 0, ID)) == 0 &&
            strcmp(sb_table_text(table, row, BEAM), sb_table_text(table, 0, BEAM)) != 0)
            return true;
    return false;
}

static sb_status take_rows(sb_pool *pool, const sb_table *table, const sb_source *source,
                           sb_delay_table *delays)
{
    SB_POOL(scratch, pool->context);
    int64_t capacity = 0, left = sb_table_rows(table);
    if (!lists_beams(table))
        return take_beam(pool, table, DELAY, source, delays, &capacity);
    int64_t *waiting = SB_NEW(&scratch, left, int64_t), *rows = SB_NEW(&scratch, left, int64_t);
    SB_TRY(scratch.status);
    for (int64_t row = 0; row < left; row++)
        waiting[row] = row;
    while (left > 0) {
        SB_POOL(part_pool, pool->context);
        const char *beam = sb_table_text(table, waiting[0], BEAM);
        int64_t count = 0;
        for (int64_t i = 0; i < left; i++)
            if (strcmp(sb_table_text(table, waiting[i], BEAM), beam) == 0)
                rows[count++] = waiting[i];
            else
                waiting[i - count] = waiting[i];
        left -= count;
        sb_table *part;
        SB_TRY(sb_table_part(&part_pool, table, rows, count, &part));
        SB_TRY(take_beam(pool, part, DELAY, source, delays, &capacity));
    }
    return SB_OK;
}

/* Leaves the table of no beams if the file has no numbered columns. */
static sb_status take_columns(sb_pool *pool, const char *path, const sb_source *source,
                              sb_delay_table *delays)
{
    SB_POOL(scratch, pool->context);
    sb_field fields[MOST_COLUMNS + 3] = {{SB_ID_HEADINGS, .text = true}};
    sb_table *table;
    int64_t capacity = 0;
    for (int i = 0; i <= MOST_COLUMNS + 1; i++)
        fields[1 + i] =
            (sb_field){sb_format(&scratch, "delay%d beam%d delay%02d beam%02d delay%03d beam%03d",
                                 i, i, i, i, i, i),
                       TIMES, .optional = true};
    SB_TRY(scratch.status);
    if (sb_table_read(&scratch, path, &(sb_layout){fields, SB_COUNT(fields)}, &table) != SB_OK)
        return SB_OK;
    SB_REQUIRE(pool->context, !sb_table_has(table, MOST_COLUMNS + 2),
               "%s numbers its columns past %d: list so many beams in rows, with a column \"beam\"",
               path, MOST_COLUMNS);
    for (int field = 1; field < SB_COUNT(fields); field++)
        if (sb_table_has(table, field))
            SB_TRY(take_beam(pool, table, field, source, delays, &capacity));
    return SB_OK;
}

sb_status sb_read_delays(sb_pool *pool, const char *path, const sb_source *source,
                         sb_delay_table *delays)
{
    static const sb_field fields[] = {{SB_ID_HEADINGS, .text = true},
                                      {"delay static correction residual", TIMES},
                                      {"beam", .optional = true, .text = true}};
    SB_POOL(scratch, pool->context);
    sb_table *table;
    *delays = (sb_delay_table){0};
    const sb_status status =
        sb_table_read(&scratch, path, &(sb_layout){fields, SB_COUNT(fields), 2}, &table);
    if (status == SB_OK)
        return take_rows(pool, table, source, delays);
    const char *complaint = sb_format(&scratch, "%s", sb_context_error(pool->context));
    SB_TRY(scratch.status);
    SB_TRY(take_columns(pool, path, source, delays));
    return delays->beams > 0 ? SB_OK : SB_FAIL(pool->context, status, "%s", complaint);
}
