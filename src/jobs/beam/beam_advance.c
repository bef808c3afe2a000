/* The later stretches of a method that advances, whose filters grow from the last stretch's. */
#include "jobs/beam/beam_setup.h"

#include <math.h>
#include <string.h>

/* The last stretch's filters are judged on the noise that came while they were in use. */
static sb_status judge(const sb_beam_setup *setup, const sb_record *record, const sb_design *last,
                       const sb_spans *learnt, sb_beam_spectra *spectra)
{
    SB_POOL(pool, setup->job.context);
    const sb_spans unseen = sb_spans_without(&pool, learnt, &setup->noise);
    sb_spans judged = {.pool = &pool};
    for (const sb_range *span = unseen.items; span < unseen.items + unseen.count; span++)
        if (2 * span->count > setup->job.stretch)
            sb_spans_add(&judged, *span);
    SB_TRY(sb_agree(pool.context, pool.status));
    for (int64_t i = 0; i < sb_spectra_rows(spectra->beams) * spectra->bins && judged.count == 0;
         i++)
        spectra->psd[i] = NAN;
    return sb_measure_noise(pool.context, record, &last->filter, &judged, spectra);
}

sb_status sb_advance_stretch(const sb_beam_setup *setup, int64_t stretch, const sb_design *last,
                             sb_design *design)
{
    const sb_beam_job *job = &setup->job;
    SB_POOL(pool, job->context);
    const sb_filter *shape = &job->shape;
    const sb_record record = sb_design_record(job, last);
    const sb_range before = {(stretch - 1) * job->stretch, job->stretch};
    sb_advance_log log = {{.pool = &pool}, {.pool = &pool}};
    SB_TRY(sb_filter_create(&design->pool, &design->filter));
    memcpy(design->filter.taps, last->filter.taps,
           shape->beams * design->filter.own.count * shape->lags.count * sizeof(double));
    memcpy(design->offsets, last->offsets, shape->channels * sizeof(double));
    memcpy(design->filter.steering.used, last->filter.steering.used,
           shape->channels * sizeof(int64_t));
    memcpy(design->carried, last->carried, shape->beams * job->carried * sizeof(double));
    const sb_design_task task = {setup->options,
                                 setup->method.parameters,
                                 &record,
                                 .whitening = setup->fit->whitening,
                                 .carried = design->carried,
                                 .filters = &design->filter};
    SB_TRY(setup->method.row->advance(job->context, &task, before, &log));
    SB_TRY(sb_agree(job->context, pool.status));
    sb_note_transients(&log.transients, &design->facts);
    return judge(setup, &record, last, &log.learnt, &design->noise);
}
