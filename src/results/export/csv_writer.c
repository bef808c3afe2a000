/* Comma-separated text: a line of ids, then each sample's time and one column for each channel. */
#include "results/export/writer.h"

#include "core/text.h"

#include <math.h>
#include <string.h>

/* An apostrophe keeps a spreadsheet from taking an id for a formula or a number. */
static void write_id(FILE *stream, const char *id)
{
    const char *quote = strpbrk(id, ",\"\n") ? "\"" : "";
    const bool is_live = (*id && strchr("=+-@", *id)) || sb_parse_number(id, &(double){0});
    fprintf(stream, ",%s%s", quote, is_live ? "'" : "");
    for (const char *at = id; *at; at++)
        fprintf(stream, *at == '"' ? "\"%c" : "%c", *at);
    fputs(quote, stream);
}

/* Always with decimals, since parsers guess the form of a column from its first line. */
static void write_time(FILE *stream, sb_utc time)
{
    const sb_utc_text stamp = sb_utc_format(time);
    fprintf(stream, "%.*s%sZ", (int)strlen(stamp.text) - 1, stamp.text,
            strchr(stamp.text, '.') ? "" : ".000000");
}

static void write_lines(void *user, const sb_block *block)
{
    const sb_export_file *file = user;
    const sb_source *source = file->source;
    SB_PLAIN_NUMBERS;
    const double *values = block->values;
    const int digits = file->precision == SB_SINGLE ? 9 : 17; /* enough to read back exactly */
    for (int64_t i = 0; i < block->samples.count; i++) {
        const double seconds = (double)(block->samples.first + i) / source->sample_rate_hz;
        write_time(file->stream, sb_utc_add(source->start, seconds));
        for (int64_t k = 0; k < block->channels.count; k++) {
            const double value = values[k * block->stride + i];
            fprintf(file->stream, ",%.*g", digits, isnan(value) ? NAN : value); /* never -nan */
        }
        fputc('\n', file->stream);
    }
}

static sb_status write_file(sb_export_file *file)
{
    const int64_t channels = file->source->channel_count;
    fputs("time", file->stream);
    for (int64_t k = 0; k < channels; k++)
        write_id(file->stream, file->source->channels[k].id);
    fputc('\n', file->stream);
    return sb_stream_channels(file, (sb_range){0, channels}, write_lines, file);
}

const sb_writer sb_csv_writer = {"CSV", {"csv"}, .write = write_file};
