#include "beam/filter.h"

#include "numeric/vector.h"
#include "parallel/share.h"

sb_status sb_filter_create(sb_pool *pool, sb_filter *filter)
{
    filter->own = sb_my_share(pool->context, filter->channels);
    filter->taps =
        SB_NEW(pool, double, sb_product(filter->beams * filter->own.count, filter->lags.count));
    return sb_agree(pool->context, pool->status);
}

int64_t sb_filter_bytes(const sb_filter *filter, int ranks)
{
    return sb_product(filter->beams * sb_ceil_div(filter->channels, ranks),
                      filter->lags.count * (int64_t)sizeof(double));
}

double sb_stack_divisor(const sb_filter *filter)
{
    return sb_dot(filter->channels, filter->amplitudes, filter->amplitudes);
}

void sb_add_stack_taps(const sb_filter *filter)
{
    const double divisor = sb_stack_divisor(filter);
    for (int64_t beam = 0; beam < filter->beams; beam++)
        for (int64_t k = 0; k < filter->own.count; k++)
            sb_filter_taps(filter, beam, k)[-filter->lags.first] +=
                filter->amplitudes[filter->own.first + k] / divisor;
}

int64_t sb_filter_channels_used(const sb_filter *filter)
{
    int64_t used = 0;
    for (int64_t k = 0; k < filter->channels; k++)
        used += filter->amplitudes[k] != 0;
    return used;
}
