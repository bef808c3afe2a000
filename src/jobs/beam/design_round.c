#include "jobs/beam/design_round.h"

#include "core/log.h"
#include "parallel/share.h"
#include "parallel/stop.h"

#include <string.h>

static int part_size(const sb_beam_job *job) { return sb_ranks(job->context) / job->at_once; }

static sb_status design_apart(const sb_beam_job *job, sb_design_round *round)
{
    SB_POOL(division, job->context);
    const int64_t stretch = round->stretches.first + sb_rank(job->context) / part_size(job);
    SB_TRY(sb_divide_ranks(&division, job->at_once));
    if (stretch >= sb_end(round->stretches))
        return SB_OK;
    SB_TRY(sb_clear_design(job, &round->design));
    round->messages = (sb_text){.pool = &round->design.pool};
    sb_postpone_messages(job->context, &round->messages);
    const sb_status status = job->design(job, stretch, NULL, &round->design);
    sb_postpone_messages(job->context, NULL);
    return status == SB_OK ? round->design.pool.status : status;
}

/* Sends the taps of these channels, which one rank holds in `made`, to their owners in `filter`. */
static void send_taps(sb_context *context, int from, sb_range channels, const sb_filter *made,
                      const sb_filter *filter)
{
    for (int64_t first = channels.first, count; first < sb_end(channels); first += count) {
        const int to = sb_share_owner(context, filter->channels, first);
        const bool sends = sb_rank(context) == from, receives = sb_rank(context) == to;
        count = sb_overlap(sb_share(filter->channels, sb_ranks(context), to), channels).count;
        const int64_t bytes = count * filter->lags.count * (int64_t)sizeof(double);
        for (int64_t beam = 0; beam < filter->beams && (sends || receives); beam++) {
            const sb_filter *mine = sends ? made : filter;
            double *taps = sb_filter_taps(mine, beam, first - mine->own.first);
            if (sends && receives)
                memcpy(sb_filter_taps(filter, beam, first - filter->own.first), taps, bytes);
            sb_transfer(context, from, to, taps, bytes);
        }
    }
}

/* Neighbours may send to the same rank, so every other one goes first, lest all wait in a chain. */
static sb_status hand_out_taps(const sb_beam_job *job, int root, const sb_filter *made,
                               sb_design *design)
{
    sb_context *context = job->context;
    SB_POOL(pool, context);
    const int size = part_size(job), place = sb_rank(context) - root;
    double *starts = SB_NEW(&pool, size + 1, double);
    SB_TRY(sb_agree(context, pool.status));
    if (place >= 0 && place < size)
        starts[place + 1] = (double)sb_end(made->own);
    sb_sum(context, starts, size + 1);
    SB_TRY(sb_filter_create(&design->pool, &design->filter));
    SB_TIMED(context, SB_STAGE_TURN);
    for (int parity = 0; parity < 2; parity++)
        for (int i = parity; i < size; i += 2)
            send_taps(context, root + i, sb_between((int64_t)starts[i], (int64_t)starts[i + 1]),
                      made, &design->filter);
    return SB_OK;
}

static void hand_out_rest(const sb_beam_job *job, int root, sb_design *made, sb_design *design)
{
    sb_saved_array from[SB_DESIGN_ARRAYS], to[SB_DESIGN_ARRAYS];
    const int count = sb_list_design_arrays(job, design, to);
    sb_list_design_arrays(job, made, from);
    for (int i = 1; i < count; i++) {
        const int64_t bytes = to[i].shape[1] * to[i].shape[2] * sb_type_bytes(to[i].type);
        if (sb_rank(job->context) == root)
            memcpy(to[i].values, from[i].values, bytes);
        sb_broadcast(job->context, root, to[i].values, bytes);
    }
}

/* Each part warns of a channel when it first finds it unfit, and so repeats the part before. */
static sb_status hand_out_messages(sb_context *context, int root, sb_design_round *round)
{
    SB_POOL(pool, context);
    sb_text heard = round->messages;
    sb_broadcast(context, root, &heard.length, sizeof heard.length);
    heard.characters = SB_NEW(&pool, heard.length + 1, char);
    SB_TRY(sb_agree(context, pool.status));
    if (sb_rank(context) == root)
        memcpy(heard.characters, sb_text_string(&round->messages), heard.length);
    sb_broadcast(context, root, heard.characters, heard.length);
    sb_say_postponed(context, &heard, &round->said);
    const sb_pool older = round->pool;
    round->pool = pool;
    round->said = heard;
    pool = older;
    return SB_OK;
}

sb_status sb_design_in_round(const sb_beam_job *job, sb_design_round *round, int64_t stretch,
                             sb_design *design)
{
    if (stretch >= sb_end(round->stretches)) {
        round->stretches =
            sb_between(stretch, sb_min(stretch + job->at_once, sb_stretch_count(job)));
        SB_TRY(sb_agree_or_stop(job->context, design_apart(job, round)));
    }
    const int root = (int)(stretch - round->stretches.first) * part_size(job);
    SB_TRY(hand_out_taps(job, root, &round->design.filter, design));
    hand_out_rest(job, root, &round->design, design);
    return hand_out_messages(job->context, root, round);
}

void sb_release_round(sb_design_round *round)
{
    sb_pool_release(&round->design.pool);
    sb_pool_release(&round->pool);
}
