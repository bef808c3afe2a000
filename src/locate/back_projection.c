#include "locate/back_projection.h"

#include "core/log.h"
#include "detect/whitened_record.h"
#include "numeric/delay.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "record/ids.h"

#include <math.h>
#include <string.h>

/* Time is taken in pieces of so many samples, and so many samples of beams are formed at once. */
enum { PIECE = 2048, STACKED = 1 << 19 };

static int64_t beam_samples(const sb_projector *p, double seconds)
{
    return llround(seconds * p->table.ticks.hz / (double)p->table.ticks.per_beam);
}

static int64_t tick_of(const sb_projector *p, int64_t sample)
{
    return p->plan.samples.first * p->table.ticks.per_sample + sample * p->table.ticks.per_beam;
}

double sb_projection_time(const sb_projector *p, double sample)
{
    return ((double)tick_of(p, 0) + sample * (double)p->table.ticks.per_beam) / p->table.ticks.hz;
}

/* The samples at which a stretch that lies within a window may start. */
static sb_range starts_in(const sb_projector *p, int64_t window)
{
    return (sb_range){beam_samples(p, (double)window * p->plan.hop_s), p->length - p->duration + 1};
}

/* Fills the offsets with ticks, and `ends` with minus the least and the greatest of each channel.
 */
static sb_status list_ticks(sb_pool *pool, const sb_projector *p, double *ends)
{
    const int64_t channels = p->table.channels;
    double *delay_s = SB_NEW(pool, channels, double);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < 2 * channels; k++)
        ends[k] = -INFINITY;
    for (int64_t i = 0; i < p->own.count; i++) {
        SB_TRY(sb_source_delays(pool->context, p->plan.paths,
                                sb_grid_point(&p->plan.grid, p->own.first + i), delay_s));
        for (int64_t k = 0; k < channels; k++) {
            const double ticks = (delay_s[k] + p->plan.statics_s[k]) * p->table.ticks.hz;
            SB_REQUIRE(
                pool->context, fabs(ticks) < INT32_MAX / 2,
                "%s would be delayed by %.4g s: check the velocity, and the coordinates' units",
                p->plan.source->channels[k].id, delay_s[k]);
            const int32_t tick = p->offsets[i * channels + k] =
                (int32_t)(ticks + copysign(0.5, ticks));
            ends[k] = -tick > ends[k] ? -tick : ends[k];
            ends[channels + k] = tick > ends[channels + k] ? tick : ends[channels + k];
        }
    }
    return SB_OK;
}

static sb_status find_delays(sb_pool *pool, sb_projector *p)
{
    sb_context *context = pool->context;
    SB_TIMED(context, SB_STAGE_SOLVE);
    const int64_t channels = p->table.channels;
    sb_range *delays = SB_NEW(pool, channels, sb_range);
    double *ends = SB_NEW(pool, 2 * channels, double);
    p->offsets = SB_NEW(pool, p->own.count * channels, int32_t);
    SB_TRY(sb_agree(context, list_ticks(pool, p, ends)));
    sb_greatest(context, ends, 2 * channels);
    for (int64_t k = 0; k < channels; k++)
        delays[k] = sb_between((int64_t)-ends[k], (int64_t)ends[channels + k] + 1);
    p->table.delays = delays;
    return SB_OK;
}

/* Replaces the source by all that the windows take of the whitened array. */
static sb_status whiten(sb_pool *pool, sb_projector *p, int64_t *bytes)
{
    const sb_ticks ticks = p->table.ticks;
    const sb_band band = p->plan.band;
    int64_t earliest = INT64_MAX, latest = INT64_MIN;
    for (int64_t k = 0; k < p->table.channels; k++) {
        earliest = sb_min(earliest, p->table.delays[k].first);
        latest = sb_max(latest, sb_end(p->table.delays[k]));
    }
    const sb_range reached = sb_between(p->plan.samples.first + earliest / ticks.per_sample,
                                        sb_end(p->plan.samples) + latest / ticks.per_sample);
    const int64_t margin =
        sb_band_pass_reach(band, p->plan.source->sample_rate_hz) + 2 * SB_DELAY_TAPS;
    const sb_whitening_request request = {band, sb_widen(reached, margin),
                                          (double)(latest - earliest) / ticks.hz, bytes};
    return sb_whiten_record(pool, p->plan.source, &request, &p->plan.source);
}

/* A channel's RMS in the band, over all that the windows take of it. */
static sb_status measure_channel(sb_context *context, sb_projector *p, int64_t channel, double *rms)
{
    const int64_t samples = starts_in(p, p->plan.windows - 1).first + p->length;
    double energy = 0, present = 0;
    for (int64_t first = 0, count; first < samples; first += PIECE) {
        SB_TRY(sb_read_for_shifts(context, &p->table, channel, tick_of(p, first),
                                  sb_min(PIECE, samples - first), &count));
        energy += sb_dot(count, p->table.reader.samples, p->table.reader.samples);
        present += (double)p->table.reader.present;
    }
    *rms = energy > 0 && p->plan.amplitudes[channel] != 0 ? sqrt(energy / present) : NAN;
    return SB_OK;
}

static sb_status weigh_channels(sb_pool *pool, sb_projector *p)
{
    sb_context *context = pool->context;
    const int64_t channels = p->table.channels;
    double *rms = SB_NEW(pool, channels, double);
    SB_TRY(sb_agree(context, pool->status));
    for (sb_driver run = {context, NULL, {0, channels}, 64, SB_BY_OWNER}; sb_next_block(&run);) {
        sb_status status = SB_OK;
        for (int64_t k = run.own.first; k < sb_end(run.own) && status == SB_OK; k++)
            status = measure_channel(context, p, k, &rms[k]);
        SB_TRY(sb_finish_block(&run, status));
    }
    sb_gather_shares(context, rms, channels, sizeof *rms);
    memcpy(p->gains, rms, channels * sizeof *rms);
    p->level = sb_median(channels, p->gains);
    sb_roll silent = {0};
    for (int64_t k = 0; k < channels; k++) {
        p->live += !isnan(rms[k]);
        p->gains[k] =
            isnan(rms[k]) ? 0 : p->plan.amplitudes[k] / (p->plan.whiten ? p->level : rms[k]);
        if (isnan(rms[k]) && p->plan.amplitudes[k] != 0)
            sb_roll_add(&silent, p->plan.source->channels[k].id);
    }
    SB_REQUIRE(context, p->live >= 2,
               "fewer than two channels have samples when these sources would reach them: check "
               "--window, which is timed at the reference point, and the travel times");
    if (silent.count > 0)
        sb_warn(context, "left out %s, for lack of samples when these sources would arrive",
                sb_roll_text(&silent));
    return SB_OK;
}

sb_status sb_projector_create(sb_pool *pool, const sb_projection_plan *plan, int64_t spare_bytes,
                              sb_projector *p)
{
    static const char task[] = "a grid of so many points on each rank, with windows of this length";
    sb_context *context = pool->context;
    const int64_t channels = plan->source->channel_count;
    *p = (sb_projector){*plan,
                        {sb_choose_ticks(plan->source->sample_rate_hz, plan->band), channels},
                        .own = sb_my_share(context, plan->grid.points)};
    p->length = sb_max(beam_samples(p, plan->length_s), 1);
    p->duration = sb_clamp(beam_samples(p, plan->duration_s), 1, p->length);
    const int64_t stride = sb_round_up(PIECE + p->duration, SB_BEAM_TILE);
    p->together = sb_max(STACKED / stride, 1);
    const int64_t points = sb_ceil_div(plan->grid.points, sb_ranks(context));
    const int64_t window_bytes = points * (int64_t)sizeof(float) + (int64_t)sizeof *p->peaks;
    int64_t bytes = spare_bytes + points * channels * (int64_t)sizeof *p->offsets +
                    (p->together + 2) * stride * (int64_t)sizeof *p->beams;
    SB_TRY(sb_require_memory(context, task, bytes));
    SB_TRY(find_delays(pool, p));
    if (plan->whiten)
        SB_TRY(whiten(pool, p, &bytes));
    const int64_t all_starts = sb_end(starts_in(p, plan->windows - 1));
    bytes += sb_size_shift_table(&p->table, sb_min(PIECE, all_starts) + p->duration);
    SB_TRY(sb_require_memory(context, task, bytes + window_bytes));
    p->most = sb_items_at_once(
        context, bytes, window_bytes,
        sb_min(plan->windows, 1 + PIECE / sb_max(beam_samples(p, plan->hop_s), 1)));
    p->gains = SB_NEW(pool, channels, double);
    p->energy = SB_NEW(pool, stride + 1, double);
    p->beams = SB_NEW(pool, p->together * stride, float);
    p->maps = SB_NEW(pool, p->most * p->own.count, float);
    p->peaks = SB_NEW(pool, p->most, sb_projection_peak);
    SB_TRY(sb_agree(context, sb_shift_table_create(pool, p->plan.source, plan->band, &p->table)));
    for (int32_t *offset = p->offsets; offset < p->offsets + p->own.count * channels;)
        for (int64_t k = 0; k < channels; k++, offset++)
            *offset = sb_shift_offset(&p->table, k, *offset);
    return weigh_channels(pool, p);
}

/* Raises each window's map, and its peak, to the best stretch of one beam that starts in a piece.
 */
static void judge_beam(const sb_projector *p, int64_t point, const float *beam, sb_range windows,
                       sb_range piece)
{
    double sum = 0;
    for (int64_t t = 0; t < piece.count + p->duration - 1; t++)
        p->energy[t + 1] = sum += (double)beam[t] * beam[t];
    for (int64_t w = 0; w < windows.count; w++) {
        const sb_range starts = sb_overlap(starts_in(p, windows.first + w), piece);
        const double *from = p->energy + (starts.count ? starts.first - piece.first : 0);
        double most = -1;
        int64_t best = 0;
        for (int64_t t = 0; t < starts.count; t++)
            if (from[t + p->duration] - from[t] > most) {
                most = from[t + p->duration] - from[t];
                best = t;
            }
        const double power = most / (double)(p->duration * p->live * p->live);
        float *cell = &p->maps[w * p->own.count + point - p->own.first];
        *cell = (float)fmax(*cell, power);
        if (starts.count > 0 && power > p->peaks[w].power)
            p->peaks[w] = (sb_projection_peak){power, NAN, point, starts.first + best};
    }
}

/* The beam's power over the mean of the channels' own, among those that have any. */
static double semblance(const sb_projector *p, const sb_projection_peak *peak, sb_range piece)
{
    const int64_t channels = p->table.channels;
    const int32_t *offsets = p->offsets + (peak->point - p->own.first) * channels;
    double energy = 0, present = 0;
    for (int64_t k = 0; k < channels; k++) {
        const float *x = sb_shifted_channel(&p->table, k) + offsets[k] + peak->start - piece.first;
        const double before = energy;
        for (int64_t t = 0; t < p->duration; t++)
            energy += (double)x[t] * x[t];
        present += energy > before;
    }
    return peak->power * (double)(p->duration * p->live * p->live) / (present * energy);
}

static void scan_piece(sb_context *context, const sb_projector *p, sb_range windows, sb_range piece)
{
    SB_TIMED(context, SB_STAGE_SCAN);
    const int64_t stride = sb_round_up(piece.count + p->duration - 1, SB_BEAM_TILE);
    for (int64_t first = 0; first < p->own.count; first += p->together) {
        const int64_t count = sb_min(p->together, p->own.count - first);
        sb_stack_shifts(&p->table, p->offsets + first * p->table.channels, count, stride, p->beams);
        for (int64_t i = 0; i < count; i++)
            judge_beam(p, p->own.first + first + i, p->beams + i * stride, windows, piece);
    }
    for (sb_projection_peak *peak = p->peaks; peak < p->peaks + windows.count; peak++)
        if (peak->power > 0 && isnan(peak->semblance))
            peak->semblance = semblance(p, peak, piece);
}

sb_status sb_project(sb_context *context, sb_projector *p, sb_range windows)
{
    const sb_range starts =
        sb_between(starts_in(p, windows.first).first, sb_end(starts_in(p, sb_end(windows) - 1)));
    memset(p->maps, 0, windows.count * p->own.count * sizeof *p->maps);
    for (int64_t w = 0; w < windows.count; w++)
        p->peaks[w] = (sb_projection_peak){-1, NAN};
    const char *task = p->plan.windows == 1 ? "Projecting" : NULL;
    for (sb_driver run = {context, task, starts, PIECE, SB_TOGETHER}; sb_next_block(&run);) {
        SB_TRY(sb_fill_shift_table(context, &p->table, p->gains, tick_of(p, run.own.first),
                                   run.own.count + p->duration - 1));
        scan_piece(context, p, windows, run.own);
        SB_TRY(sb_finish_block(&run, SB_OK));
    }
    for (sb_projection_peak *peak = p->peaks; peak < p->peaks + windows.count; peak++) {
        double power = peak->power, rank = sb_rank(context);
        sb_greatest_at(context, &power, &rank);
        sb_broadcast(context, (int)rank, peak, sizeof *peak);
    }
    return SB_OK;
}
