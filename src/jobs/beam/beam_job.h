/* What `beam` and `apply` share: taking filters over a record, stretch by stretch and piece by
 * piece, with checkpoints; the file; and the summary. Every call is collective. */
#ifndef SB_JOBS_BEAM_BEAM_JOB_H
#define SB_JOBS_BEAM_BEAM_JOB_H

#include "beam/quality.h"
#include "design/method.h"
#include "record/sink.h"
#include "results/calibration_file.h"
#include "steering/plane_wave.h"

enum { SB_MOST_LISTED = 100 };

/* Transients are sought in whitened samples, even when the design takes them as they are. */
enum { SB_SCREENING_WHITENING = 12 };

/* What is known of the noise that some filters were fitted to. It is all doubles, for checkpoints.
 */
typedef struct {
    double noise_s, independent_snapshots; /* 0 if there is nothing to say */
    double transient_s, transient_count, transients[SB_MOST_LISTED][2];
    double flat_is_missing; /* as in the record */
    sb_findings findings;
} sb_design_facts;

void sb_note_transients(const sb_spans *transients, double rate, sb_design_facts *facts);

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
    int64_t carried; /* the values that each beam's design hands to the next stretch's */
    int64_t bins;    /* of the spectra that judge the filters */
    bool has_noise;  /* to judge them on */
    sb_range signal; /* empty if it is not known */

    uint64_t options; /* a hash, for checkpoints */
    bool resume;
    bool eager; /* whether to keep a checkpoint from the start */

    /* Makes the taps of a design whose other arrays are zeros, and fills in all. `last` is that of
     * the stretch before, if there is one. */
    sb_status (*design)(const struct sb_beam_job *job, int64_t stretch, const sb_design *last,
                        sb_design *design);
    void *state;
} sb_beam_job;

static inline int64_t sb_stretch_count(const sb_beam_job *job)
{
    return job->stretch ? sb_ceil_div(job->source->sample_count, job->stretch) : 1;
}

/* The samples at the start of a stretch over which its beams take over from the last's. */
static inline int64_t sb_blend_samples(const sb_beam_job *job)
{
    return sb_min(sb_max(job->shape.lags.count, 64), job->stretch / 2);
}

/* Local. The bins that suit filters of these taps, judged on so much noise; 0 samples for none. */
int64_t sb_judging_bins(int64_t taps, int64_t noise_samples);

/* Local. A hash of the job's own part in its results. */
uint64_t sb_hash_job(const sb_beam_job *job);

/* The job's source, as a design's filters take it. */
sb_record sb_design_record(const sb_beam_job *job, const sb_design *design);

/* What all stretches came to. */
typedef struct {
    sb_beam_spectra noise, signal;
    double noise_weight; /* of the stretches so far, in that mean */
    double *signal_kept; /* [bin]: the least, by sb_least_signal_kept, for the first beam */
    sb_spans transients;
    int64_t fewest_channels, steps_resumed;
    sb_design_facts facts;
} sb_beam_outcome;

/* The mismatch between sensors whose cost the summary states. */
#define SB_STATED_MISMATCH 0.1

sb_status sb_run_beam_job(const sb_beam_job *job);

/* The file, in the order of writing. */
sb_status sb_define_beams(const sb_beam_job *job);
sb_status sb_write_design(const sb_beam_job *job, int64_t stretch, const sb_design *design);
sb_status sb_write_piece(const sb_beam_job *job, const sb_beams *beams, int64_t sensor,
                         double sensor_offset);
sb_status sb_write_quality(const sb_beam_job *job, const sb_beam_spectra *noise);

sb_status sb_summarise_beams(const sb_beam_job *job, const sb_beam_outcome *outcome);

#endif
