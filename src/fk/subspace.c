#include "fk/subspace.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { LAPACK_BLOCK = 64 };

static int64_t work_count(int64_t channels, int64_t snapshots)
{
    const int64_t rank = sb_min(channels, snapshots);
    return rank * rank + LAPACK_BLOCK * (channels + snapshots);
}

/* The matrix has a spare column, because some of OpenBLAS's zgemv kernels read past its end. */
int64_t sb_subspace_bytes(int64_t channels, int64_t snapshots)
{
    return (int64_t)sizeof(double complex) *
           (channels * (snapshots + 4) + work_count(channels, snapshots));
}

sb_status sb_subspace_create(sb_pool *pool, int64_t channels, int64_t snapshots,
                             sb_subspace *subspace)
{
    const int64_t rank = sb_min(channels, snapshots), work = work_count(channels, snapshots);
    SB_REQUIRE(pool->context, work + channels * snapshots <= INT32_MAX,
               "%lld segments of %lld channels are too many for LAPACK: give fewer --segments",
               (long long)snapshots, (long long)channels);
    *subspace = (sb_subspace){.channels = channels,
                              .snapshots = snapshots,
                              .eigenvalues = SB_NEW(pool, rank, double),
                              .matrix = SB_NEW(pool, (snapshots + 1) * channels, double complex),
                              .work = SB_NEW(pool, work, double complex),
                              .real_work = SB_NEW(pool, 5 * rank, double),
                              .work_count = (int)work};
    return pool->status;
}

sb_status sb_subspace_find(sb_context *context, sb_subspace *s, const double complex *snapshots,
                           int64_t live)
{
    memcpy(s->matrix, snapshots, (size_t)(s->channels * s->snapshots) * sizeof *snapshots);
    const int failed = LAPACKE_zgesvd_work(
        LAPACK_COL_MAJOR, 'O', 'N', (int)s->channels, (int)s->snapshots, s->matrix,
        (int)s->channels, s->eigenvalues, NULL, 1, NULL, 1, s->work, s->work_count, s->real_work);
    if (failed)
        return SB_FAIL(context, SB_FAILED,
                       "LAPACK found no eigenvectors for a window (zgesvd gave %d): try --method "
                       "bartlett",
                       failed);
    s->live = live;
    s->trace = 0;
    const double negligible = 1e-10 * s->eigenvalues[0];
    for (s->rank = 0; s->rank < sb_min(live, s->snapshots) && s->eigenvalues[s->rank] > negligible;
         s->rank++) {
        s->eigenvalues[s->rank] *= s->eigenvalues[s->rank];
        s->trace += s->eigenvalues[s->rank];
    }
    return SB_OK;
}

static void weigh(const sb_subspace *s, int64_t index, double weight, double complex *vectors)
{
    const double root = sqrt(weight);
    for (int64_t i = index * s->channels; i < (index + 1) * s->channels; i++)
        vectors[i] = root * s->matrix[i];
}

/* With d the loading, d (S + d I)^-1 = I - sum of u u^H eigenvalue / (eigenvalue + d). */
void sb_capon_term(const sb_subspace *s, double loading, double complex *vectors, sb_map_term *term)
{
    const double added = loading * s->trace / (double)s->live;
    for (int64_t i = 0; i < s->rank; i++)
        weigh(s, i, s->eigenvalues[i] / (s->eigenvalues[i] + added), vectors);
    term->count = s->rank;
    term->numerator = added;
    term->ceiling = (double)s->live;
}

void sb_music_term(const sb_subspace *s, int64_t sources, double complex *vectors,
                   sb_map_term *term)
{
    term->count = sb_min(sources, sb_min(s->rank, s->live - 1));
    for (int64_t i = 0; i < term->count; i++)
        weigh(s, i, s->trace, vectors);
}

/* The mean power of the noise that is left after the first `count` eigenvalues, which sum to the
 * trace less `rest`. */
static double level_beyond(const sb_subspace *s, int64_t count, double rest)
{
    return rest * (double)s->snapshots / (double)((s->live - count) * (s->snapshots - count));
}

/* The last eigenvalue, up to the `most`th, that is over `least` and that stands `margin` times
 * above what white noise would reach: (1 + sqrt(channels / snapshots))^2 times its power (Marchenko
 * and Pastur). Counts from 1, and is 0 if there is none. */
static int64_t count_outliers(const sb_subspace *s, int64_t most, double margin, double least)
{
    const double edge = margin * pow(1 + sqrt((double)s->live / (double)s->snapshots), 2);
    int64_t outliers = 0;
    double rest = s->trace;
    for (int64_t count = 1; count <= most; count++) {
        const double last = s->eigenvalues[count - 1];
        rest -= last;
        if (last > edge * level_beyond(s, count, rest) && last > least)
            outliers = count;
    }
    return outliers;
}

/* Overlapping segments are not independent, which widens the spread of the eigenvalues a little. */
double sb_whitening_vectors(const sb_subspace *s, double loading, int64_t most,
                            double complex *vectors, int64_t *count)
{
    const double added = loading * s->trace / (double)s->live;
    most = sb_min(sb_min(most, s->rank), sb_min(s->live - 1, s->snapshots / 2));
    *count = count_outliers(s, most, 1.2, 0);
    double rest = s->trace;
    for (int64_t i = 0; i < *count; i++)
        rest -= s->eigenvalues[i];
    const double level = fmax(level_beyond(s, *count, rest), 0) + added;
    for (int64_t i = 0; i < *count; i++)
        weigh(s, i, 1 - level / (s->eigenvalues[i] + added), vectors);
    return level;
}

/* Eigenvalues far below the first are its own wave, leaking from neighbouring frequencies. */
int64_t sb_count_sources(const sb_subspace *s)
{
    return sb_max(count_outliers(s, sb_min(s->rank - 1, s->live / 2), 1.5, s->eigenvalues[0] / 20),
                  1);
}
