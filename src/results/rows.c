#include "results/rows.h"

#include "parallel/team.h"

#include <math.h>

/* The next field that has a key, or NULL. A NULL `field` gives the first. */
static const sb_field *next(const sb_rows *rows, const sb_field *field)
{
    for (field = field ? field + 1 : rows->fields; field < rows->fields + SB_MOST_FIELDS; field++)
        if (field->column.key)
            return field;
    return NULL;
}

static sb_cell cell_at(const sb_field *field, int64_t row)
{
    const void *at = (const char *)field->first + row * (field->stride ? field->stride : 8);
    return field->column.format ? (sb_cell){*(const double *)at} : (sb_cell){.text = at};
}

static const char *path_of(sb_pool *pool, const sb_field *field, const char *group)
{
    return sb_format(pool, "%s/%s", field->group ? field->group : group, field->column.key);
}

sb_status sb_define_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, sb_dataset group)
{
    SB_POOL(pool, context);
    for (const sb_field *field = next(rows, NULL); field; field = next(rows, field)) {
        sb_dataset dataset = group;
        dataset.path = path_of(&pool, field, group.path);
        dataset.type = field->whole ? SB_INT64 : SB_FLOAT64;
        dataset.units = field->units;
        SB_TRY(sb_agree(context, pool.status));
        SB_TRY(field->column.format ? sb_sink_define(context, sink, &dataset) : SB_OK);
    }
    return SB_OK;
}

sb_status sb_write_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, const char *group,
                        const sb_range *box)
{
    SB_POOL(pool, context);
    void *values = SB_NEW(&pool, rows->count, double);
    for (const sb_field *field = next(rows, NULL); field; field = next(rows, field)) {
        const char *path = path_of(&pool, field, group);
        SB_TRY(sb_agree(context, pool.status));
        for (int64_t row = 0; box && row < rows->count; row++)
            if (field->whole)
                ((int64_t *)values)[row] = (int64_t)cell_at(field, row).number;
            else
                ((double *)values)[row] = cell_at(field, row).number;
        SB_TRY(field->column.format ? sb_sink_write(context, sink, path, box, values) : SB_OK);
    }
    return SB_OK;
}

sb_status sb_put_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, const char *group,
                      const char *axis)
{
    SB_TRY(sb_define_rows(context, sink, rows, (sb_dataset){group, .axes = {axis}}));
    const sb_range all = {0, rows->count};
    return sb_write_rows(context, sink, rows, group, sb_rank(context) == 0 ? &all : NULL);
}

sb_status sb_summarise_rows(sb_context *context, const char *key, const char *label,
                            const sb_rows *rows)
{
    SB_POOL(pool, context);
    sb_column columns[SB_MOST_FIELDS];
    int width = 0;
    for (const sb_field *field = next(rows, NULL); field; field = next(rows, field))
        columns[width++] = field->column;
    sb_cell *cells = SB_NEW(&pool, rows->count * width, sb_cell), *cell = cells;
    SB_TRY(pool.status);
    for (int64_t row = 0; row < rows->count; row++)
        for (const sb_field *field = next(rows, NULL); field; field = next(rows, field))
            *cell++ = cell_at(field, row);
    sb_summarise_table(context, key, label, columns, width, cells, rows->count);
    return SB_OK;
}

sb_status sb_open_csv(sb_pool *pool, const char *path, const sb_source *source, const sb_rows *rows,
                      sb_partial_file **file)
{
    const char *suffix = path ? strrchr(path, '.') : NULL;
    SB_REQUIRE(pool->context, !suffix || strcmp(suffix, ".h5") != 0,
               "--csv %s is the name of an HDF5 file: end it in .csv", path);
    const bool mine = path && sb_rank(pool->context) == 0;
    SB_TRY(sb_agree(pool->context,
                    mine ? sb_partial_open(pool, "--csv", path, source->files, file) : SB_OK));
    if (mine) {
        fputs("time", (*file)->stream);
        for (const sb_field *field = next(rows, NULL); field; field = next(rows, field))
            fprintf((*file)->stream, ",%s", field->column.key);
        fputc('\n', (*file)->stream);
    }
    return SB_OK;
}

void sb_add_to_csv(sb_partial_file *file, const sb_source *source, const sb_rows *rows)
{
    SB_PLAIN_NUMBERS;
    for (int64_t row = 0; file && row < rows->count; row++) {
        sb_utc_text stamp = {"Z"};
        for (const sb_field *field = next(rows, NULL); field; field = next(rows, field))
            if (strcmp(field->column.key, "time_s") == 0)
                stamp = sb_utc_format(sb_utc_add(source->start, cell_at(field, row).number));
        /* Always with decimals, since parsers guess the form of a column from its first line. */
        fprintf(file->stream, "%.*s%sZ", (int)strlen(stamp.text) - 1, stamp.text,
                strchr(stamp.text, '.') ? "" : ".000000");
        for (const sb_field *field = next(rows, NULL); field; field = next(rows, field)) {
            const double value = cell_at(field, row).number;
            fprintf(file->stream, isnan(value) ? "," : ",%.12g", value);
        }
        fputc('\n', file->stream);
    }
}
