#include "results/peak_table.h"

#include "core/log.h"
#include "core/summary.h"
#include "core/text.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

typedef struct {
    sb_column column;
    size_t offset;
    const char *units;
} field;

#define PEAK(member) offsetof(sb_peak_row, peak.member)

static const char SQUARED[] = "the samples' units, squared";

static const field fields[] = {
    {{"time_s", "Time", "%.10g s"}, offsetof(sb_peak_row, time_s), "s"},
    {{"low_hz", "From", "%.3g Hz"}, offsetof(sb_peak_row, band.low_hz), "Hz"},
    {{"high_hz", "To", "%.3g Hz"}, offsetof(sb_peak_row, band.high_hz), "Hz"},
    {{"back_azimuth_deg", "Back azimuth", "%.1f deg"}, PEAK(back_azimuth_deg), "degree"},
    {{"back_azimuth_error_deg", "+-", "%.2g"}, PEAK(back_azimuth_error_deg), "degree"},
    {{"slowness_s_per_km", "Slowness", "%.4g s/km"}, PEAK(slowness_s_per_km), "s/km"},
    {{"slowness_error_s_per_km", "+-", "%.2g"}, PEAK(slowness_error_s_per_km), "s/km"},
    {{"relative_power", "Relative power", "%.3f"}, PEAK(relative_power)},
    {{"absolute_power", NULL, "%g"}, PEAK(absolute_power), SQUARED},
    {{"f_statistic", "F", "%.1f"}, PEAK(f_statistic)},
    {{"height", NULL, "%g"}, PEAK(height)},
    {{"on_edge", NULL, "%g"}, PEAK(on_edge)},
    {{"channels", NULL, "%g"}, PEAK(channels)},
};

enum { FIELDS = SB_COUNT(fields), PATH_BYTES = 64 };

static double value_of(const sb_peak_row *row, int index)
{
    return *(const double *)((const char *)row + fields[index].offset);
}

static bool has_several(const sb_peak_table *table) { return table->bands * table->peaks > 1; }

static sb_status define_fields(sb_pool *pool, const sb_peak_table *table, sb_dataset group)
{
    for (const field *next = fields; next < fields + FIELDS; next++) {
        sb_dataset dataset = group;
        dataset.path = sb_format(pool, "%s/%s", group.path, next->column.key);
        dataset.units =
            next->units == SQUARED ? sb_format(pool, "(%s)^2", table->source->units) : next->units;
        SB_TRY(sb_agree(pool->context, pool->status));
        SB_TRY(sb_sink_define(pool->context, table->sink, &dataset));
    }
    sb_sink_text(table->sink, group.path, "start_time", sb_utc_format(table->source->start).text);
    return SB_OK;
}

static sb_status open_csv(sb_pool *pool, sb_peak_table *table, const char *path)
{
    const char *suffix = strrchr(path, '.');
    SB_REQUIRE(pool->context, !suffix || strcmp(suffix, ".h5") != 0,
               "--csv %s is the name of an HDF5 file: end it in .csv", path);
    SB_TRY(sb_partial_open(pool, "--csv", path, table->source->files, &table->csv));
    fputs("time,peak", table->csv->stream);
    for (int i = 0; i < FIELDS; i++)
        fprintf(table->csv->stream, ",%s", fields[i].column.key);
    fputc('\n', table->csv->stream);
    return SB_OK;
}

sb_status sb_peak_table_open(sb_pool *pool, sb_peak_table *table, const char *csv,
                             int64_t most_windows_at_once)
{
    sb_context *context = pool->context;
    table->column = SB_NEW(pool, double, most_windows_at_once * table->bands * table->peaks);
    SB_TRY(sb_agree(context, csv && sb_rank(context) == 0 ? open_csv(pool, table, csv) : SB_OK));
    const sb_axis axes[] = {
        {"window", table->windows}, {"band", table->bands}, {"peak", table->peaks}};
    for (int i = 0; i < SB_COUNT(axes); i++)
        SB_TRY(sb_sink_axis(context, table->sink, &axes[i]));
    SB_TRY(define_fields(pool, table, (sb_dataset){"/peaks", SB_FLOAT64, NULL, {"window"}}));
    if (!has_several(table))
        return SB_OK;
    return define_fields(pool, table,
                         (sb_dataset){"/all_peaks", SB_FLOAT64, NULL, {"window", "band", "peak"}});
}

/* Of the bands' first peaks in a window, the one of greatest relative power. */
static const sb_peak_row *strongest(const sb_peak_table *table, const sb_peak_row *rows,
                                    int64_t window)
{
    const sb_peak_row *first = rows + window * table->bands * table->peaks, *best = first;
    for (int64_t band = 1; band < table->bands; band++) {
        const sb_peak_row *row = first + band * table->peaks;
        if (row->peak.relative_power > best->peak.relative_power ||
            isnan(best->peak.relative_power))
            best = row;
    }
    return best;
}

static sb_status write_column(sb_context *context, const sb_peak_table *table, const char *group,
                              int index, sb_range windows)
{
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "%s/%s", group, fields[index].column.key);
    const sb_range box[] = {windows, {0, table->bands}, {0, table->peaks}};
    return sb_sink_write(context, table->sink, path, box,
                         sb_rank(context) == 0 ? table->column : NULL);
}

static void write_csv_row(const sb_peak_table *table, const sb_peak_row *row, int64_t peak)
{
    FILE *stream = table->csv->stream;
    /* Always with decimals, since parsers guess the form of a column from its first line. */
    const sb_utc_text stamp = sb_utc_format(sb_utc_add(table->source->start, row->time_s));
    SB_PLAIN_NUMBERS;
    fprintf(stream, "%.*s%sZ,%lld", (int)strlen(stamp.text) - 1, stamp.text,
            strchr(stamp.text, '.') ? "" : ".000000", (long long)peak);
    for (int i = 0; i < FIELDS; i++)
        fprintf(stream, isnan(value_of(row, i)) ? "," : ",%.12g", value_of(row, i));
    fputc('\n', stream);
}

/* A lone window lists its peaks as they come; several compete by relative power. */
static void list(sb_peak_table *table, const sb_peak_row *row)
{
    if (isnan(row->peak.relative_power))
        return;
    int64_t at = table->listed_count;
    while (table->windows > 1 && at > 0 &&
           table->listed[at - 1].peak.relative_power < row->peak.relative_power)
        at--;
    if (at == SB_LISTED_PEAKS)
        return;
    table->listed_count = sb_min(table->listed_count + 1, SB_LISTED_PEAKS);
    memmove(table->listed + at + 1, table->listed + at,
            (size_t)(table->listed_count - at - 1) * sizeof *row);
    table->listed[at] = *row;
}

sb_status sb_peak_table_add(sb_context *context, sb_peak_table *table, sb_range windows,
                            const sb_peak_row *rows)
{
    const int64_t count = windows.count * table->bands * table->peaks;
    for (int i = 0; i < FIELDS; i++) {
        for (int64_t window = 0; window < windows.count; window++)
            table->column[window] = value_of(strongest(table, rows, window), i);
        SB_TRY(write_column(context, table, "/peaks", i, windows));
        if (!has_several(table))
            continue;
        for (int64_t row = 0; row < count; row++)
            table->column[row] = value_of(&rows[row], i);
        SB_TRY(write_column(context, table, "/all_peaks", i, windows));
    }
    for (int64_t row = 0; row < count; row++) {
        list(table, &rows[row]);
        if (table->csv)
            write_csv_row(table, &rows[row], row % table->peaks);
    }
    for (int64_t window = 0; window < windows.count; window++) {
        const sb_peak *peak = &strongest(table, rows, window)->peak;
        table->on_edge += peak->on_edge != 0;
        table->empty += isnan(peak->relative_power) != 0;
    }
    return SB_OK;
}

static void summarise(sb_context *context, const sb_peak_table *table, bool is_line)
{
    sb_column columns[FIELDS];
    sb_cell cells[SB_LISTED_PEAKS * FIELDS];
    for (int i = 0; i < FIELDS; i++) {
        columns[i] = fields[i].column;
        if ((is_line && strstr(columns[i].key, "azimuth")) ||
            (table->bands == 1 && strstr(columns[i].key, "_hz")))
            columns[i].heading = NULL;
        for (int64_t row = 0; row < table->listed_count; row++)
            cells[row * FIELDS + i] = (sb_cell){value_of(&table->listed[row], i)};
    }
    sb_summarise_table(context, "peaks", table->windows > 1 ? "The most coherent peaks" : "Peaks",
                       columns, FIELDS, cells, table->listed_count);
}

sb_status sb_peak_table_finish(sb_context *context, sb_peak_table *table, bool is_line)
{
    SB_REQUIRE(context, table->empty < table->windows,
               "no window has %d channels with live samples in the band: choose another --window, "
               "and see seisbeam info for the gaps",
               is_line ? 2 : 3);
    if (table->empty)
        sb_warn(context, "%lld of %lld windows have too few live channels; their peaks are NaN",
                (long long)table->empty, (long long)table->windows);
    if (table->on_edge)
        sb_warn(context,
                "in %lld of %lld windows the strongest peak is on the edge of the grid, and is "
                "flagged on_edge: raise --max-slowness to follow it",
                (long long)table->on_edge, (long long)table->windows);
    summarise(context, table, is_line);
    return sb_agree(context, table->csv ? sb_partial_publish(context, table->csv) : SB_OK);
}
