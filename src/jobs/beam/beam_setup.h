/* The options of `beam`, checked and turned into samples, and what follows from them. */
#ifndef SB_JOBS_BEAM_BEAM_SETUP_H
#define SB_JOBS_BEAM_BEAM_SETUP_H

#include "design/beam_groups.h"
#include "jobs/aim/aim.h"
#include "jobs/aim/align.h"
#include "jobs/beam/beaming.h"
#include "methods/methods.h"
#include "record/components.h"
#include "results/spectra_file.h"

#include <math.h>

/* The channels that are fit for a design. */
typedef struct {
    sb_screening screening;
    int64_t *indices;     /* among the job's channels */
    sb_filter shape;      /* the job's, for these channels */
    double *gain;         /* that brings them to about unit power */
    sb_numbers whitening; /* that designs see them through: the screening's, or just that gain */
} sb_fit_channels;

typedef struct {
    sb_beam_job job;
    const sb_beam_settings *settings;
    const sb_beam_options *options; /* the public part of them */
    sb_method_setup method;
    sb_aim aim;
    sb_alignment alignment;
    sb_spans noise;
    int64_t hop;              /* between segments of the noise */
    sb_spectra_file *spectra; /* or NULL */
    sb_range arrival;         /* to calibrate on; or empty */

    /* What follows is set only for a run. */
    sb_grid grid;
    int64_t matrix_memory;
    sb_verdict *verdicts;       /* of the last stretch */
    const sb_fit_channels *fit; /* if one design serves the whole record, or all grow from one */
    sb_design *ready;           /* the first stretch's, if choosing the taps has made it */
} sb_beam_setup;

/* Local. Everything but the beams' directions and delays. */
sb_status sb_check_beam_options(sb_pool *pool, sb_source *source, const sb_beam_settings *settings,
                                sb_beam_setup *setup);

/* Local, for --taps auto. Changes the taps, and refuses any that the noise is too short for. */
enum { SB_FEWEST_CHOSEN_TAPS = 17 };
sb_status sb_set_taps(sb_context *context, int64_t taps, sb_beam_setup *setup);

/* Local. Checks the options for calibration, and for other waves to pass or null. */
sb_status sb_check_signal_options(sb_context *context, sb_beam_setup *setup);

/* Local. Makes the job's source the component that the beams are formed on, given the plane waves
 * that the options list. */
sb_status sb_take_beam_component(sb_pool *pool, const sb_direction *directions, int64_t count,
                                 sb_beam_setup *setup, sb_components *all);

/* Local. Once the beams are aimed, adds the other components to the job as references. */
sb_status sb_add_references(sb_pool *pool, const sb_components *all, sb_beam_setup *setup);

/* Collective. Chooses the components, and sets the directions and delays. Unless it may `scan`, the
 * direction that --steer would find is a stand-in, and the channels are not aligned. */
sb_status sb_aim_beams(sb_pool *pool, bool scan, sb_beam_setup *setup);

/* The noise that a stretch after the first is designed from: as much as the stretch or --noise. */
static inline int64_t sb_history_samples(const sb_beam_setup *setup)
{
    return sb_max(setup->job.stretch, sb_spans_total(&setup->noise));
}

/* Automatic loading follows each channel's own power. Weights that change with frequency and not in
 * phase need centred taps, and an adaptive beam has one leak for all channels. */
static inline bool sb_balances_channels(const sb_beam_setup *setup)
{
    return isnan(setup->options->loading) && setup->method.segment && setup->method.bins &&
           sb_end(setup->method.lags) == 1 - setup->method.lags.first &&
           !setup->method.row->advance;
}

/* The most that one design learns from, and the most that it screens. */
static inline int64_t sb_noise_samples(const sb_beam_setup *setup)
{
    return sb_min(sb_history_samples(setup), setup->job.source->sample_count);
}

static inline int64_t sb_screened_samples(const sb_beam_setup *setup)
{
    const int64_t hull = sb_max(sb_spans_hull(&setup->noise).count, sb_noise_samples(setup));
    return hull ? hull : setup->job.source->sample_count;
}

/* Bartlett's estimate works in one of so many shares of the matrices' memory. */
enum { SB_LAG_WINDOW_SHARES = 4 };

/* How a job would be laid out, and what it would cost. */
typedef struct {
    int ranks, design_ranks; /* all, and those that share one design */
    sb_beam_groups groups;
    sb_noise noise; /* its snapshots and folds, were none left out */
    sb_estimator estimator;
    sb_space space;
    sb_matrix_plan matrices;
    sb_method_cost method;
    int64_t held_bytes; /* beside the matrices */
    int64_t bytes;      /* the most on a rank; over the job's memory if it cannot fit */
} sb_beam_plan;

/* Local. */
sb_status sb_plan_beam_job(sb_pool *pool, const sb_beam_setup *setup, int ranks, int64_t memory,
                           sb_beam_plan *plan);

/* Collective. Checks the settings, aims the beams, and plans the job for so many ranks. Refuses a
 * plan that does not fit in memory, and says what would. */
sb_status sb_prepare_beam_job(sb_pool *pool, sb_source *source, const sb_beam_settings *settings,
                              int ranks, sb_beam_setup *setup, sb_beam_plan *plan);

/* Collective. The setup's own, if it has them, or else those that are fit in these windows. */
sb_status sb_find_fit_channels(sb_pool *pool, const sb_beam_setup *setup, const sb_spans *windows,
                               sb_fit_channels *fit);

/* Collective. Sets the taps that do best on held-out noise, and the plan for them. */
sb_status sb_choose_taps(sb_pool *pool, sb_beam_setup *setup, sb_beam_plan *plan);

/* Collective. Measures or reads the job's calibration, if one is asked for. */
sb_status sb_obtain_calibration(sb_pool *pool, sb_beam_setup *setup);

/* The job's `design`; its state is the setup. */
sb_status sb_design_stretch(const sb_beam_job *job, int64_t stretch, const sb_design *last,
                            sb_design *design);

/* Collective. The design of a stretch after the first, for a method that advances. */
sb_status sb_advance_stretch(const sb_beam_setup *setup, int64_t stretch, const sb_design *last,
                             sb_design *design);

/* Collective. Makes the job's source the view that sb_assess_health gives, unless it is already. */
sb_status sb_assess_beam_health(sb_pool *pool, sb_beam_setup *setup);

#endif
