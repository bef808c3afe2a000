#include "beam/beamform.h"

#include "beam/convolve.h"
#include "beam/gaps.h"
#include "core/log.h"
#include "numeric/fft.h"
#include "parallel/share.h"

#include <string.h>

enum { PIECE_VALUES = 1 << 24, SHORTEST_PIECE = 1 << 12, LONGEST_PIECE = 1 << 18 };

int64_t sb_piece_samples(int64_t beams)
{
    return sb_clamp(PIECE_VALUES / sb_beam_rows(beams), SHORTEST_PIECE, LONGEST_PIECE);
}

/* Filling a gap needs the stack wherever the taps reach. */
static sb_range with_margins(const sb_filter *filter, sb_range samples)
{
    return sb_between(samples.first - sb_max(sb_end(filter->lags) - 1, 0),
                      sb_end(samples) - sb_min(filter->lags.first, 0));
}

int64_t sb_apply_bytes(const sb_filter *filter, double sample_rate_hz, sb_precision precision,
                       int64_t samples)
{
    const sb_range piece = {0, sb_min(samples, sb_piece_samples(filter->beams))};
    const int64_t count = with_margins(filter, piece).count;
    return sb_beam_rows(filter->beams) * count * sb_real_bytes(precision) +
           sb_max(sb_convolve_bytes(filter, sample_rate_hz, precision, count),
                  sb_fill_gaps_bytes(count));
}

static void sum_to_owners(sb_context *context, const sb_beams *beams)
{
    for (int64_t set = 0; set < 2 * beams->beams; set += beams->dealt)
        for (int rank = 0; rank < sb_min(sb_ranks(context), beams->dealt); rank++) {
            const sb_range own = sb_share(beams->dealt, sb_ranks(context), rank);
            sb_sum_reals_to(context, rank, beams->precision, sb_beam_row(beams, set + own.first),
                            own.count * beams->samples.count);
        }
}

sb_status sb_apply_filter(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                          sb_range samples, int64_t dealt, sb_beams *beams)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    SB_TIMED(context, SB_STAGE_FILTER);
    const int64_t rows = sb_beam_rows(filter->beams), real = sb_real_bytes(record->precision);
    sb_beams wide = {filter->beams, with_margins(filter, samples), record->precision, dealt};
    wide.values = sb_allocate(pool, rows * wide.samples.count, real);
    SB_TRY(sb_agree(context, pool->status));
    sb_spans *gaps = SB_NEW(&scratch, filter->own.count, sb_spans);
    SB_TRY(sb_agree(context, scratch.status));
    for (int64_t k = 0; k < filter->own.count; k++)
        gaps[k].pool = &scratch;

    SB_TRY(sb_convolve(context, record, filter, gaps, &wide));
    SB_TRY(sb_agree(context, scratch.status));
    sum_to_owners(context, &wide);
    SB_TRY(sb_fill_gaps(context, filter, record->source->sample_rate_hz, gaps, &wide, samples));
    if (sb_channels_used(&filter->steering) == 0)
        sb_mark_missing(&(sb_block){
            {0, 2 * filter->beams}, wide.samples, wide.precision, wide.samples.count, wide.values});

    *beams = (sb_beams){filter->beams, samples, wide.precision, dealt, wide.values};
    for (int64_t row = 0; row < rows; row++)
        memmove(
            sb_beam_row(beams, row),
            sb_real_at(sb_beam_row(&wide, row), wide.precision, samples.first - wide.samples.first),
            samples.count * real);
    return sb_agree(context, sb_count_missing(context, record->source, filter, beams));
}
