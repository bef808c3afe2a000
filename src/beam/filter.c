#include "beam/filter.h"

#include "parallel/share.h"

sb_status sb_filter_create(sb_pool *pool, sb_filter *filter)
{
    filter->own = sb_my_share(pool->context, filter->channels);
    filter->taps =
        SB_NEW(pool, sb_product(filter->beams * filter->own.count, filter->lags.count), double);
    return sb_agree(pool->context, pool->status);
}

int64_t sb_filter_bytes(const sb_filter *filter, int ranks)
{
    return sb_product(filter->beams * sb_ceil_div(filter->channels, ranks),
                      filter->lags.count * (int64_t)sizeof(double));
}

double sb_stack_divisor(const sb_filter *filter)
{
    double sum = 0;
    for (int64_t k = 0; k < filter->channels; k++)
        sum += sb_in_use(&filter->steering, k) ? filter->amplitudes[k] * filter->amplitudes[k] : 0;
    return sum;
}

void sb_add_stack_taps(const sb_filter *filter)
{
    for (int64_t beam = 0; beam < filter->beams; beam++) {
        const sb_filter one = sb_one_beam(filter, beam);
        const double divisor = sb_stack_divisor(&one);
        for (int64_t k = 0; k < one.own.count; k++)
            sb_filter_taps(&one, 0, k)[-one.lags.first] +=
                one.amplitudes[one.own.first + k] / divisor;
    }
}
