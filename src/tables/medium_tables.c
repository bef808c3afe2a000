#include "tables/medium_tables.h"

#include "core/text.h"
#include "steering/plane_wave.h"
#include "tables/table.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

static const sb_unit DEPTHS[] = {{"km", 1}, {"m", 1e-3}, {0}};

sb_status sb_read_layered_model(sb_pool *pool, const char *path, const char *phase,
                                sb_medium *medium)
{
    enum { TOP, P, S };
    static const sb_unit speeds[] = {{"km/s", 1}, {"kms", 1}, {"m/s", 1e-3}, {"ms", 1e-3}, {0}};
    static const sb_field fields[] = {{"top depthtop topdepth depth z", DEPTHS},
                                      {"vp pvelocity velocity speed v", speeds},
                                      {"vs svelocity", speeds, .optional = true}};
    sb_context *context = pool->context;
    const bool shear = phase && strcasecmp(phase, "S") == 0;
    SB_REQUIRE(context, shear || !phase || strcasecmp(phase, "P") == 0,
               "--model gives only first arrivals, so --phase %s must be P or S", phase);
    sb_table *table;
    SB_TRY(sb_table_read(pool, path, &(sb_layout){fields, SB_COUNT(fields), 3}, &table));
    SB_REQUIRE(context, !shear || sb_table_has(table, S), "--phase S needs a column vs in %s",
               path);
    sb_flat_layer *layers = SB_NEW(pool, sb_table_rows(table), sb_flat_layer);
    *medium = (sb_medium){sb_format(pool, "first %s in %s", shear ? "S" : "P", path),
                          sb_table_rows(table), .layers = layers};
    SB_TRY(pool->status);
    for (int64_t row = 0; row < medium->layer_count; row++) {
        sb_flat_layer *layer = &layers[row];
        SB_TRY(sb_table_number(table, row, TOP, &layer->top_km));
        SB_TRY(sb_table_number(table, row, shear ? S : P, &layer->velocity_km_per_s));
        SB_REQUIRE(context, layer->velocity_km_per_s > 0 && layer->velocity_km_per_s <= SB_FASTEST,
                   "%s, line %lld: %g km/s is no wave's velocity: if the column is in m/s, say so "
                   "in its heading, as in vp_m/s",
                   path, sb_table_line(table, row), layer->velocity_km_per_s);
        SB_REQUIRE(context, fabs(layer->top_km) <= SB_DEEPEST_KM || sb_table_unit(table, TOP),
                   "%s, line %lld: a top at %g may be in metres: say which in its heading, as in "
                   "top_m or top_km",
                   path, sb_table_line(table, row), layer->top_km);
        SB_REQUIRE(context, row == 0 || layer->top_km > layer[-1].top_km,
                   "%s, line %lld: each row is a layer of one velocity, so the depths of their "
                   "tops must rise",
                   path, sb_table_line(table, row));
    }
    return SB_OK;
}

enum { DISTANCE, TIME, DEPTH, SLOWNESS, PHASE };

typedef struct {
    double depth_km;
    sb_time_node node;
    long long line;
} time_row;

static int by_depth_and_distance(const void *left, const void *right)
{
    const time_row *a = left, *b = right;
    const double excess = a->depth_km != b->depth_km ? a->depth_km - b->depth_km
                                                     : a->node.distance_deg - b->node.distance_deg;
    return (excess > 0) - (excess < 0);
}

static sb_status take_rows(const sb_table *table, const char *phase, time_row *rows, int64_t *count)
{
    *count = 0;
    for (int64_t i = 0; i < sb_table_rows(table); i++) {
        if (sb_table_has(table, PHASE) && strcmp(sb_table_text(table, i, PHASE), phase) != 0)
            continue;
        time_row *row = &rows[*count];
        row->line = sb_table_line(table, i);
        SB_TRY(sb_table_number(table, i, DISTANCE, &row->node.distance_deg));
        SB_TRY(sb_table_number(table, i, TIME, &row->node.time_s));
        SB_TRY(sb_table_number(table, i, SLOWNESS, &row->node.slowness_s_per_deg));
        SB_TRY(sb_table_number(table, i, DEPTH, &row->depth_km));
        row->depth_km = sb_table_has(table, DEPTH) ? row->depth_km : 0;
        ++*count;
    }
    return SB_OK;
}

static sb_status refuse_phase(sb_pool *pool, const sb_table *table, const char *name,
                              const char *phase)
{
    sb_text known = {.pool = pool};
    for (int64_t row = 0; row < sb_table_rows(table) && known.length < 200; row++) {
        const char *listed = sb_table_text(table, row, PHASE);
        if (row == 0 || strcmp(listed, sb_table_text(table, row - 1, PHASE)) != 0)
            sb_append(&known, "%s%s", row ? ", " : "", listed);
    }
    return SB_FAIL(pool->context, SB_INVALID,
                   "%s has no --phase %s: choose one of %s, or give your own --travel-times", name,
                   phase, sb_text_string(&known));
}

/* The slope of the parabola through a node and its neighbours. */
static double estimate_slowness(const sb_time_curve *curve, int64_t at)
{
    const sb_time_node *n = curve->nodes + sb_clamp(at - 1, 0, sb_max(curve->count - 3, 0));
    const double first = (n[1].time_s - n[0].time_s) / (n[1].distance_deg - n[0].distance_deg);
    if (curve->count == 2)
        return first;
    const double second = (n[2].time_s - n[1].time_s) / (n[2].distance_deg - n[1].distance_deg);
    return first + (second - first) / (n[2].distance_deg - n[0].distance_deg) *
                       (2 * curve->nodes[at].distance_deg - n[0].distance_deg - n[1].distance_deg);
}

static sb_status make_curves(sb_pool *pool, const char *name, const time_row *rows, int64_t count,
                             sb_medium *medium)
{
    sb_time_node *nodes = SB_NEW(pool, count, sb_time_node);
    sb_time_curve *curves = SB_NEW(pool, count, sb_time_curve);
    SB_TRY(pool->status);
    medium->curves = curves;
    for (int64_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && rows[end].depth_km == rows[first].depth_km; end++) {
            nodes[end] = rows[end].node;
            SB_REQUIRE(pool->context,
                       end == first || nodes[end].distance_deg > nodes[end - 1].distance_deg,
                       "%s: lines %lld and %lld are for the same distance and depth: keep the "
                       "first arrival alone",
                       name, rows[end - 1].line, rows[end].line);
        }
        SB_REQUIRE(pool->context, end - first > 1,
                   "%s, line %lld: give two distances or more for each depth", name,
                   rows[first].line);
        sb_time_curve *curve = &curves[medium->curve_count++];
        *curve = (sb_time_curve){rows[first].depth_km, end - first, nodes + first};
        for (int64_t i = first; i < end; i++)
            if (isnan(nodes[i].slowness_s_per_deg))
                nodes[i].slowness_s_per_deg = estimate_slowness(curve, i - first);
    }
    return SB_OK;
}

sb_status sb_read_travel_times(sb_pool *pool, const char *path, const char *phase,
                               sb_medium *medium)
{
    static const sb_unit distances[] = {{"deg", 1},
                                        {"degrees", 1},
                                        {"km", 1 / SB_KM_PER_DEGREE},
                                        {"m", 1e-3 / SB_KM_PER_DEGREE},
                                        {0}};
    static const sb_unit times[] = {{"s", 1}, {"sec", 1}, {"seconds", 1}, {"ms", 1e-3}, {0}};
    static const sb_unit slownesses[] = {{"s/deg", 1}, {"s/km", SB_KM_PER_DEGREE}, {0}};
    static const sb_field fields[] = {
        {"distance dist delta gcarc offset", distances},
        {"traveltime time tt t", times},
        {"sourcedepth depth evdp z", DEPTHS, .optional = true},
        {"slowness rayparameter rayparam", slownesses, .optional = true},
        {"phase", .optional = true, .text = true}};
    const sb_layout layout = {fields, SB_COUNT(fields)};
    const char *name = path ? path : "iasp91";
    SB_POOL(scratch, pool->context);
    sb_table *table;
    SB_TRY(path ? sb_table_read(&scratch, path, &layout, &table)
                : sb_table_parse(&scratch, name, sb_iasp91_table, &layout, &table));
    SB_REQUIRE(pool->context,
               sb_table_unit(table, DISTANCE) &&
                   (sb_table_unit(table, SLOWNESS) || !sb_table_has(table, SLOWNESS)),
               "%s must name its units, as in the headings distance_deg or distance_km, and "
               "slowness_s/deg",
               name);
    phase = phase ? phase : sb_table_has(table, PHASE) ? sb_table_text(table, 0, PHASE) : "wave";
    time_row *rows = SB_NEW(&scratch, sb_table_rows(table), time_row);
    int64_t count;
    SB_TRY(scratch.status);
    SB_TRY(take_rows(table, phase, rows, &count));
    if (count == 0)
        return refuse_phase(&scratch, table, name, phase);
    for (int64_t i = 0; i < count; i++)
        SB_REQUIRE(pool->context,
                   !isnan(rows[i].depth_km) && rows[i].node.distance_deg >= 0 &&
                       rows[i].node.distance_deg <= 180 && rows[i].node.time_s >= 0,
                   "%s, line %lld: a row needs its depth, a distance from 0 to 180 degrees, and a "
                   "time that is not negative: leave out those where the wave does not arrive",
                   name, rows[i].line);
    qsort(rows, count, sizeof *rows, by_depth_and_distance);
    *medium = (sb_medium){sb_format(pool, "%s in %s", phase, name)};
    return make_curves(pool, name, rows, count, medium);
}
