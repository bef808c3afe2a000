#include "jobs/beam/beaming.h"

#include <string.h>

sb_status sb_clear_design(const sb_beam_job *job, sb_design *design)
{
    sb_pool_release(&design->pool);
    *design = (sb_design){{job->context}, job->shape};
    design->offsets = SB_NEW(&design->pool, job->shape.channels, double);
    design->filter.steering.used = SB_NEW(&design->pool, job->shape.channels, int64_t);
    design->carried = SB_NEW(&design->pool, job->shape.beams * job->carried, double);
    SB_TRY(sb_beam_spectra_create(&design->pool, job->shape.beams, job->bins, &design->noise));
    design->noise.with_weighted = true;
    return SB_OK;
}

int sb_list_design_arrays(const sb_beam_job *job, sb_design *d,
                          sb_saved_array arrays[SB_DESIGN_ARRAYS])
{
    const sb_filter *f = &d->filter;
    const sb_saved_array all[SB_DESIGN_ARRAYS] = {
        {"taps", SB_FLOAT64, {f->beams, f->channels, f->lags.count}, &f->own, f->taps},
        {"offsets", SB_FLOAT64, {1, 1, f->channels}, NULL, d->offsets},
        {"used", SB_INT64, {1, 1, f->channels}, NULL, f->steering.used},
        {"psd", SB_FLOAT64, {1, sb_spectra_rows(f->beams), d->noise.bins}, NULL, d->noise.psd},
        {"samples", SB_FLOAT64, {1, 1, 1}, NULL, &d->noise.samples},
        {"facts", SB_INT64, {1, 1, sizeof d->facts / sizeof(int64_t)}, NULL, &d->facts},
        {"carried", SB_FLOAT64, {1, f->beams, job->carried}, NULL, d->carried},
    };
    memcpy(arrays, all, sizeof all);
    return SB_DESIGN_ARRAYS - (job->carried == 0);
}
