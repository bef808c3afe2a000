#include "health/screening.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <math.h>

/* Cells lengthen with the windows, so that their table does not grow with the record. */
enum { SHORTEST_CELL = 64, MOST_CELLS = 8192, CHUNK_SAMPLES = 1 << 15 };

sb_range sb_screening_cells(const sb_screening *screening, sb_range samples)
{
    const int64_t size = screening->cell_samples;
    const sb_range inside =
        sb_overlap(samples, (sb_range){screening->cells_start, screening->cell_count * size});
    if (inside.count == 0)
        return (sb_range){0, 0};
    return sb_between((inside.first - screening->cells_start) / size,
                      sb_ceil_div(sb_end(inside) - screening->cells_start, size));
}

int64_t sb_screening_bytes(int64_t own_channels, int64_t samples)
{
    return own_channels * sb_min(samples / SHORTEST_CELL + 2, MOST_CELLS) * (int64_t)sizeof(float) +
           16 * (CHUNK_SAMPLES + samples / MOST_CELLS);
}

typedef struct {
    const sb_screening_request *request;
    sb_screening *screening;
    sb_range channels;
    sb_reader reader;
    void *scratch;
    sb_moments *moments;
} screening_pass;

static sb_status measure_chunk(sb_context *context, screening_pass *pass, sb_range cells)
{
    sb_screening *screening = pass->screening;
    const sb_precision precision = screening->record.precision;
    const sb_spans *windows = &pass->request->windows;
    const int64_t order = screening->whitening_order, size = screening->cell_samples;
    const sb_range chunk = {screening->cells_start + cells.first * size, cells.count * size};
    /* The ends of the record are no gap, so cells are measured only where the filter has history.
     */
    const sb_range extent = sb_source_extent(screening->record.source);
    const sb_range whitened = sb_overlap(chunk, sb_between(extent.first + order, sb_end(extent)));

    for (int64_t k = 0; k < pass->channels.count; k++) {
        const int64_t channel = pass->channels.first + k, first = chunk.first - order;
        SB_TRY(sb_reader_read(context, &pass->reader, channel,
                              (sb_range){first, chunk.count + order}));
        for (int64_t i = 0; i < windows->count; i++) {
            const sb_range part = sb_overlap(chunk, windows->items[i]);
            if (part.count > 0)
                SB_IN_PRECISION(precision, sb_measure_samples)
            (sb_real_at(pass->reader.samples, precision, part.first - first), part.count,
             &pass->moments[k], &screening->health[channel]);
        }
        if (whitened.count > 0)
            SB_IN_PRECISION(precision, sb_measure_cells)
        (screening, sb_real_at(pass->reader.samples, precision, whitened.first - first),
         whitened.count, (whitened.first - chunk.first) % size, pass->scratch,
         screening->cell_power + k * screening->cell_count +
             sb_screening_cells(screening, whitened).first);
    }
    return SB_OK;
}

static void conclude_channel(const screening_pass *pass, int64_t k, double *scratch)
{
    const sb_screening *screening = pass->screening;
    const sb_moments *moments = &pass->moments[k];
    sb_health *health = &screening->health[pass->channels.first + k];
    const double drift = moments->sum / fmax(moments->count, 1);
    health->mean = moments->pivot + drift;
    health->rms = sqrt(fmax(moments->squares / fmax(moments->count, 1) - drift * drift, 0));
    health->missing = 1 - moments->count / (double)sb_spans_total(&pass->request->windows);
    sb_convert(screening->cell_count, SB_SINGLE, screening->cell_power + k * screening->cell_count,
               SB_DOUBLE, scratch);
    health->typical_power = sb_median(screening->cell_count, scratch);
}

static sb_status measure(sb_context *context, const sb_screening_request *request,
                         sb_screening *screening)
{
    SB_POOL(pool, context);
    const int64_t step = sb_ceil_div(CHUNK_SAMPLES, screening->cell_samples),
                  longest = step * screening->cell_samples;
    screening_pass pass = {request, screening,
                           sb_my_share(context, screening->record.source->channel_count)};
    pass.scratch = SB_NEW(&pool, longest, double);
    pass.moments = SB_NEW(&pool, pass.channels.count, sb_moments);
    sb_spans cells = {.pool = &pool};
    for (int64_t i = 0; i < request->windows.count; i++) {
        const sb_range window = request->windows.items[i];
        sb_spans_add(&cells,
                     sb_screening_cells(screening, (sb_range){window.first - request->reach,
                                                              window.count + 2 * request->reach}));
    }
    SB_TRY(sb_agree(context, sb_reader_create(&pool, &screening->record,
                                              longest + screening->whitening_order, &pass.reader)));

    for (int64_t i = 0; i < pass.channels.count * screening->cell_count; i++)
        screening->cell_power[i] = NAN;
    for (int64_t i = 0; i < cells.count; i++)
        for (sb_driver run = {context, "Screening", cells.items[i], step}; sb_next_block(&run);)
            SB_TRY(sb_finish_block(&run, measure_chunk(context, &pass, run.own)));
    for (int64_t k = 0; k < pass.channels.count; k++)
        conclude_channel(&pass, k, pass.scratch);
    sb_gather_shares(context, screening->health, screening->record.source->channel_count,
                     sizeof(sb_health));
    return SB_OK;
}

sb_status sb_screen_record(sb_pool *pool, sb_source *source, sb_precision precision,
                           const sb_screening_request *request, sb_screening *screening)
{
    sb_context *context = pool->context;
    SB_TIMED(context, SB_STAGE_SCREENING);
    sb_range hull = sb_spans_hull(&request->windows);
    hull = sb_overlap((sb_range){hull.first - request->reach, hull.count + 2 * request->reach},
                      sb_source_extent(source));
    const int64_t own = sb_my_share(context, source->channel_count).count;
    SB_TRY(
        sb_require_memory(context, "screening the channels", sb_screening_bytes(own, hull.count)));
    *screening =
        (sb_screening){.record = {source, precision},
                       .cells_start = hull.first,
                       .cell_samples = sb_max(SHORTEST_CELL, sb_ceil_div(hull.count, MOST_CELLS))};
    screening->cell_count = sb_ceil_div(hull.count, screening->cell_samples);
    screening->cell_power = SB_NEW(pool, own * screening->cell_count, float);
    screening->health = SB_NEW(pool, source->channel_count, sb_health);
    double *means = SB_NEW(pool, source->channel_count, double);
    SB_TRY(sb_agree(context, pool->status));

    sb_probes probes;
    SB_TRY(sb_probe_record(context, source, &request->windows, request->whitening_order,
                           screening->whitening, &probes));
    screening->whitening_order = request->whitening_order;
    screening->noisy = sb_is_noisy(&probes);
    SB_TRY(measure(context, request, screening));
    for (int64_t k = 0; k < source->channel_count; k++)
        means[k] = screening->health[k].mean;
    screening->record.offsets = means;
    return sb_judge_health(context, request, screening);
}
