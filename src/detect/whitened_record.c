#include "detect/whitened_record.h"

#include "detect/whitener.h"
#include "health/repair.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <math.h>
#include <string.h>

enum { BLOCK_HOPS = 128, FEWEST_HOPS = 16, FEWEST_BINS = 4, CROSSINGS = 4 };

static sb_status read_stretch(sb_context *context, sb_source *view, const sb_block *block)
{
    (void)context;
    const sb_block *held = view->state;
    const sb_range channels = sb_overlap(held->channels, block->channels);
    const sb_range samples = sb_overlap(held->samples, block->samples);
    sb_mark_missing(block);
    for (int64_t k = channels.first; k < sb_end(channels) && samples.count > 0; k++)
        sb_convert(samples.count, SB_SINGLE, sb_block_part(held, (sb_range){k, 1}, samples).values,
                   block->precision, sb_block_part(block, (sb_range){k, 1}, samples).values);
    return SB_OK;
}

/* A segment lasts several crossings of the array, if that leaves a block of them to learn from. */
static sb_status plan_whitener(sb_context *context, sb_source *source,
                               const sb_whitening_request *request, sb_whitener_plan *plan)
{
    const sb_band band = request->band;
    const double record_s = (double)sb_source_extent(source).count / source->sample_rate_hz;
    const double least_s = fmax(fmin(CROSSINGS * request->spread_s, record_s / BLOCK_HOPS),
                                FEWEST_BINS / (band.high_hz - band.low_hz));
    SB_REQUIRE(context, band.low_hz > 0, "--whiten needs a --band that starts above 0");
    *plan = (sb_whitener_plan){{source, SB_SINGLE},
                               sb_plan_segments(source, band, least_s, BLOCK_HOPS)};
    plan->most = sb_longest_block(&plan->segments) + 1;
    const double needed_s = FEWEST_HOPS * 0.5 / plan->segments.bin_hz;
    SB_REQUIRE(context, record_s >= needed_s,
               "--whiten takes at least %.3g s to learn the noise, and the record has %.3g s: give "
               "a longer one, or raise the bottom of --band",
               needed_s, record_s);
    return SB_OK;
}

/* Adds up the whitened segments of a block, and keeps what `held` wants of its hops. */
static void keep_block(const sb_whitener *w, const sb_fft *fft, float *series, const sb_block *held)
{
    const sb_segments *s = &w->plan.segments;
    const sb_range whole = {s->origin + w->block.first * s->hop, (w->block.count - 1) * s->hop};
    const sb_range kept = sb_overlap(whole, held->samples);
    for (int64_t k = held->channels.first; k < sb_end(held->channels) && kept.count > 0; k++) {
        memset(series, 0, (w->block.count + 1) * s->hop * sizeof *series);
        for (int64_t n = 0; n < w->block.count; n++)
            sb_add_segment(&w->reader, fft, w->y + n * w->channels + k, w->plan.most * w->channels,
                           series + n * s->hop);
        memcpy(sb_block_part(held, (sb_range){k, 1}, kept).values,
               series + s->hop + kept.first - whole.first, kept.count * sizeof *series);
    }
}

static sb_status fill(sb_context *context, sb_whitener_plan plan, const sb_block *held)
{
    SB_POOL(pool, context);
    const sb_segments *s = &plan.segments;
    sb_whitener w;
    sb_fft fft;
    SB_TRY(sb_repair_record(&pool, plan.record.source, &(sb_repair_request){s->length},
                            &plan.record.source));
    float *series = SB_NEW(&pool, (plan.most + 1) * s->hop, float);
    SB_TRY(sb_agree(context, sb_fft_create(&pool, SB_SINGLE, s->length, &fft)));
    SB_TRY(sb_agree(context, sb_whitener_create(&pool, &plan, &w)));
    sb_driver run = {context, "Whitening", sb_blocks_of(s, sb_hops_of(s, held->samples)), 1,
                     SB_TOGETHER};
    while (sb_next_block(&run)) {
        const sb_range hops = sb_block_hops(s, run.own.first);
        SB_TRY(sb_finish_block(&run, sb_whitener_read(&w, (sb_range){hops.first, hops.count + 1})));
        sb_whiten_bins(&w, sb_my_share(context, w.bins));
        sb_gather_whitened(&w);
        keep_block(&w, &fft, series, held);
    }
    return SB_OK;
}

sb_status sb_whiten_record(sb_pool *pool, sb_source *sound, const sb_whitening_request *request,
                           sb_source **whitened)
{
    sb_context *context = pool->context;
    const sb_range own = sb_my_share(context, sound->channel_count);
    const sb_range samples = sb_overlap(request->samples, sb_source_extent(sound));
    const int64_t most = sb_ceil_div(sound->channel_count, sb_ranks(context));
    sb_whitener_plan plan;
    SB_TRY(plan_whitener(context, sound, request, &plan));
    *request->bytes += sb_product(most * samples.count, sizeof(float));
    SB_TRY(sb_require_memory(context, "--whiten on these channels, in this --window and --band",
                             *request->bytes + sb_whitener_bytes(&plan)));
    sb_block *held = SB_NEW(pool, 1, sb_block);
    float *values = SB_NEW(pool, own.count * samples.count, float);
    SB_TRY(sb_agree(context, sb_source_view(pool, sound, read_stretch, held, whitened)));
    *held = (sb_block){own, samples, SB_SINGLE, samples.count, values};
    return samples.count > 0 ? fill(context, plan, held) : SB_OK;
}
