#include "health/predictor.h"

#include "numeric/simd.h"

#include <math.h>
#include <string.h>

/* A pivot is never let fall under this share of its diagonal element, where rounding rules it. */
static const float LEAST_PIVOT = 1e-6f;

/* A wave that Q sees this much less than it did is already a mix of those that it is blind to. */
static const float ALREADY_BLIND = 1e-4f;

static int64_t triangle(int64_t order) { return order * (order + 1) / 2; }

/* A triangle, a square and three vectors. */
static int64_t work_groups(int64_t channels)
{
    return triangle(channels) + (channels + 3) * channels;
}

int64_t sb_predictor_bytes(int64_t groups, int64_t channels)
{
    return (groups * (triangle(channels) + channels * channels) + work_groups(channels)) *
           (int64_t)sizeof(sb_bin_group);
}

sb_status sb_predictor_create(sb_pool *pool, int64_t groups, int64_t channels, sb_predictor *p)
{
    *p = (sb_predictor){groups, channels};
    p->matrix = SB_NEW(pool, groups * triangle(channels), sb_bin_group);
    p->inverse = SB_NEW(pool, groups * channels * channels, sb_bin_group);
    p->work = SB_NEW(pool, work_groups(channels), sb_bin_group);
    return pool->status;
}

void sb_predictor_forget(const sb_predictor *p)
{
    memset(p->matrix, 0, p->groups * triangle(p->channels) * sizeof *p->matrix);
}

/* The sum of a[i] conj(b[i]). Two sets of sums keep the multipliers busy. */
SB_INLINE sb_bin_group dot(const sb_bin_group *a, const sb_bin_group *b, int64_t count)
{
    sb_lanes rr[2] = {0}, ii[2] = {0}, ir[2] = {0}, ri[2] = {0};
    int64_t i = 0;
    for (; i + 2 <= count; i += 2)
        SB_EACH (j, 2) {
            rr[j] += a[i + j].re * b[i + j].re;
            ii[j] += a[i + j].im * b[i + j].im;
            ir[j] += a[i + j].im * b[i + j].re;
            ri[j] += a[i + j].re * b[i + j].im;
        }
    if (i < count) {
        rr[0] += a[i].re * b[i].re + a[i].im * b[i].im;
        ir[0] += a[i].im * b[i].re - a[i].re * b[i].im;
    }
    return (sb_bin_group){rr[0] + rr[1] + ii[0] + ii[1], ir[0] + ir[1] - ri[0] - ri[1]};
}

/* Two rows and two columns at a time, so that each value that is loaded is used twice. */
SB_VECTORISED void sb_predictor_add(const sb_predictor *p, const sb_group_spectra *spectra,
                                    int64_t segments)
{
    const int64_t last = p->channels - 1;
    for (int64_t group = 0; group < p->groups; group++)
        for (int64_t j = 0; j <= last; j += 2)
            for (int64_t k = 0; k <= j; k += 2) {
                const sb_bin_group *a[2], *b[2];
                sb_lanes re[4] = {0}, im[4] = {0};
                SB_EACH (i, 2) {
                    a[i] = sb_group_at(spectra, group, sb_min(j + i, last), 0);
                    b[i] = sb_group_at(spectra, group, sb_min(k + i, last), 0);
                }
                for (int64_t s = 0; s < segments; s++)
                    SB_EACH (i, 4) {
                        re[i] = re[i] + a[i / 2][s].re * b[i % 2][s].re +
                                a[i / 2][s].im * b[i % 2][s].im;
                        im[i] = im[i] + a[i / 2][s].im * b[i % 2][s].re -
                                a[i / 2][s].re * b[i % 2][s].im;
                    }
                SB_EACH (i, 4)
                    if (j + i / 2 <= last && k + i % 2 <= j + i / 2) {
                        sb_bin_group *sum = sb_matrix_row(p, group, j + i / 2) + k + i % 2;
                        sum->re += re[i];
                        sum->im += im[i];
                    }
            }
}

/* Replaces a triangle by the Cholesky factor L of it with its diagonal loaded. The diagonal of L is
 * kept as its reciprocal, which is 0 for a channel without power. */
SB_INLINE void factor(sb_bin_group *rows, int64_t order, float loading)
{
    sb_bin_group *row = rows;
    for (int64_t j = 0; j < order; row += ++j) {
        const sb_bin_group *earlier = rows;
        for (int64_t k = 0; k < j; earlier += ++k) {
            const sb_bin_group sum = dot(row, earlier, k);
            row[k].re = (row[k].re - sum.re) * earlier[k].re;
            row[k].im = (row[k].im - sum.im) * earlier[k].re;
        }
        const sb_lanes whole = row[j].re, pivot = whole * (1 + loading) - dot(row, row, j).re;
        for (int l = 0; l < SB_BIN_LANES; l++) {
            const float least = LEAST_PIVOT * whole[l];
            row[j].re[l] = least > 1e-30f ? 1 / sqrtf(pivot[l] > least ? pivot[l] : least) : 0;
        }
    }
}

/* Replaces conj(b) by conj(L^-1 b), where b is 0 before element `first`. */
SB_INLINE void substitute(const sb_bin_group *rows, int64_t order, int64_t first, sb_bin_group *b)
{
    const sb_bin_group *row = rows + triangle(first);
    for (int64_t j = first; j < order; row += ++j) {
        const sb_bin_group sum = dot(b + first, row + first, j - first);
        b[j].re = (b[j].re - sum.re) * row[j].re;
        b[j].im = (b[j].im - sum.im) * row[j].re;
    }
}

SB_VECTORISED void sb_predictor_invert(const sb_predictor *p, float loading)
{
    const int64_t order = p->channels;
    sb_bin_group *rows = p->work, *upper = rows + triangle(order); /* L and L^-H */
    for (int64_t group = 0; group < p->groups; group++) {
        memcpy(rows, sb_matrix_row(p, group, 0), triangle(order) * sizeof *rows);
        factor(rows, order, loading);
        memset(upper, 0, order * order * sizeof *upper);
        sb_bin_group *inverse = sb_inverse_row(p, group, 0);
        for (int64_t j = 0; j < order; j++) {
            sb_bin_group *row = upper + j * order;
            row[j].re += 1;
            substitute(rows, order, j, row);
            for (int64_t k = 0; k <= j; k++) {
                const sb_bin_group value = dot(row + j, upper + k * order + j, order - j);
                inverse[k * order + j] = (sb_bin_group){value.re, -value.im};
                inverse[j * order + k] = value;
            }
        }
    }
}

/* Copies the conjugates of one segment's spectra. */
SB_INLINE void gather(const sb_group_spectra *spectra, int64_t group, int64_t segment,
                      sb_bin_group *conjugates)
{
    for (int64_t k = 0; k < spectra->channels; k++) {
        const sb_bin_group *value = sb_group_at(spectra, group, k, segment);
        conjugates[k] = (sb_bin_group){value->re, -value->im};
    }
}

SB_VECTORISED void sb_predictor_pass(const sb_predictor *p, const sb_group_spectra *waves)
{
    const int64_t order = p->channels;
    sb_bin_group *wave = p->work, *seen = wave + order, *before = seen + order;
    for (int64_t group = 0; group < p->groups; group++)
        for (int64_t i = 0; i < 2 * waves->segments; i++) {
            const int64_t w = i % waves->segments;
            sb_lanes power = {0}, share;
            gather(waves, group, w, wave);
            for (int64_t j = 0; j < order; j++) {
                seen[j] = dot(sb_inverse_row(p, group, j), wave, order);
                power += seen[j].re * wave[j].re - seen[j].im * wave[j].im;
            }
            if (i < waves->segments) { /* the first round only measures each wave */
                before[w].re = power;
                continue;
            }
            for (int l = 0; l < SB_BIN_LANES; l++)
                share[l] =
                    power[l] > ALREADY_BLIND * before[w].re[l] && power[l] > 0 ? 1 / power[l] : 0;
            for (int64_t j = 0; j < order; j++) {
                const sb_lanes re = share * seen[j].re, im = share * seen[j].im;
                sb_bin_group *row = sb_inverse_row(p, group, j);
                for (int64_t k = 0; k < order; k++) {
                    row[k].re -= re * seen[k].re + im * seen[k].im;
                    row[k].im -= im * seen[k].re - re * seen[k].im;
                }
            }
        }
}

SB_VECTORISED void sb_prediction_errors(const sb_predictor *p, const sb_group_spectra *spectra,
                                        int64_t group, int64_t segment, const int *unknown,
                                        int count)
{
    sb_bin_group *x = p->work, *errors = x + p->channels, *rows = errors + count, *next = rows;
    gather(spectra, group, segment, x);
    for (int j = 0; j < count; j++) {
        const sb_bin_group *row = sb_inverse_row(p, group, unknown[j]);
        const sb_bin_group product = dot(row, x, p->channels);
        errors[j] = (sb_bin_group){product.re, -product.im};
        for (int k = 0; k <= j; k++)
            *next++ = row[unknown[k]];
    }
    factor(rows, count, LEAST_PIVOT);
    substitute(rows, count, 0, errors);
    for (int j = count - 1; j >= 0; j--) {
        const sb_bin_group *row = rows + triangle(j);
        const sb_lanes re = errors[j].re * row[j].re, im = errors[j].im * row[j].re;
        for (int k = 0; k < j; k++) {
            errors[k].re -= row[k].re * re - row[k].im * im;
            errors[k].im -= row[k].re * im + row[k].im * re;
        }
        *sb_group_at(spectra, group, unknown[j], segment) = (sb_bin_group){re, -im};
    }
}
