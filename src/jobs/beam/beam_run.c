#include "jobs/beam/beam_run.h"

#include "core/log.h"
#include "jobs/beam/design_round.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "results/checkpoint.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const sb_beam_job *job;
    const sb_beam_consumer *consumer;
    int64_t *resumed;
    sb_checkpoint *checkpoint;
    sb_design designs[2]; /* of this stretch and the last, by turns */
    sb_design_round round;
    int64_t stretch;
    enum { UNMADE, MADE, SAVED, LOADED } design_state; /* of this stretch */
} runner;

/* Delays count to a microsecond, since those that --steer finds depend on the ranks' rounding. */
static uint64_t hash_job(const sb_beam_job *job)
{
    const sb_filter *shape = &job->shape;
    const int64_t sizes[] = {job->precision,    shape->beams,      shape->lags.first,
                             shape->lags.count, job->signal.first, job->signal.count};
    uint64_t hash = sb_hash(job->options, sizes, sizeof sizes);
    for (int64_t i = 0; i < shape->beams * shape->channels; i++)
        hash = sb_hash(hash, &(int64_t){llround(1e6 * shape->delay_s[i])}, sizeof(int64_t));
    return sb_hash(hash, shape->amplitudes,
                   shape->beams * shape->channels * (int64_t)sizeof(double));
}

typedef struct {
    char text[64];
} step_name;

static step_name design_step(int64_t stretch)
{
    step_name name;
    snprintf(name.text, sizeof name.text, "%lld-design", (long long)stretch);
    return name;
}

static sb_status save_design(runner *r)
{
    sb_saved_array arrays[SB_DESIGN_ARRAYS];
    if (r->design_state != MADE)
        return SB_OK;
    r->design_state = SAVED;
    const int count = sb_list_design_arrays(r->job, &r->designs[r->stretch % 2], arrays);
    return sb_checkpoint_save(r->job->context, r->checkpoint, design_step(r->stretch).text, arrays,
                              count);
}

static sb_status obtain_design(runner *r, int64_t stretch, sb_design *design)
{
    sb_context *context = r->job->context;
    const step_name step = design_step(stretch);
    r->stretch = stretch;
    r->design_state = UNMADE;
    if (sb_checkpoint_has(context, r->checkpoint, step.text)) {
        sb_saved_array arrays[SB_DESIGN_ARRAYS];
        SB_TRY(sb_clear_design(r->job, design));
        SB_TRY(sb_filter_create(&design->pool, &design->filter));
        const int count = sb_list_design_arrays(r->job, design, arrays);
        if (sb_checkpoint_load(context, r->checkpoint, step.text, arrays, count)) {
            r->design_state = LOADED;
            ++*r->resumed;
            return SB_OK;
        }
    }
    SB_TRY(sb_clear_design(r->job, design));
    SB_TRY(r->job->at_once > 1
               ? sb_design_in_round(r->job, &r->round, stretch, design)
               : r->job->design(r->job, stretch, &r->designs[(stretch + 1) % 2], design));
    r->design_state = MADE;
    return sb_checkpoint_due(context, r->checkpoint) ? save_design(r) : SB_OK;
}

/* Both filters pass the wave unchanged, and so does any mixture of their beams. */
static sb_status blend(const sb_beam_job *job, const sb_design *last, sb_range join,
                       const sb_beams *beams)
{
    SB_POOL(pool, job->context);
    const sb_record record = sb_design_record(job, last);
    const sb_range part = sb_overlap(join, beams->samples);
    double *from = SB_NEW(&pool, part.count, double), *to = SB_NEW(&pool, part.count, double);
    sb_beams earlier;
    SB_TRY(sb_apply_filter(&pool, &record, &last->filter, part, beams->dealt, &earlier));
    const sb_range own = sb_my_share(job->context, beams->beams);
    for (int64_t own_row = 0; own_row < 2 * own.count; own_row++) {
        const int64_t row = own_row % 2 * beams->beams + own.first + own_row / 2;
        sb_convert(part.count, beams->precision, sb_beam_row(&earlier, row), SB_DOUBLE, from);
        sb_convert(part.count, beams->precision, sb_beam_row(beams, row), SB_DOUBLE, to);
        for (int64_t i = 0; i < part.count; i++)
            to[i] += sb_hann((double)(part.first + i - join.first + 1) / (double)(join.count + 1)) *
                     (from[i] - to[i]);
        sb_convert(part.count, SB_DOUBLE, to, beams->precision, sb_beam_row(beams, row));
    }
    return SB_OK;
}

enum { PIECE_ARRAYS = 3 };

static void list_piece(const sb_beams *beams, const sb_range *own,
                       sb_saved_array arrays[PIECE_ARRAYS])
{
    const sb_type type = sb_real_type(beams->precision);
    const int64_t count = beams->beams, samples = beams->samples.count;
    arrays[0] =
        (sb_saved_array){"beams", type, {1, count, samples}, own, sb_beam_row(beams, own->first)};
    arrays[1] = (sb_saved_array){
        "stacks", type, {1, count, samples}, own, sb_beam_row(beams, count + own->first)};
    arrays[2] =
        (sb_saved_array){"missing", type, {1, 1, samples}, NULL, sb_beam_row(beams, 2 * count)};
}

/* A piece is kept only with the design that made it, since other ranks may design another. */
static sb_status obtain_piece(runner *r, sb_pool *pool, int64_t stretch, sb_beams *beams)
{
    const sb_beam_job *job = r->job;
    const sb_design *design = &r->designs[stretch % 2], *last = &r->designs[(stretch + 1) % 2];
    const sb_record record = sb_design_record(job, design);
    const sb_range join = {stretch * job->stretch, sb_blend_samples(job)};
    const sb_range own = sb_my_share(job->context, beams->beams);
    sb_saved_array arrays[PIECE_ARRAYS];
    char step[64];
    snprintf(step, sizeof step, "%lld-from-%lld", (long long)stretch,
             (long long)beams->samples.first);
    if (r->design_state == LOADED && sb_checkpoint_has(job->context, r->checkpoint, step)) {
        beams->values = sb_allocate(pool, sb_beam_rows(beams->beams) * beams->samples.count,
                                    sb_real_bytes(beams->precision));
        SB_TRY(sb_agree(job->context, pool->status));
        list_piece(beams, &own, arrays);
        if (sb_checkpoint_load(job->context, r->checkpoint, step, arrays, PIECE_ARRAYS)) {
            ++*r->resumed;
            return SB_OK;
        }
        sb_pool_release(pool);
    }
    SB_TRY(sb_apply_filter(pool, &record, &design->filter, beams->samples, beams->dealt, beams));
    if (stretch > 0 && beams->samples.first < sb_end(join) &&
        sb_channels_used(&last->filter.steering) > 0)
        SB_TRY(blend(job, last, join, beams));
    if (!sb_checkpoint_due(job->context, r->checkpoint))
        return SB_OK;
    SB_TRY(save_design(r));
    list_piece(beams, &own, arrays);
    return sb_checkpoint_save(job->context, r->checkpoint, step, arrays, PIECE_ARRAYS);
}

static sb_status run_stretch(runner *r, int64_t stretch)
{
    const sb_beam_job *job = r->job;
    const sb_range all = {0, job->source->sample_count};
    const sb_range samples =
        job->stretch ? sb_overlap((sb_range){stretch * job->stretch, job->stretch}, all) : all;
    sb_design *design = &r->designs[stretch % 2];
    SB_TRY(obtain_design(r, stretch, design));
    SB_TRY(r->consumer->take_design(r->consumer->state, stretch, design));
    const int64_t pieces = sb_ceil_div(samples.count, sb_piece_samples(job->shape.beams));
    const int64_t step = sb_ceil_div(samples.count, sb_max(pieces, 1));
    for (sb_driver run = {job->context, NULL, samples, step, SB_TOGETHER}; sb_next_block(&run);) {
        SB_POOL(pool, job->context);
        sb_beams beams = {job->shape.beams, run.block, job->precision, job->shape.beams};
        SB_TRY(sb_finish_block(&run, SB_OK));
        SB_TRY(obtain_piece(r, &pool, stretch, &beams));
        SB_TRY(r->consumer->take_piece(r->consumer->state, &beams));
        sb_progress(job->context, "Beaming", sb_end(beams.samples), all.count);
    }
    return SB_OK;
}

static void release_designs(void *state)
{
    runner *r = state;
    sb_pool_release(&r->designs[0].pool);
    sb_pool_release(&r->designs[1].pool);
    sb_release_round(&r->round);
}

sb_status sb_form_beams(const sb_beam_job *job, const sb_beam_consumer *consumer, int64_t *resumed)
{
    runner r = {job, consumer, resumed};
    SB_POOL(pool, job->context);
    SB_TRY(sb_agree(job->context, sb_defer(&pool, release_designs, &r)));
    const sb_checkpoint_request request = {job->source, hash_job(job), job->resume, job->eager};
    sb_status status = sb_checkpoint_open(job->context, job->sink, &request, &r.checkpoint);
    for (int64_t stretch = 0; stretch < sb_stretch_count(job) && status == SB_OK; stretch++)
        status = run_stretch(&r, stretch);
    /* A job that is stopped leaves a checkpoint, however short it has been. */
    if (status == SB_STOPPED && r.checkpoint) {
        SB_TRY(sb_checkpoint_begin(job->context, r.checkpoint));
        SB_TRY(save_design(&r));
    }
    return status;
}
