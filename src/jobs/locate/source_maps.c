/* The peaks and maps of `backproject`, in its file, its CSV table and its summary. */
#include "core/log.h"
#include "jobs/locate/backproject_job.h"
#include "parallel/driver.h"
#include "results/rows.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LISTED = 10 };

typedef struct {
    double time_s, arrival_s, origin_s, north, east, depth_km, power, semblance;
    bool on_edge;
} peak_row;

typedef struct {
    sb_context *context;
    sb_sink *sink;
    sb_projector projector;
    bool every_map;
    sb_partial_file *csv;
    peak_row *rows;                      /* [window of the block] */
    peak_row strongest[MOST_LISTED + 1]; /* in falling order, with room for a newcomer */
    float *greatest, *whole;             /* [own point] and [point] */
} mapper;

static sb_rows table_of(const mapper *m, const peak_row *rows, int64_t count)
{
    const bool planar = m->projector.plan.grid.frame == SB_PLANAR;
    const bool sliding = m->projector.plan.windows > 1;
    const sb_site_names names = sb_name_site(m->projector.plan.grid.frame);
    return (sb_rows){
        count,
        {{{"time_s", sliding ? "Window" : NULL, "%.10g s"}, SB_MEMBER(rows, time_s), "s"},
         {{"arrival_s", "Arrival", "%.3f s"}, SB_MEMBER(rows, arrival_s), "s"},
         {{"origin_s", "Origin", "%.3f s"}, SB_MEMBER(rows, origin_s), "s"},
         {names.first, planar ? &rows->east : &rows->north, sizeof *rows, names.units},
         {names.second, planar ? &rows->north : &rows->east, sizeof *rows, names.units},
         {{"depth_km", "Depth", "%.5g km"}, SB_MEMBER(rows, depth_km), "km"},
         {{"power", "Power", "%.3g"}, SB_MEMBER(rows, power)},
         {{"semblance", "Semblance", "%.3f"}, SB_MEMBER(rows, semblance)}}};
}

static sb_dataset map_dataset(const mapper *m, const char *path, bool by_window)
{
    const sb_source_grid *grid = &m->projector.plan.grid;
    sb_dataset dataset = {path, SB_FLOAT32, NULL, {"window"}};
    dataset.axes[by_window] = grid->depth.name;
    dataset.axes[by_window + 1] = grid->north.name;
    dataset.axes[by_window + 2] = grid->east.name;
    return dataset;
}

static sb_status define_results(sb_pool *pool, mapper *m, const char *csv)
{
    const sb_projector *p = &m->projector;
    const sb_projection_plan *plan = &p->plan;
    m->rows = SB_NEW(pool, p->most, peak_row);
    m->greatest = SB_NEW(pool, p->own.count, float);
    m->whole = SB_NEW(pool, plan->grid.points, float);
    SB_TRY(sb_agree(m->context, pool->status));
    const sb_rows table = table_of(m, m->rows, 0);
    const sb_axis axes[] = {{"window", plan->windows, "s", sb_projection_time(p, 0), plan->hop_s},
                            plan->grid.depth,
                            plan->grid.north,
                            plan->grid.east};
    for (int i = 0; i < SB_COUNT(axes); i++)
        SB_TRY(sb_sink_axis(m->context, m->sink, &axes[i]));
    SB_TRY(sb_define_rows(m->context, m->sink, &table, (sb_dataset){"/peaks", .axes = {"window"}}));
    sb_sink_text(m->sink, "/peaks", "start_time", sb_utc_format(plan->source->start).text);
    sb_sink_text(m->sink, "/peaks", "travel_times", plan->paths->medium.name);
    sb_sink_number(m->sink, "/peaks", "length_s", plan->length_s);
    sb_sink_number(m->sink, "/peaks", "duration_s", plan->duration_s);
    sb_sink_number(m->sink, "/peaks", "low_hz", plan->band.low_hz);
    sb_sink_number(m->sink, "/peaks", "high_hz", plan->band.high_hz);
    sb_sink_number(m->sink, "/peaks", "level", p->level);
    const sb_dataset maps = map_dataset(m, "/maps/power", true);
    SB_TRY(m->every_map ? sb_sink_define(m->context, m->sink, &maps) : SB_OK);
    return sb_open_csv(pool, csv, plan->source, &table, &m->csv);
}

/* A window in which no channel has samples has no peak. */
static peak_row describe_peak(const sb_projector *p, int64_t window, const sb_projection_peak *peak)
{
    const double time_s = sb_projection_time(p, 0) + (double)window * p->plan.hop_s;
    if (!(peak->power > 0))
        return (peak_row){time_s, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    const sb_site site = sb_grid_point(&p->plan.grid, peak->point);
    const double arrival_s =
        sb_projection_time(p, (double)peak->start + (double)(p->duration - 1) / 2);
    const double travel_s = sb_arrival_at(p->plan.paths, site, p->plan.paths->channels).travel_s;
    return (peak_row){time_s,
                      arrival_s,
                      arrival_s - travel_s,
                      site.north,
                      site.frame == SB_PLANAR ? site.east : remainder(site.east, 360),
                      0 - site.up_km,
                      peak->power,
                      peak->semblance,
                      sb_on_grid_edge(&p->plan.grid, peak->point)};
}

static void rank_peak(mapper *m, peak_row row)
{
    int at = MOST_LISTED;
    for (; at > 0 && row.power > m->strongest[at - 1].power; at--)
        m->strongest[at] = m->strongest[at - 1];
    m->strongest[at] = row;
}

/* Gives rank 0, among others, the whole of a map of which each rank has its own points. */
static const float *gather_map(const mapper *m, const float *own)
{
    const sb_projector *p = &m->projector;
    for (int64_t i = 0; i < p->own.count; i++)
        m->whole[p->own.first + i] = own[i];
    sb_gather_shares(m->context, m->whole, p->plan.grid.points, sizeof *m->whole);
    return sb_rank(m->context) == 0 ? m->whole : NULL;
}

static sb_status write_block(mapper *m, sb_range windows)
{
    const sb_projector *p = &m->projector;
    const sb_source_grid *grid = &p->plan.grid;
    for (int64_t w = 0; w < windows.count; w++) {
        const float *map = p->maps + w * p->own.count;
        const sb_range box[] = {{windows.first + w, 1},
                                {0, grid->depth.count},
                                {0, grid->north.count},
                                {0, grid->east.count}};
        m->rows[w] = describe_peak(p, windows.first + w, &p->peaks[w]);
        rank_peak(m, m->rows[w]);
        for (int64_t i = 0; i < p->own.count; i++)
            m->greatest[i] = fmaxf(m->greatest[i], map[i]);
        if (m->every_map)
            SB_TRY(sb_sink_write(m->context, m->sink, "/maps/power", box, gather_map(m, map)));
    }
    const sb_rows table = table_of(m, m->rows, windows.count);
    sb_add_to_csv(m->csv, p->plan.source, &table);
    return sb_write_rows(m->context, m->sink, &table, "/peaks",
                         sb_rank(m->context) == 0 ? &windows : NULL);
}

static int by_time(const void *left, const void *right)
{
    const peak_row *a = left, *b = right;
    return (a->time_s > b->time_s) - (a->time_s < b->time_s);
}

static sb_status summarise(mapper *m)
{
    sb_context *context = m->context;
    const sb_projection_plan *plan = &m->projector.plan;
    int64_t listed = 0;
    while (listed < MOST_LISTED && m->strongest[listed].power > 0)
        listed++;
    if (m->strongest->on_edge)
        sb_warn(context, "the strongest peak is at the edge of the grid, so its source may lie "
                         "beyond: widen --region or --depth");
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)m->projector.live);
    sb_summarise_number(context, "points", "Grid points", "%.0f", (double)plan->grid.points);
    sb_summarise_number(context, "windows", "Windows", "%.0f", (double)plan->windows);
    sb_summarise_number(context, "duration_s", "Power over", "%.3g s", plan->duration_s);
    qsort(m->strongest, listed, sizeof *m->strongest, by_time);
    const sb_rows table = table_of(m, m->strongest, listed);
    return sb_summarise_rows(context, "peaks",
                             plan->windows > MOST_LISTED ? "The strongest peaks" : "Peaks", &table);
}

sb_status sb_map_sources(sb_context *context, const sb_projection_plan *plan,
                         const sb_backproject_settings *settings, sb_sink *sink)
{
    SB_POOL(pool, context);
    mapper m = {context, sink, .every_map = settings->maps};
    SB_TRY(sb_projector_create(&pool, plan, 2 * plan->grid.points * (int64_t)sizeof(float),
                               &m.projector));
    SB_TRY(define_results(&pool, &m, settings->csv));
    sb_driver run = {context, "Projecting", {0, plan->windows}, m.projector.most, SB_TOGETHER};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, sb_project(context, &m.projector, run.block)));
        SB_TRY(write_block(&m, run.block));
    }
    const sb_dataset greatest = map_dataset(&m, "/maps/greatest_power", false);
    SB_TRY(sb_sink_put(context, sink, &greatest, gather_map(&m, m.greatest)));
    SB_TRY(sb_agree(context, summarise(&m)));
    return sb_agree(context, m.csv ? sb_partial_publish(context, m.csv) : SB_OK);
}
