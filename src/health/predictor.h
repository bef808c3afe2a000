/* How well each of a few neighbouring channels can be predicted from the others, bin by bin.
 *
 * With S their spectral matrix, Q = (S + loading diag S)^-1, and x a segment's spectra, the values
 * of the unknown channels m that minimise x^H Q x differ from those in x by Q_mm^-1 (Q x)_m. These
 * are many small problems of one shape, so the lanes of a vector hold neighbouring bins. All calls
 * are local. */
#ifndef SB_HEALTH_PREDICTOR_H
#define SB_HEALTH_PREDICTOR_H

#include "core/pool.h"

enum { SB_BIN_LANES = 8 };
typedef float sb_lanes __attribute__((vector_size(4 * SB_BIN_LANES), may_alias));

/* A group of neighbouring bins. */
typedef struct {
    sb_lanes re, im;
} sb_bin_group;

/* Spectra, [group][channel][segment], with room for `segments`. */
typedef struct {
    int64_t groups, channels, segments;
    sb_bin_group *values;
} sb_group_spectra;

static inline sb_bin_group *sb_group_at(const sb_group_spectra *spectra, int64_t group,
                                        int64_t channel, int64_t segment)
{
    return spectra->values + (group * spectra->channels + channel) * spectra->segments + segment;
}

typedef struct {
    int64_t groups, channels;
    sb_bin_group *matrix;  /* S, as [group][its lower triangle, row by row] */
    sb_bin_group *inverse; /* Q, as [group][channel][channel] */
    sb_bin_group *work;
} sb_predictor;

static inline sb_bin_group *sb_matrix_row(const sb_predictor *p, int64_t group, int64_t row)
{
    return p->matrix + (group * p->channels * (p->channels + 1) + row * (row + 1)) / 2;
}

static inline sb_bin_group *sb_inverse_row(const sb_predictor *p, int64_t group, int64_t row)
{
    return p->inverse + (group * p->channels + row) * p->channels;
}

int64_t sb_predictor_bytes(int64_t groups, int64_t channels);

/* S starts as zeros. */
sb_status sb_predictor_create(sb_pool *pool, int64_t groups, int64_t channels, sb_predictor *p);

/* Sets S to zeros, and leaves Q. */
void sb_predictor_forget(const sb_predictor *p);

/* Adds the first `segments` of the spectra to S. */
void sb_predictor_add(const sb_predictor *p, const sb_group_spectra *spectra, int64_t segments);

/* Makes Q from S. */
void sb_predictor_invert(const sb_predictor *p, float loading);

/* Takes Q a a^H Q / (a^H Q a) from Q for each segment a of `waves`. Q is then blind to those waves,
 * and so predicts them exactly. */
void sb_predictor_pass(const sb_predictor *p, const sb_group_spectra *waves);

/* Replaces the spectra of the `count` channels in `unknown`, in one group and segment, by the
 * errors of their predictions. */
void sb_prediction_errors(const sb_predictor *p, const sb_group_spectra *spectra, int64_t group,
                          int64_t segment, const int *unknown, int count);

#endif
