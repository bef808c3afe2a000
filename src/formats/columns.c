/* Columns of text: a row for each sample time and a column for each channel, perhaps after one of
 * times. A segment is some rows of one block of the text. */
#include "core/text_file.h"
#include "formats/clock.h"
#include "formats/column_layout.h"
#include "formats/text_blocks.h"
#include "record/ids.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINES_BEFORE, ROWS_BEFORE, FIRST_COLUMN }; /* a segment's details */

/* Times larger than this are seconds since 1970, and smaller ones count from --start. */
static const double EPOCH_S = 1e8;

static sb_status read_layout(sb_pool *pool, const sb_input_file *file, sb_column_layout *layout)
{
    sb_text_block block;
    SB_TRY(sb_read_text_block(pool, file, 0, &block));
    if (sb_end(block.bytes) < file->bytes) { /* the first may hold nothing but a long header */
        sb_text_block second;
        SB_TRY(sb_read_text_block(pool, file, sb_end(block.bytes), &second));
        block.text = sb_format(pool, "%s%s", block.text, second.text);
        SB_TRY(pool->status);
    }
    return sb_find_column_layout(pool, block.text, layout);
}

static double stated_rate(const sb_input_file *file, const sb_column_layout *layout)
{
    return layout->geocsv.rate_hz > 0 ? layout->geocsv.rate_hz : file->options->input_rate_hz;
}

/* A directory may hold all sorts of numbers. There, only times or --input-rate mark a recording. */
static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    SB_POOL(pool, file->context);
    sb_column_layout layout;
    char *text;
    /* What begins as columns and then cannot be read is taken, so that scanning it says why. */
    if (read_layout(&pool, file, &layout) != SB_OK &&
        (sb_decode_text(&pool, file->path, head, sb_min(file->bytes, SB_HEAD_BYTES), &text) !=
             SB_OK ||
         sb_find_column_layout(&pool, text, &layout) != SB_OK))
        return false;
    return layout.first_line && layout.width > layout.dated &&
           (!file->unnamed || layout.dated || layout.time_s > 0 || stated_rate(file, &layout) > 0);
}

static bool next_row(const sb_column_layout *layout, int64_t lines_before, sb_rows *rows)
{
    while (sb_rows_next(rows))
        if (!rows->is_comment && lines_before + rows->line >= layout->first_line)
            return true;
    return false;
}

static sb_status open_rows(sb_pool *pool, const sb_input_file *file, int64_t offset,
                           const sb_column_layout *layout, sb_text_block *block, sb_rows *rows)
{
    SB_TRY(sb_read_text_block(pool, file, offset, block));
    SB_TRY(sb_rows_open(pool, block->text, rows));
    sb_rows_rewind(rows, layout->separator);
    return SB_OK;
}

/* Where a block lies in the file. */
typedef struct {
    int64_t offset, lines_before;
    sb_range rows;
} block_place;

typedef struct {
    sb_input_file *file;
    sb_column_layout layout;
    bool timed;     /* whether the first column holds times */
    bool from_1970; /* whether those are seconds since then */
    block_place *blocks;
    sb_utc *times;
    int64_t block_count, block_room, time_room, rows, lines, last_line;
} scanner;

static sb_status take_time(scanner *all, const char *cell, int64_t line)
{
    const sb_input_file *file = all->file;
    all->times = sb_grow(file->pool, all->times, &all->time_room, all->rows + 1, sizeof(sb_utc));
    SB_TRY(file->pool->status);
    sb_utc *time = &all->times[all->rows];
    double seconds = NAN;
    if (!all->layout.dated && sb_read_sample(&all->layout, cell, &seconds))
        seconds *= all->layout.time_s > 0 ? all->layout.time_s : 1;
    all->from_1970 = seconds > EPOCH_S;
    *time = sb_utc_add(all->from_1970 ? 0 : sb_given_start(file), seconds);
    SB_REQUIRE(file->context, all->layout.dated ? sb_utc_parse(cell, time) : fabs(seconds) < 9e9,
               "%s, line %" PRId64 ": \"%.80s\" is not a time like the first row's: mend it",
               file->path, line, cell);
    return SB_OK;
}

static sb_status check_row(scanner *all, const sb_rows *row)
{
    const sb_input_file *file = all->file;
    const int64_t line = all->lines + row->line, width = all->layout.width;
    SB_REQUIRE(file->context, sb_filled_width(row, width) == width,
               "%s, line %" PRId64 ": this row has %" PRId64 " cells where the first has %" PRId64
               ": write nan for a missing sample",
               file->path, line, row->count, width);
    for (int64_t i = all->timed; i < width; i++)
        SB_REQUIRE(file->context, sb_read_sample(&all->layout, row->cells[i], &(double){0}),
                   "%s, line %" PRId64 ": \"%.80s\" is not a number, or could be more than one: "
                   "write it like -12.5",
                   file->path, line, row->cells[i]);
    return all->timed ? take_time(all, row->cells[0], line) : SB_OK;
}

static sb_status scan_block(scanner *all, int64_t *offset)
{
    SB_POOL(pool, all->file->context);
    sb_text_block block;
    sb_rows rows;
    SB_TRY(open_rows(&pool, all->file, *offset, &all->layout, &block, &rows));
    const int64_t first = all->rows;
    while (sb_rows_next(&rows)) {
        const int64_t line = all->lines + rows.line, expected = all->last_line + 1;
        all->last_line = line;
        if (line < all->layout.first_line)
            continue;
        SB_REQUIRE(pool.context, !rows.is_comment || strncmp(rows.cells[0], "SID:", 4) != 0,
                   "%s, line %" PRId64 ": a second block of GeoCSV begins here: give each a file "
                   "of its own, or ask for miniSEED",
                   all->file->path, line);
        SB_REQUIRE(pool.context, all->timed || all->rows == 0 || line == expected,
                   "%s, line %" PRId64 ": without times, an empty row may or may not be a missing "
                   "sample: fill it with nan, or remove it",
                   all->file->path, expected);
        if (!rows.is_comment)
            SB_TRY(check_row(all, &rows));
        all->rows += !rows.is_comment;
    }
    SB_TRY(pool.status);
    all->blocks = sb_grow(all->file->pool, all->blocks, &all->block_room, all->block_count + 1,
                          sizeof *all->blocks);
    SB_TRY(all->file->pool->status);
    all->blocks[all->block_count++] =
        (block_place){*offset, all->lines, sb_between(first, all->rows)};
    all->lines += rows.next_line - 1;
    *offset = sb_end(block.bytes);
    return SB_OK;
}

static int by_text(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* A heading is a whole id, NET.STA or a station. */
static void name_column(const char *heading, char id[SB_ID_BYTES])
{
    char copy[SB_ID_BYTES], *rest = copy;
    const char *codes[4] = {"", "", "", ""};
    snprintf(copy, sizeof copy, "%s", heading + (*heading == '\''));
    for (int i = strchr(copy, '.') ? 0 : 1; i < 4 && rest; i++)
        codes[i] = i < 3 ? strsep(&rest, ".") : rest;
    sb_compose_id(codes, id);
}

static sb_status name_columns(const scanner *all, int64_t count, sb_trace_header *headers)
{
    SB_POOL(pool, all->file->context);
    const char **ids = SB_NEW(&pool, count, const char *);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < count; k++) {
        const char *heading = all->layout.headings ? all->layout.headings[all->timed + k] : "";
        if (*heading)
            name_column(heading, headers[k].id);
        else
            sb_numbered_id(k, headers[k].id);
        ids[k] = headers[k].id;
    }
    qsort((void *)ids, count, sizeof *ids, by_text);
    for (int64_t k = 1; k < count; k++)
        SB_REQUIRE(pool.context, strcmp(ids[k - 1], ids[k]) != 0,
                   "%s: two columns are both headed %s: rename one", all->file->path, ids[k]);
    return SB_OK;
}

static sb_status find_rate(const scanner *all, sb_catalogue *catalogue, sb_sample_clock *clock)
{
    const sb_input_file *file = all->file;
    const bool guessed = all->timed && !all->layout.dated && all->layout.time_s == 0;
    *clock = (sb_sample_clock){all->times, all->timed ? all->rows : 0};
    SB_TRY(sb_fit_clock(file->context, stated_rate(file, &all->layout), clock));
    SB_REQUIRE(file->context, clock->rate_hz > 0 || (clock->fault >= 0 && !guessed),
               "%s has no column of evenly rising times: give its sample rate with --input-rate",
               file->path);
    SB_REQUIRE(file->context,
               clock->fault<0,
                            "%s: the times do not rise evenly, from row %" PRId64
                            " of the samples on: mend "
                            "them, or remove their column%s",
                            file->path, clock->fault + 1, file->options->input_rate_hz> 0
                   ? ""
                   : " and give --input-rate");
    if (guessed)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "Took the first column of text for seconds, since it rises evenly: "
                            "--input-rate makes it a channel");
    else if (all->timed && !all->layout.dated && !all->layout.time_unit_is_named)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The column of times names no unit, and is taken as seconds: head it "
                            "like time_s or time_ms");
    return SB_OK;
}

/* Adds evenly spaced rows, block by block. */
static sb_status add_run(sb_segment run, sb_range rows, const sb_trace_header *headers,
                         const block_place **block, sb_catalogue *catalogue)
{
    for (;; ++*block) {
        const sb_range here = sb_overlap(rows, (*block)->rows);
        sb_segment part = run;
        part.samples = here.count;
        part.start = sb_utc_add(run.start, (double)(here.first - rows.first) / run.sample_rate_hz);
        part.offset = (*block)->offset;
        part.detail[LINES_BEFORE] = (*block)->lines_before;
        part.detail[ROWS_BEFORE] = here.first - (*block)->rows.first;
        SB_TRY(sb_catalogue_add(catalogue, &part, headers));
        if (sb_end((*block)->rows) >= sb_end(rows))
            return SB_OK;
    }
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    scanner all = {file};
    const sb_column_layout *layout = &all.layout;
    SB_TRY(read_layout(file->pool, file, &all.layout));
    SB_REQUIRE(file->context, !layout->ambiguous,
               "%s may hold two columns, or one with decimal commas: put a heading above each",
               file->path);
    all.timed = layout->dated || layout->time_s > 0 ||
                (layout->width > 1 && stated_rate(file, layout) == 0);
    const int64_t count = layout->width - all.timed;
    SB_REQUIRE(file->context, count <= SB_MOST_CHANNELS,
               "%s has %" PRId64 " columns, and the limit is %d: give each sample time a row",
               file->path, count, SB_MOST_CHANNELS);
    for (int64_t offset = 0; offset < file->bytes;)
        SB_TRY(scan_block(&all, &offset));
    sb_sample_clock clock;
    SB_TRY(find_rate(&all, catalogue, &clock));
    sb_trace_header *headers = SB_NEW(file->pool, count, sb_trace_header);
    SB_TRY(file->pool->status);
    SB_TRY(name_columns(&all, count, headers));
    if (count == 1 && *layout->geocsv.channel.id)
        *headers = layout->geocsv.channel;
    const sb_utc start = layout->geocsv.has_start ? layout->geocsv.start : sb_given_start(file);
    const bool dated = all.timed ? layout->dated || all.from_1970 : layout->geocsv.has_start;
    const block_place *block = all.blocks;
    for (sb_range rows = {0, 0}; rows.first < all.rows; rows.first += rows.count) {
        rows.count = all.timed ? sb_clock_run(&clock, rows.first) : all.rows;
        const sb_segment run = {.rows = count,
                                .start = all.timed ? sb_clock_time(&clock, rows.first) : start,
                                .sample_rate_hz = clock.rate_hz,
                                .detail[FIRST_COLUMN] = all.timed,
                                .packed = true,
                                .dating = dated ? SB_DATED : SB_UNDATED};
        SB_TRY(add_run(run, rows, headers, &block, catalogue));
    }
    return SB_OK;
}

static sb_status recall_layout(sb_input_file *file)
{
    if (file->state)
        return SB_OK;
    SB_POOL(pool, file->context);
    sb_column_layout *layout = file->state = SB_NEW(file->pool, 1, sb_column_layout);
    SB_TRY(file->pool->status);
    SB_TRY(read_layout(&pool, file, layout));
    layout->headings = NULL;
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    SB_POOL(pool, file->context);
    sb_text_block text;
    sb_rows rows;
    SB_TRY(recall_layout(file));
    const sb_column_layout *layout = file->state;
    SB_TRY(open_rows(&pool, file, segment->offset, layout, &text, &rows));
    const int64_t column = segment->detail[FIRST_COLUMN] + block->channels.first;
    for (int64_t i = -segment->detail[ROWS_BEFORE] - block->samples.first; i < block->samples.count;
         i++) {
        bool sound = next_row(layout, segment->detail[LINES_BEFORE], &rows) &&
                     rows.count >= column + block->channels.count;
        SB_TRY(pool.status);
        for (int64_t k = 0; sound && i >= 0 && k < block->channels.count; k++)
            sound = sb_read_sample(layout, rows.cells[column + k],
                                   (double *)block->values + k * block->stride + i);
        if (!sound)
            return sb_refuse_damage(file, "text", segment->offset, "it has changed while in use");
    }
    return SB_OK;
}

const sb_file_format sb_columns_format = {"columns of text", recognise, scan, decode,
                                          .ordered = true};
