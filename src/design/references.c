#include "design/references.h"

#include "design/normal_equations.h"

sb_status sb_hide_blocked(sb_context *context, const sb_steering *steering, sb_covariances *r)
{
    SB_POOL(pool, context);
    for (int64_t i = 0; i < steering->blocked_count; i++)
        SB_TRY(sb_take_differences(&pool, steering->blocked + i * steering->channels, r,
                                   &(sb_differences){0}));
    return SB_OK;
}

sb_status sb_enforce_blocked(sb_context *context, const sb_filter *filter)
{
    for (int64_t beam = 0; beam < filter->beams; beam++)
        for (int64_t i = 0; i < filter->steering.blocked_count; i++) {
            sb_filter one = sb_one_beam(filter, beam);
            one.amplitudes = filter->steering.blocked + i * filter->channels;
            SB_TRY(sb_block_signal(context, &one, one.taps));
        }
    return SB_OK;
}
