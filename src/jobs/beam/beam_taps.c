/* --taps auto. The first beam is designed with the usual taps, then with twice as many, and so on
 * for as long as that does better on held-out noise; or, if the first doubling does not, with ever
 * fewer. */
#include "core/summary.h"
#include "jobs/beam/beam_gains.h"
#include "jobs/beam/beam_setup.h"
#include "parallel/memory.h"

#include <math.h>

/* A length must beat the best so far by more than chance would. */
static const double WORTHWHILE_DB = 0.2;

/* The gain levels off towards its one maximum, so a doubling that adds less than this is the last.
 */
static const double PROMISING_DB = 1;

enum { MOST_TRIED = 16 };

typedef struct {
    const sb_beam_setup *setup;
    sb_design best, latest;
    int64_t taps; /* of the best */
    double gain_db;
    int tried;
    sb_cell table[MOST_TRIED][2];
} search;

static void release_search(void *state)
{
    search *s = state;
    sb_pool_release(&s->best.pool);
    sb_pool_release(&s->latest.pool);
}

/* Changes the taps of a setup, or of a copy of one, and plans its job anew. */
static sb_status plan_with(sb_pool *pool, int64_t taps, int64_t memory, sb_beam_setup *setup,
                           sb_beam_plan *plan)
{
    sb_context *context = pool->context;
    setup->job.state = setup;
    SB_TRY(sb_set_taps(context, taps, setup));
    SB_TRY(sb_plan_beam_job(pool, setup, sb_ranks(context), memory, plan));
    return plan->bytes <= memory ? SB_OK
                                 : SB_FAIL(context, SB_INVALID, "the taps need more memory");
}

/* The whole job must be possible with these taps, although only its first beam is designed. */
static sb_status design_with(search *s, int64_t taps)
{
    sb_beam_setup candidate = *s->setup;
    sb_context *context = candidate.job.context;
    SB_POOL(pool, context);
    const int64_t memory =
        sb_job_memory(context) - sb_filter_bytes(&s->best.filter, sb_ranks(context));
    sb_beam_plan plan;
    SB_TRY(sb_agree(context, plan_with(&pool, taps, memory, &candidate, &plan)));
    candidate.job.shape.beams = candidate.job.at_once = 1;
    SB_TRY(sb_agree(context, plan_with(&pool, taps, memory, &candidate, &plan)));
    SB_TRY(sb_grid_create(&pool, plan.matrices.shape, &candidate.grid));
    candidate.matrix_memory = memory - plan.held_bytes;
    SB_TRY(sb_clear_design(&candidate.job, &s->latest));
    return sb_design_stretch(&candidate.job, 0, NULL, &s->latest);
}

/* Taps that the noise, the memory or the constraints rule out are passed over. */
static sb_status try_taps(search *s, int64_t taps)
{
    const sb_status status = design_with(s, taps);
    if (status != SB_OK)
        return status == SB_INVALID ? SB_OK : status;
    const double gain_db = sb_mean_gain_db(&s->latest.noise, SB_OF_STACK);
    s->table[s->tried][0].number = (double)taps;
    s->table[s->tried++][1].number = gain_db;
    if (gain_db > s->gain_db + WORTHWHILE_DB) {
        const sb_design beaten = s->best;
        s->best = s->latest;
        s->latest = beaten;
        s->taps = taps;
        s->gain_db = gain_db;
    }
    sb_pool_release(&s->latest.pool);
    return SB_OK;
}

sb_status sb_choose_taps(sb_pool *pool, sb_beam_setup *setup, sb_beam_plan *plan)
{
    static const sb_column columns[] = {{"taps", "Taps", "%.0f"},
                                        {"mean_gain_db", "Mean gain", "%.2f dB"}};
    sb_context *context = pool->context;
    const int64_t first = setup->job.shape.lags.count;
    search *s = SB_NEW(pool, 1, search);
    SB_TRY(sb_agree(context, s ? sb_defer(pool, release_search, s) : pool->status));
    *s = (search){setup, .gain_db = -INFINITY};
    SB_TRY(try_taps(s, first));
    double before_db = -INFINITY;
    for (int64_t taps = first; s->taps == taps && s->gain_db > before_db + PROMISING_DB;) {
        before_db = s->gain_db;
        SB_TRY(try_taps(s, taps = 2 * taps - 1));
    }
    for (int64_t taps = first; (s->taps == taps || s->taps == 0) && taps > SB_FEWEST_CHOSEN_TAPS;)
        SB_TRY(try_taps(s, taps = taps / 2 + 1));
    /* If no length would do, the design fails again and says why. */
    if (s->taps == 0)
        return SB_OK;
    sb_summarise_table(context, "taps_tried", "Taps tried on held-out noise", columns,
                       SB_COUNT(columns), s->table[0], s->tried);
    if (setup->job.shape.beams == 1 && setup->job.at_once == 1)
        setup->ready = &s->best;
    else
        sb_pool_release(&s->best.pool);
    return sb_agree(context, plan_with(pool, s->taps, sb_job_memory(context), setup, plan));
}
