/* Waves beside a beam's own that its filters must pass or null within a band (Claerbout 1976,
 * exercises 7-6). An error in steering multiplies the beam's wave by a series in the sensors'
 * coordinates, so it is tolerated by nulling the first terms of that series. All calls are local.
 */
#ifndef SB_DESIGN_OTHER_WAVES_H
#define SB_DESIGN_OTHER_WAVES_H

#include "beam/filter.h"
#include "record/source.h"

#include <complex.h>
#include <seisbeam/beam.h>

/* Weights this many times the stack's would amplify any mismatch between sensors beyond use. */
#define SB_LARGEST_WEIGHTS 30.0

typedef struct {
    const sb_beam_options *options;
    int64_t channels, count; /* the passed waves, then the nulled, then the terms of the series */
    double *amplitudes;      /* [wave][channel] */
    double *delay_s;         /* [passed or nulled wave][channel] */
} sb_other_waves;

/* How many waves the options name, and the most that there can be with the terms. */
static inline int64_t sb_named_waves(const sb_beam_options *options)
{
    return options->pass.count + options->null.count;
}
int64_t sb_most_other_waves(const sb_beam_options *options);

static inline sb_direction sb_named_wave(const sb_beam_options *options, int64_t wave)
{
    return wave < options->pass.count ? options->pass.items[wave]
                                      : options->null.items[wave - options->pass.count];
}

/* The filter needs no taps. Waves from all directions share the channels' static delays. */
sb_status sb_list_other_waves(sb_pool *pool, const sb_beam_options *options,
                              const sb_source *source, const sb_filter *filter,
                              sb_other_waves *waves);

/* What the filters must multiply a wave by. */
static inline double sb_wave_gain(const sb_other_waves *waves, int64_t wave)
{
    return wave < waves->options->pass.count;
}

/* A wave on one channel, once that has been delayed by `delay_s` for a beam. */
double complex sb_wave_at(const sb_other_waves *waves, int64_t wave, int64_t channel,
                          double delay_s, double hz);

/* The option that asks for a wave, as it would be typed. */
typedef struct {
    char text[80];
} sb_wave_label;
sb_wave_label sb_label_wave(const sb_other_waves *waves, int64_t wave);

#endif
