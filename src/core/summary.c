#include "core/summary.h"
#include "core/text_file.h"

#include "core/context.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LABEL_WIDTH = 20, NUMBER_BYTES = 96 };

static void json_string(sb_text *json, const char *text)
{
    const char *whole = text; /* Ids from old files may hold any bytes. */
    sb_append(json, "\"");
    for (; *text; text++) {
        const unsigned char byte = *text;
        if (byte < ' ' || (byte > 0x7F && !sb_is_utf8(whole)))
            sb_append(json, "\\u%04x", byte);
        else
            sb_append(json, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
    }
    sb_append(json, "\"");
}

static void json_number(sb_text *json, double value)
{
    SB_PLAIN_NUMBERS;
    char brief[NUMBER_BYTES];
    snprintf(brief, sizeof brief, "%.15g", value);
    if (!isfinite(value))
        sb_append(json, "null");
    else if (strtod(brief, NULL) == value)
        sb_append(json, "%s", brief);
    else
        sb_append(json, "%.17g", value);
}

static void json_list_add(sb_text *list, const char *text)
{
    sb_append(list, "%s", list->length ? ", " : "");
    json_string(list, text);
}

static const char *text_number(char buffer[NUMBER_BYTES], const char *format, double value)
{
    snprintf(buffer, NUMBER_BYTES, format, value);
    return isfinite(value) ? buffer : "-";
}

void sb_summarise_number(sb_context *context, const char *key, const char *label,
                         const char *format, double value)
{
    sb_summary *summary = &context->summary;
    char buffer[NUMBER_BYTES];
    sb_append(&summary->json, "\"%s\": ", key);
    json_number(&summary->json, value);
    sb_append(&summary->json, ", ");
    if (label)
        sb_append(&summary->text, "%-*s %s\n", LABEL_WIDTH, label,
                  text_number(buffer, format, value));
}

void sb_summarise_numbers(sb_context *context, const char *key, const char *label,
                          const char *format, sb_numbers values)
{
    sb_summary *summary = &context->summary;
    sb_append(&summary->json, "\"%s\": [", key);
    for (int64_t i = 0; i < values.count; i++) {
        sb_append(&summary->json, "%s", i ? ", " : "");
        json_number(&summary->json, values.items[i]);
    }
    sb_append(&summary->json, "], ");
    if (!label)
        return;
    int64_t line_start = summary->text.length;
    sb_append(&summary->text, "%-*s", LABEL_WIDTH, label);
    for (int64_t i = 0; i < values.count; i++) {
        char buffer[NUMBER_BYTES];
        const char *number = text_number(buffer, format, values.items[i]);
        if (summary->text.length - line_start + (int64_t)strlen(number) >= SB_LINE_WIDTH) {
            line_start = summary->text.length + 1;
            sb_append(&summary->text, "\n%*s", LABEL_WIDTH, "");
        }
        sb_append(&summary->text, " %s", number);
    }
    sb_append(&summary->text, "\n");
}

void sb_summarise_text(sb_context *context, const char *key, const char *label, const char *text)
{
    sb_summary *summary = &context->summary;
    sb_append(&summary->json, "\"%s\": ", key);
    json_string(&summary->json, text);
    sb_append(&summary->json, ", ");
    if (label)
        sb_append(&summary->text, "%-*s %s\n", LABEL_WIDTH, label, text);
}

void sb_remark(sb_context *context, const char *format, ...)
{
    char text[SB_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sb_name_keys(context, text);
    json_list_add(&context->summary.json_remarks, text);
    sb_append_wrapped(&context->summary.text_remarks, text, 0, 0);
}

void sb_summarise_warning(sb_context *context, const char *text)
{
    json_list_add(&context->summary.json_warnings, text);
}

static const char *text_cell(char buffer[NUMBER_BYTES], const sb_column *column, sb_cell cell)
{
    if (column->format)
        return text_number(buffer, column->format, cell.number);
    return cell.text ? cell.text : "";
}

static void text_table(sb_text *text, const sb_column *columns, int count, const sb_cell *cells,
                       int64_t rows)
{
    SB_POOL(pool, text->pool->context);
    char buffer[NUMBER_BYTES];
    int *widths = SB_NEW(&pool, count, int);
    if (!widths)
        return;
    for (int c = 0; c < count; c++) {
        widths[c] = columns[c].heading ? (int)strlen(columns[c].heading) : 0;
        for (int64_t row = 0; row < rows; row++) {
            const char *cell = text_cell(buffer, &columns[c], cells[row * count + c]);
            widths[c] = (int)sb_max(widths[c], (int64_t)strlen(cell));
        }
    }
    for (int64_t row = -1; row < rows; row++) {
        for (int c = 0; c < count; c++)
            if (columns[c].heading)
                sb_append(text, "  %*s", columns[c].format ? widths[c] : -widths[c],
                          row < 0 ? columns[c].heading
                                  : text_cell(buffer, &columns[c], cells[row * count + c]));
        while (text->length > 0 && text->characters[text->length - 1] == ' ')
            text->length--;
        sb_append(text, "\n");
    }
}

static void json_table(sb_text *json, const char *key, const sb_column *columns, int column_count,
                       const sb_cell *cells, int64_t rows)
{
    sb_append(json, "\"%s\": [", key);
    for (int64_t row = 0; row < rows; row++) {
        sb_append(json, "%s{", row ? ", " : "");
        for (int c = 0; c < column_count; c++) {
            const sb_cell cell = cells[row * column_count + c];
            sb_append(json, "%s\"%s\": ", c ? ", " : "", columns[c].key);
            if (columns[c].format)
                json_number(json, cell.number);
            else
                json_string(json, cell.text ? cell.text : "");
        }
        sb_append(json, "}");
    }
    sb_append(json, "], ");
}

void sb_summarise_table(sb_context *context, const char *key, const char *label,
                        const sb_column *columns, int column_count, const sb_cell *cells,
                        int64_t rows)
{
    sb_text *text = &context->summary.text;
    if (key)
        json_table(&context->summary.json, key, columns, column_count, cells, rows);
    if (label && rows > 0) {
        sb_append(text, "%s%s\n", text->length ? "\n" : "", label);
        text_table(text, columns, column_count, cells, rows);
    }
}

const char *sb_context_summary(sb_context *context, sb_summary_format format)
{
    sb_summary *summary = &context->summary;
    sb_pool_release(&summary->rendered);
    const char *rendered =
        sb_format(&summary->rendered, "%s%s%s", sb_text_string(&summary->text),
                  summary->text.length && summary->text_remarks.length ? "\n" : "",
                  sb_text_string(&summary->text_remarks));
    if (format == SB_SUMMARY_BOTH && rendered)
        sb_summarise_text(context, "text", NULL, rendered);
    if (format != SB_SUMMARY_TEXT)
        rendered = sb_format(&summary->rendered, "{%s\"remarks\": [%s], \"warnings\": [%s]}\n",
                             sb_text_string(&summary->json), sb_text_string(&summary->json_remarks),
                             sb_text_string(&summary->json_warnings));
    const bool whole = rendered && summary->pool.status == SB_OK;
    sb_summary_reset(summary);
    return whole ? rendered : "out of memory for the summary\n";
}
