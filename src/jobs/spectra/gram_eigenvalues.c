/* The eigenvalues of spectral matrices, from the Gram matrices of their snapshots. */
#include "core/log.h"
#include "jobs/spectra/spectra_job.h"
#include "parallel/driver.h"
#include "spectral/gram.h"

#include <math.h>

static sb_status solve_own_bins(const sb_spectra_job *job, const sb_gram *gram,
                                const sb_eigensolver *solver, sb_range bins)
{
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
        sb_matrix *matrix = sb_gram_matrix(job->context, gram, bin);
        /* A matrix that has overflowed is reported when its spectral matrix is examined. */
        if (matrix && isfinite(sb_matrix_mean_diagonal(matrix)))
            SB_TRY(sb_find_eigenvalues(job->context, solver, matrix,
                                       job->gram_eigenvalues + bin * gram->snapshots));
    }
    return SB_OK;
}

sb_status sb_find_gram_eigenvalues(sb_pool *pool, sb_spectra_job *job)
{
    sb_context *context = job->context;
    const sb_spectra_options *options = job->options;
    const int64_t snapshots = job->noise.snapshots, bins = job->estimator.bins;
    if (options->no_eigenvalues || options->method != SB_SPECTRA_WELCH || options->grid.rows > 0 ||
        4 * snapshots > 3 * job->source->channel_count)
        return SB_OK;
    const sb_matrix_needs needs = {options->precision, .bytes = sb_eigensolver_bytes(snapshots) +
                                                                (2 * snapshots + bins) * snapshots *
                                                                    (int64_t)sizeof(double)};
    const sb_gram_plan plan = sb_plan_gram(&job->estimator, &needs, 0, sb_job_memory(context));
    if (plan.bytes > sb_job_memory(context))
        return SB_OK;

    SB_POOL(scratch, context);
    const sb_numbers whitening = {job->screening.whitening, job->screening.whitening_order + 1};
    sb_gram gram;
    sb_eigensolver solver;
    job->gram_eigenvalues = SB_NEW(pool, bins * snapshots, double);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_gram_create(&scratch, &job->noise, whitening, plan, &gram));
    SB_TRY(sb_agree(context, sb_eigensolver_create(&scratch, gram.matrices, &solver)));
    for (sb_driver batch = {context, NULL, {0, bins}, plan.batch}; sb_next_block(&batch);) {
        SB_TRY(sb_gram_fill(context, &gram, batch.block, 0, NULL, NULL));
        for (sb_driver run = {context, NULL, batch.block, sb_ranks(context)}; sb_next_block(&run);)
            SB_TRY(sb_finish_block(&run, solve_own_bins(job, &gram, &solver, run.block)));
    }
    sb_sum(context, job->gram_eigenvalues, bins * snapshots);
    return SB_OK;
}
