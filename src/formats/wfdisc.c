/* The samples that a wfdisc of CSS 3.0 points to. */
#include "core/text.h"
#include "formats/encoding.h"
#include "formats/gzip.h"
#include "formats/wfdisc_rows.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

/* Gzipped files of samples that stay unpacked while the table is open. */
enum { MOST_UNPACKED = 64 };

typedef struct {
    const char *name;
    sb_encoding encoding;
    bool text; /* each sample is printed in as many characters as the encoding has bytes */
} datatype;

static const datatype DATATYPES[] = {
    {"s2", {SB_SIGNED, 2, true}}, {"s3", {SB_SIGNED, 3, true}}, {"s4", {SB_SIGNED, 4, true}},
    {"i2", {SB_SIGNED, 2}},       {"i3", {SB_SIGNED, 3}},       {"i4", {SB_SIGNED, 4}},
    {"t4", {SB_IEEE, 4, true}},   {"t8", {SB_IEEE, 8, true}},   {"f4", {SB_IEEE, 4}},
    {"u4", {SB_IEEE, 4}},         {"f8", {SB_IEEE, 8}},         {"a0", {.bytes = 15}, true},
    {"a#", {.bytes = 15}, true},  {"b0", {.bytes = 24}, true},  {"b#", {.bytes = 24}, true},
    {"c0", {.bytes = 12}, true},  {"c#", {.bytes = 12}, true},
};

typedef struct {
    sb_pool pool;
    sb_input_file file;
    const char *path; /* as the rows give it; NULL if nothing is open */
} open_file;

typedef struct {
    sb_wfdisc table;
    open_file open[MOST_UNPACKED];
    int next;
} database;

/* NULL if it is not read. */
static const datatype *type_of(const sb_wfdisc_row *row)
{
    for (int i = 0; i < SB_COUNT(DATATYPES); i++)
        if (strcmp(DATATYPES[i].name, row->datatype) == 0)
            return &DATATYPES[i];
    return NULL;
}

static void close_all(void *held)
{
    for (int i = 0; i < MOST_UNPACKED; i++)
        sb_pool_release(&((database *)held)->open[i].pool);
}

static sb_status open_table(sb_input_file *file, const sb_wfdisc **table)
{
    database *all = file->state;
    if (!all) {
        all = file->state = SB_NEW(file->pool, 1, database);
        SB_TRY(file->pool->status);
        SB_TRY(sb_defer(file->pool, close_all, all));
        SB_TRY(sb_read_wfdisc(file, &all->table));
    }
    *table = &all->table;
    return SB_OK;
}

/* The file of a row's samples. A plain one is kept open only until another is wanted. */
static sb_status open_samples(const sb_input_file *file, const sb_wfdisc_row *row,
                              const sb_input_file **found)
{
    database *all = file->state;
    for (open_file *slot = all->open; slot < all->open + MOST_UNPACKED; slot++)
        if (slot->path && strcmp(slot->path, row->path) == 0) {
            *found = &slot->file;
            return SB_OK;
        }
    open_file *slot = &all->open[all->next];
    sb_pool_release(&slot->pool);
    *slot = (open_file){.pool = {file->context}};
    SB_TRY(sb_input_file_open(&slot->pool, sb_find_wfdisc_samples(&slot->pool, file->path, row),
                              file->options, &slot->file));
    SB_TRY(sb_gunzip(&slot->file, NULL));
    slot->path = row->path;
    all->next = (all->next + slot->file.gzipped) % MOST_UNPACKED;
    *found = &slot->file;
    return SB_OK;
}

/* In plain CSS, calib leads to nanometres, or to pascals on a channel like BDF. Antelope's segtype
 * names another unit. */
static const char *units_of(const sb_wfdisc_row *row)
{
    const char *code = strrchr(row->id, '.') + 1;
    if (strchr("IH", row->segtype) || (*code && toupper((unsigned char)code[1]) == 'D'))
        return "pa";
    if (strchr("VA", row->segtype))
        return row->segtype == 'V' ? "nm/s" : "nm/s**2";
    return strchr("Dovsd-", row->segtype) ? "nm" : "unknown";
}

/* Writers that know no calibration put 1 in every row, or else 0. */
static bool report_calibrations(const sb_input_file *file, sb_catalogue *catalogue,
                                const sb_wfdisc *table)
{
    bool calibrated = false;
    double shortest_s = INFINITY, longest_s = 0;
    for (const sb_wfdisc_row *row = table->rows; row < table->rows + table->count; row++) {
        calibrated |= fabs(row->calib) > 0 && row->calib != 1;
        if (row->period_s > 0 && strcmp(units_of(row), "nm") == 0) {
            shortest_s = fmin(shortest_s, row->period_s);
            longest_s = fmax(longest_s, row->period_s);
        }
        if (calibrated && sb_is_self_described(row))
            sb_catalogue_remark(catalogue, SB_WARNING,
                                "No calib is applied to the miniSEED or SAC files that %s lists: "
                                "--stations can give their sensitivities",
                                file->path);
        else if (calibrated)
            sb_catalogue_remark(catalogue, SB_NOTE, "Multiplied the samples by the wfdisc's calib");
    }
    if (calibrated && longest_s > shortest_s)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The calibrations hold at periods from %g to %g s in %s, so channels "
                            "of unlike periods are scaled unlike",
                            shortest_s, longest_s, file->path);
    return calibrated;
}

static sb_status add_row(sb_input_file *file, sb_catalogue *catalogue, int64_t index,
                         bool calibrated)
{
    const sb_wfdisc_row *row = &((database *)file->state)->table.rows[index];
    const datatype *type = type_of(row);
    const sb_input_file *stored;
    SB_REQUIRE(
        file->context, type || (sb_is_self_described(row) && sb_is_named_wfdisc(file->path)),
        "%s, line %lld: CSS samples of datatype %s are not read; bring them in through Python",
        file->path, row->line, row->datatype);
    if (!type) { /* the listing has added its file, if that exists */
        SB_POOL(pool, file->context);
        return sb_input_file_open(&pool, sb_find_wfdisc_samples(&pool, file->path, row),
                                  file->options, &(sb_input_file){0});
    }
    SB_TRY(open_samples(file, row, &stored));
    const int64_t room = sb_max(stored->bytes - row->offset, 0) / type->encoding.bytes;
    sb_trace_header header = {0};
    sb_segment segment = {1,           sb_min(row->samples, room), row->start, row->rate_hz,
                          row->offset, .detail = {index}};
    memcpy(header.id, row->id, sizeof header.id);
    if (calibrated && fabs(row->calib) > 0) {
        segment.scale = row->calib;
        snprintf(header.sensor.units, sizeof header.sensor.units, "%s", units_of(row));
    }
    SB_TRY(sb_catalogue_add(catalogue, &segment, &header));
    SB_REQUIRE(file->context, row->samples <= room,
               "%s is cut short: it has %" PRId64 " of the %" PRId64
               " samples that line %lld of %s gives it; fetch it again",
               stored->path, room, row->samples, row->line, file->path);
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    const sb_wfdisc *table;
    SB_TRY(open_table(file, &table));
    const bool calibrated = report_calibrations(file, catalogue, table);
    for (int64_t i = 0; i < table->count; i++)
        SB_TRY(sb_catalogue_flaw(catalogue, add_row(file, catalogue, i, calibrated)));
    return SB_OK;
}

static sb_status decode_text(const sb_input_file *stored, int64_t offset, int width,
                             const sb_block *block)
{
    SB_POOL(pool, stored->context);
    const int64_t first = offset + block->samples.first * width;
    char *text = SB_NEW(&pool, block->samples.count * width, char), number[32] = "";
    SB_TRY(pool.status);
    SB_TRY(sb_input_file_read(stored, first, block->samples.count * width, text));
    for (int64_t i = 0; i < block->samples.count; i++)
        if (!sb_parse_number(memcpy(number, text + i * width, width), (double *)block->values + i))
            return sb_refuse_damage(stored, "sample", first + i * width, "it is not a number");
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    const sb_wfdisc *table;
    const sb_input_file *stored;
    SB_TRY(open_table(file, &table));
    const int64_t index = segment->detail[0];
    const datatype *type = index < table->count ? type_of(&table->rows[index]) : NULL;
    SB_REQUIRE(file->context, type, "%s has changed while in use", file->path);
    SB_TRY(open_samples(file, &table->rows[index], &stored));
    return type->text ? decode_text(stored, segment->offset, type->encoding.bytes, block)
                      : sb_read_stored_rows(stored, type->encoding, segment->offset, 0, block);
}

const sb_file_format sb_wfdisc_format = {"CSS wfdisc", sb_is_wfdisc, scan, decode};
