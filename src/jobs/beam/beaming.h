/* What `beam` and `apply` share: a job that takes filters over a record, stretch by stretch. */
#ifndef SB_JOBS_BEAM_BEAMING_H
#define SB_JOBS_BEAM_BEAMING_H

#include "beam/quality.h"
#include "design/design_task.h"
#include "record/sink.h"
#include "results/calibration_file.h"
#include "results/checkpoint.h"
#include "steering/plane_wave.h"

enum { SB_MOST_LISTED = 100 };

/* What is known of the noise that some filters were fitted to. Checkpoints store it as it lies in
 * memory, so it holds no pointers. */
typedef struct {
    double noise_s, independent_snapshots; /* 0 if there is nothing to say */
    int64_t transient_samples, listed;     /* in all the transients, and how many follow */
    sb_range transients[SB_MOST_LISTED];
    sb_findings findings;
} sb_design_facts;

static inline void sb_note_transients(const sb_spans *transients, sb_design_facts *facts)
{
    facts->transient_samples = sb_spans_total(transients);
    for (facts->listed = 0; facts->listed < sb_min(transients->count, SB_MOST_LISTED);
         facts->listed++)
        facts->transients[facts->listed] = transients->items[facts->listed];
}

/* The filters of one stretch. They span all the job's channels, used or not. */
typedef struct {
    sb_pool pool;
    sb_filter filter;
    double *offsets;
    double *carried;       /* [beam][the job's `carried`] */
    sb_beam_spectra noise; /* held out */
    sb_design_facts facts;
} sb_design;

typedef struct sb_beam_job {
    sb_context *context;
    sb_source *source;
    sb_sink *sink;
    sb_precision precision;
    sb_filter shape;            /* without taps */
    sb_calibration calibration; /* of no bins, unless the designs used one */

    int64_t stretch; /* samples; 0 if one design serves the whole record */
    int at_once;     /* if over 1, so many stretches are designed side by side */
    int64_t carried; /* the values that each beam's design hands to the next stretch's */
    int64_t bins;    /* of the spectra that judge the filters */
    bool has_noise;  /* to judge them on */
    sb_range signal; /* empty if it is not known */
    sb_spans fitted; /* samples that the filters learnt from, on which their gain flatters them */
    const double *stored_gain_db; /* [beam]: what stored filters once gained; or NULL */

    uint64_t options;   /* a hash, for checkpoints */
    bool suggests_taps; /* whether the taps are the default, and --taps auto could be given */
    bool resume;
    bool eager; /* whether to keep a checkpoint from the start */

    /* Makes the taps of a design whose other arrays are zeros, and fills in all. `last` is that of
     * the stretch before, if there is one. */
    sb_status (*design)(const struct sb_beam_job *job, int64_t stretch, const sb_design *last,
                        sb_design *design);
    void *state;
} sb_beam_job;

/* Collective. Releases a design, and makes all its arrays but the taps afresh, as zeros. */
sb_status sb_clear_design(const sb_beam_job *job, sb_design *design);

/* Local. Describes all that a design holds, the taps first. Returns how many arrays that is. */
enum { SB_DESIGN_ARRAYS = 7 };
int sb_list_design_arrays(const sb_beam_job *job, sb_design *d,
                          sb_saved_array arrays[SB_DESIGN_ARRAYS]);

static inline int64_t sb_stretch_count(const sb_beam_job *job)
{
    return job->stretch ? sb_ceil_div(job->source->sample_count, job->stretch) : 1;
}

static inline double sb_judging_bin_hz(const sb_beam_job *job)
{
    return job->source->sample_rate_hz / (double)(2 * (job->bins - 1));
}

/* The samples at the start of a stretch over which its beams take over from the last's. */
static inline int64_t sb_blend_samples(const sb_beam_job *job)
{
    return sb_min(sb_max(job->shape.lags.count, 64), job->stretch / 2);
}

/* The job's source, as a design's filters take it. */
static inline sb_record sb_design_record(const sb_beam_job *job, const sb_design *design)
{
    return (sb_record){job->source, job->precision, design->offsets};
}

#endif
