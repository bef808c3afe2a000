/* Scale each channel so that its loading is 1, and let Z be the matrix whose columns are the scaled
 * snapshots. By Woodbury's identity, (I + Z Z^H)^-1 = I - Z (I + Z^H Z)^-1 Z^H. */
#include "linalg/loaded_inverse.h"

#include "numeric/product.h"
#include "numeric/vector.h"

#include <math.h>

enum { BATCH = 64 }; /* vectors at a time */

struct sb_inverse {
    sb_precision precision;
    int64_t channels, snapshots;
    bool gram;
    sb_matrix *factor;
    double *scale; /* [channel] */
    void *z;       /* [snapshot][channel] if `gram`, or else the conjugate as [channel][snapshot] */
    void *vectors, *products; /* a batch, and Z^H times it, in the working precision */
    double complex *solved;   /* [BATCH][snapshot or channel] */
};

/* A product costs 16 K N operations in the Gram matrix, and 8 K^2 without it. */
static bool prefers_gram(int64_t channels, int64_t snapshots) { return 2 * snapshots < channels; }

int64_t sb_inverse_bytes(sb_precision precision, int64_t channels, int64_t most_snapshots)
{
    const bool gram = prefers_gram(channels, most_snapshots);
    const int64_t batches = gram ? BATCH * (channels + most_snapshots) : 0;
    return sb_matrix_bytes(NULL, precision, gram ? most_snapshots : channels, 1) + 8 * channels +
           (channels * most_snapshots + batches) * 2 * sb_real_bytes(precision) +
           (gram ? BATCH * channels * (int64_t)sizeof(double complex) : 0);
}

sb_inverse *sb_inverse_create(sb_pool *pool, sb_precision precision, int64_t channels,
                              int64_t most_snapshots)
{
    const bool gram = prefers_gram(channels, most_snapshots);
    const int64_t value = 2 * sb_real_bytes(precision), batch = gram ? BATCH : 0;
    sb_inverse made = {precision, channels, most_snapshots, gram};
    made.factor = sb_matrix_create(pool, NULL, precision, gram ? most_snapshots : channels, 1);
    made.scale = SB_NEW(pool, channels, double);
    made.z = sb_allocate(pool, channels * most_snapshots, value);
    made.vectors = sb_allocate(pool, batch * channels, value);
    made.products = sb_allocate(pool, batch * most_snapshots, value);
    made.solved = SB_NEW(pool, batch * channels, double complex);
    sb_inverse *inverse = SB_NEW(pool, 1, sb_inverse);
    if (pool->status != SB_OK)
        return NULL;
    *inverse = made;
    return inverse;
}

/* Snapshots that are not given are zeros. */
static void scale_snapshots(const sb_inverse *inverse, sb_snapshots x)
{
    const int64_t channels = inverse->channels, snapshots = inverse->snapshots;
    const bool single = inverse->precision == SB_SINGLE;
    for (int64_t k = 0; k < channels; k++) {
        const double scale = inverse->scale[k] / sqrt((double)sb_max(x.range.count, 1));
        for (int64_t n = 0, from = k * x.stride + x.range.first; n < snapshots; n++, from++) {
            const int64_t to = inverse->gram ? n * channels + k : k * snapshots + n;
            double complex value = n >= x.range.count ? 0
                                   : single           ? ((const float complex *)x.values)[from]
                                                      : ((const double complex *)x.values)[from];
            value = scale * (inverse->gram ? value : conj(value));
            if (single)
                ((float complex *)inverse->z)[to] = (float complex)value;
            else
                ((double complex *)inverse->z)[to] = value;
        }
    }
}

bool sb_inverse_fit(sb_inverse *inverse, sb_snapshots x, const double *loading)
{
    for (int64_t k = 0; k < inverse->channels; k++)
        inverse->scale[k] = 1 / sqrt(loading[k]);
    scale_snapshots(inverse, x);
    const int64_t stride = inverse->gram ? inverse->channels : inverse->snapshots;
    sb_matrix_clear(inverse->factor);
    sb_matrix_update(
        inverse->factor,
        (sb_snapshots){inverse->z, stride, {0, inverse->gram ? stride : x.range.count}});
    return sb_matrix_factor(inverse->factor, 1);
}

static void apply_in_gram(const sb_inverse *inverse, int64_t count, double complex *vectors)
{
    const sb_precision precision = inverse->precision;
    const int64_t channels = inverse->channels, snapshots = inverse->snapshots;
    const sb_complex_rows z = {inverse->z, snapshots, channels, channels};
    const sb_complex_rows v = {inverse->vectors, count, channels, channels};
    const sb_complex_rows p = {inverse->products, count, snapshots, snapshots};
    sb_convert(2 * count * channels, SB_DOUBLE, vectors, precision, v.values);
    sb_complex_product(precision, 1, v, z, SB_ADJOINT, 0, p);
    sb_convert(2 * count * snapshots, precision, p.values, SB_DOUBLE, inverse->solved);
    sb_matrix_solve(inverse->factor, count, inverse->solved);
    sb_convert(2 * count * snapshots, SB_DOUBLE, inverse->solved, precision, p.values);
    sb_complex_product(precision, -1, p, z, SB_PLAIN, 1, v);
    sb_convert(2 * count * channels, precision, v.values, SB_DOUBLE, vectors);
}

static void scale_vectors(const sb_inverse *inverse, int64_t count, double complex *vectors)
{
    for (int64_t v = 0; v < count; v++)
        for (int64_t k = 0; k < inverse->channels; k++)
            vectors[v * inverse->channels + k] *= inverse->scale[k];
}

void sb_inverse_apply(const sb_inverse *inverse, int64_t count, double complex *vectors)
{
    for (int64_t done = 0; done < count; done += BATCH, vectors += BATCH * inverse->channels) {
        const int64_t batch = sb_min(BATCH, count - done);
        scale_vectors(inverse, batch, vectors);
        if (inverse->gram)
            apply_in_gram(inverse, batch, vectors);
        else
            sb_matrix_solve(inverse->factor, batch, vectors);
        scale_vectors(inverse, batch, vectors);
    }
}
