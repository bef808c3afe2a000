#include "results/peak_table.h"

#include "core/log.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

#define PEAK(member) SB_MEMBER(rows, peak.member)

enum { UTC = 1, LOW_HZ = 3, BACK_AZIMUTH = 5 }; /* places among the fields */

/* Only the CSV file has a column for a peak's order, and only the summary fills that for UTC. */
static sb_rows describe(const sb_peak_table *table, const sb_peak_row *rows, int64_t count,
                        bool for_csv)
{
    return (sb_rows){
        count,
        {
            {{for_csv ? "peak" : NULL, NULL, "%g"}, SB_MEMBER(rows, order)},
            {{NULL}},
            {{"time_s", "Time", "%.10g s"}, SB_MEMBER(rows, time_s), "s"},
            {{"low_hz", "From", "%.3g Hz"}, SB_MEMBER(rows, band.low_hz), "Hz"},
            {{"high_hz", "To", "%.3g Hz"}, SB_MEMBER(rows, band.high_hz), "Hz"},
            {{"back_azimuth_deg", "Back azimuth", "%.1f deg"}, PEAK(back_azimuth_deg), "degree"},
            {{"back_azimuth_error_deg", "+-", "%.3g"}, PEAK(back_azimuth_error_deg), "degree"},
            {{"slowness_s_per_km", "Slowness", "%.4g s/km"}, PEAK(slowness_s_per_km), "s/km"},
            {{"slowness_error_s_per_km", "+-", "%.2g"}, PEAK(slowness_error_s_per_km), "s/km"},
            {{"relative_power", "Relative power", "%.3f"}, PEAK(relative_power)},
            {{"absolute_power", NULL, "%g"}, PEAK(absolute_power), table->power_units},
            {{"f_statistic", "F", "%.1f"}, PEAK(f_statistic)},
            {{"height", NULL, "%g"}, PEAK(height)},
            {{"on_edge", NULL, "%g"}, PEAK(on_edge)},
            {{"channels", NULL, "%g"}, PEAK(channels)},
            {{"velocity_km_per_s", "Velocity", "%.4g km/s"}, PEAK(velocity_km_per_s), "km/s"},
            {{"false_alarm_probability", NULL, "%g"}, PEAK(false_alarm_probability)},
            {{table->elliptical ? "ellipticity" : NULL, "H/V", "%.2f"}, PEAK(ellipticity)},
            {{table->elliptical ? "ellipticity_angle_deg" : NULL, NULL, "%g"},
             PEAK(ellipticity_angle_deg),
             "degree"},
        }};
}

static bool has_several(const sb_peak_table *table) { return table->bands * table->peaks > 1; }

sb_status sb_peak_table_open(sb_pool *pool, sb_peak_table *table, const char *csv)
{
    sb_context *context = pool->context;
    table->power_units = sb_format(pool, "(%s)^2", table->source->units);
    const sb_rows headings = describe(table, table->listed, 0, true);
    const sb_rows stored = describe(table, table->listed, 0, false);
    SB_TRY(sb_open_csv(pool, csv, table->source, &headings, &table->csv));
    const sb_axis axes[] = {
        {"window", table->windows}, {"band", table->bands}, {"peak", table->peaks}};
    for (int i = 0; i < SB_COUNT(axes); i++)
        SB_TRY(sb_sink_axis(context, table->sink, &axes[i]));
    const sb_dataset groups[] = {{"/peaks", .axes = {"window"}},
                                 {"/all_peaks", .axes = {"window", "band", "peak"}}};
    for (int i = 0; i < 1 + has_several(table); i++) {
        SB_TRY(sb_define_rows(context, table->sink, &stored, groups[i]));
        sb_sink_text(table->sink, groups[i].path, "start_time",
                     sb_utc_format(table->source->start).text);
    }
    return sb_agree(context, pool->status);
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
    SB_POOL(pool, context);
    sb_peak_row *best = SB_NEW(&pool, windows.count, sb_peak_row);
    SB_TRY(sb_agree(context, pool.status));
    const int64_t count = windows.count * table->bands * table->peaks;
    for (int64_t row = 0; row < count; row++)
        list(table, &rows[row]);
    for (int64_t window = 0; window < windows.count; window++) {
        best[window] = *strongest(table, rows, window);
        table->on_edge += best[window].peak.on_edge != 0;
        const bool none = isnan(best[window].peak.relative_power);
        const bool too_fast = none && table->bounded && best[window].peak.channels >= 3;
        table->empty += none && !too_fast;
        table->peakless += too_fast;
    }
    const sb_rows lines = describe(table, rows, count, true),
                  all = describe(table, rows, count, false);
    const sb_rows bests = describe(table, best, windows.count, false);
    const sb_range whole[] = {windows, {0, table->bands}, {0, table->peaks}};
    const sb_range *box = sb_rank(context) == 0 ? whole : NULL;
    sb_add_to_csv(table->csv, table->source, &lines);
    SB_TRY(sb_write_rows(context, table->sink, &bests, "/peaks", box));
    return has_several(table) ? sb_write_rows(context, table->sink, &all, "/all_peaks", box)
                              : SB_OK;
}

static sb_status summarise(sb_context *context, const sb_peak_table *table, bool is_line)
{
    sb_rows rows = describe(table, table->listed, table->listed_count, false);
    sb_utc_text times[SB_LISTED_PEAKS];
    for (int64_t i = 0; i < table->listed_count; i++)
        times[i] = sb_utc_format(sb_utc_add(table->source->start, table->listed[i].time_s));
    rows.fields[UTC] = (sb_field){{"time", "UTC"}, SB_MEMBER(times, text)};
    if (is_line)
        rows.fields[BACK_AZIMUTH].column.heading = rows.fields[BACK_AZIMUTH + 1].column.heading =
            NULL;
    if (table->bands == 1)
        rows.fields[LOW_HZ].column.heading = rows.fields[LOW_HZ + 1].column.heading = NULL;
    return sb_summarise_rows(context, "peaks",
                             table->windows > 1 ? "The most coherent peaks" : "Peaks", &rows);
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
    if (table->peakless)
        sb_warn(context, "%lld of %lld windows have no peak beyond --min-slowness; theirs are NaN",
                (long long)table->peakless, (long long)table->windows);
    if (table->on_edge)
        sb_warn(context,
                "in %lld of %lld windows the strongest peak is on the edge of the grid, and is "
                "flagged on_edge: raise --max-slowness to follow it",
                (long long)table->on_edge, (long long)table->windows);
    SB_TRY(sb_agree(context, summarise(context, table, is_line)));
    return sb_agree(context, table->csv ? sb_partial_publish(context, table->csv) : SB_OK);
}
