#include "steering/steering.h"

#include "numeric/vector.h"

#include <math.h>

sb_status sb_steering_create(sb_pool *pool, int64_t beams, int64_t channels, sb_steering *steering)
{
    *steering = (sb_steering){beams, channels};
    steering->delay_s = SB_NEW(pool, sb_product(beams, channels), double);
    steering->amplitudes = SB_NEW(pool, sb_product(beams, channels), double);
    steering->statics_s = SB_NEW(pool, channels, double);
    steering->directions = SB_NEW(pool, beams, sb_direction);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < beams * channels; i++)
        steering->amplitudes[i] = 1;
    for (int64_t beam = 0; beam < beams; beam++)
        steering->directions[beam] = (sb_direction){NAN, NAN};
    return SB_OK;
}

sb_status sb_steering_select(sb_pool *pool, const sb_steering *from, sb_indices beams,
                             sb_indices channels, sb_steering *selected)
{
    const sb_steering all = *from;
    SB_TRY(sb_steering_create(pool, beams.items ? beams.count : all.beams,
                              channels.items ? channels.count : all.channels, selected));
    for (int64_t b = 0, to = 0; b < selected->beams; b++) {
        const int64_t beam = beams.items ? beams.items[b] : b;
        selected->directions[b] = all.directions[beam];
        for (int64_t k = 0; k < selected->channels; k++, to++) {
            const int64_t channel = channels.items ? channels.items[k] : k;
            selected->delay_s[to] = all.delay_s[beam * all.channels + channel];
            selected->amplitudes[to] = all.amplitudes[beam * all.channels + channel];
            selected->statics_s[k] = all.statics_s[channel];
        }
    }
    selected->blocked = SB_NEW(pool, all.blocked_count * selected->channels, double);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < all.blocked_count; i++) {
        double *pattern = selected->blocked + selected->blocked_count * selected->channels;
        for (int64_t k = 0; k < selected->channels; k++)
            pattern[k] = all.blocked[i * all.channels + (channels.items ? channels.items[k] : k)];
        selected->blocked_count += sb_dot(selected->channels, pattern, pattern) > 0;
    }
    return SB_OK;
}

void sb_steering_scale(const sb_steering *steering, const double *gains)
{
    for (int64_t i = 0; i < steering->beams * steering->channels; i++)
        steering->amplitudes[i] *= gains[i % steering->channels];
}

int64_t sb_channels_used(const sb_steering *steering)
{
    int64_t used = 0;
    for (int64_t k = 0; k < steering->channels; k++)
        used += sb_in_use(steering, k);
    return used;
}
