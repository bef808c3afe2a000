/* Finding when one channel is far louder, or far fainter, than usual while its neighbours are not.
 * Time is cut into cells, and each cell has the power of the whitened samples. */
#ifndef SB_HEALTH_BURSTS_H
#define SB_HEALTH_BURSTS_H

#include "health/condition.h"
#include "numeric/precision.h"
#include "record/source.h"

enum { SB_CELL_SAMPLES = 64 };

typedef struct {
    const sb_source *source;
    int64_t start, cells; /* cell i starts at sample start + i SB_CELL_SAMPLES */
    const float *power;   /* [channel][cell], over the channel's usual power; NaN if missing */
    const double *usual;  /* [channel] */
} sb_cell_table;

/* Whether a cell of that relative power needs its neighbours' word. */
bool sb_is_unusual(float power);

/* Local. Marks the channels whose powers are needed to judge some cells of one channel. */
void sb_mark_witnesses(const sb_cell_table *table, int64_t channel, sb_range cells, bool *marks);

/* Local. Judges some cells of one channel, and adds their samples to `loud` or to `faint`. */
void sb_judge_cells(const sb_cell_table *table, int64_t channel, sb_range cells, sb_spans *loud,
                    sb_spans *faint);

/* Of each cell. The power is of the whitened samples: the root of their fourth moment, scaled for
 * Gaussian noise, so that one wild sample shows in it too. */
typedef struct {
    float *power, *variance;
    double *mean;
} sb_loudness;

/* The samples have the whitening filter's history before them, and `scratch` has room for all of
 * them. */
SB_DECLARE_GENERIC(void, sb_measure_loudness, const void *samples, int64_t cells,
                   sb_numbers whitening, void *scratch, const sb_loudness *out);

#endif
