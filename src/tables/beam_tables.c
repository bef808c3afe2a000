#include "tables/beam_tables.h"

#include "tables/table.h"

#include <math.h>

sb_status sb_read_directions(sb_pool *pool, const char *path, sb_direction **directions,
                             int64_t *count)
{
    enum { AZIMUTH, SLOWNESS };
    static const sb_unit angles[] = {{"deg", 1}, {"degrees", 1}, {0}};
    static const sb_unit slownesses[] = {{"s/km", 1}, {"s/deg", 1 / SB_KM_PER_DEGREE}, {0}};
    static const sb_field fields[] = {{"backazimuth baz", angles}, {"slowness", slownesses}};
    sb_table *table;
    SB_TRY(sb_table_read(pool, path, &(sb_layout){fields, SB_COUNT(fields), 2}, &table));
    *count = sb_table_rows(table);
    *directions = SB_NEW(pool, *count, sb_direction);
    SB_TRY(pool->status);
    for (int64_t row = 0; row < *count; row++) {
        SB_TRY(sb_table_number(table, row, AZIMUTH, &(*directions)[row].back_azimuth_deg));
        SB_TRY(sb_table_number(table, row, SLOWNESS, &(*directions)[row].slowness_s_per_km));
    }
    return SB_OK;
}

sb_status sb_read_amplitudes(sb_context *context, const char *path, const sb_source *source,
                             double *amplitudes)
{
    enum { ID, AMPLITUDE };
    static const sb_field fields[] = {{SB_ID_HEADINGS, .text = true},
                                      {"amplitude amp gain factor"}};
    SB_POOL(pool, context);
    sb_table *table;
    SB_TRY(sb_table_read(&pool, path, &(sb_layout){fields, SB_COUNT(fields), 2}, &table));
    return sb_table_by_channel(table, ID, AMPLITUDE, source, amplitudes);
}

sb_status sb_read_psd(sb_context *context, const char *path, double top_hz, int64_t bins,
                      double *psd)
{
    enum { FREQUENCY, DENSITY };
    static const sb_unit hertz[] = {{"hz", 1}, {0}};
    static const sb_field fields[] = {{"frequency freq f", hertz}, {"psd power density"}};
    SB_POOL(pool, context);
    sb_table *table;
    sb_numbers hz, density;
    SB_TRY(sb_table_read(&pool, path, &(sb_layout){fields, SB_COUNT(fields), 2}, &table));
    SB_TRY(sb_table_numbers(&pool, table, FREQUENCY, &hz));
    SB_TRY(sb_table_numbers(&pool, table, DENSITY, &density));
    SB_REQUIRE(context, hz.count > 1, "%s: a spectrum needs two rows or more", path);
    for (int64_t row = 0; row < hz.count; row++)
        SB_REQUIRE(context,
                   density.items[row] >= 0 && (row == 0 || hz.items[row] > hz.items[row - 1]),
                   "%s, line %lld: frequencies must rise, and a density is not negative, nor in dB",
                   path, sb_table_line(table, row));
    for (int64_t bin = 0, row = 0; bin < bins; bin++) {
        const double at = top_hz * (double)bin / (double)(bins - 1);
        while (row + 2 < hz.count && hz.items[row + 1] < at)
            row++;
        const double share = (at - hz.items[row]) / (hz.items[row + 1] - hz.items[row]);
        psd[bin] = share < 0 || share > 1
                       ? 0
                       : (1 - share) * density.items[row] + share * density.items[row + 1];
    }
    return SB_OK;
}
