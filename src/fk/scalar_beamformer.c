/* The Bartlett, Capon and MUSIC spectra of one component. */
#include "core/log.h"
#include "fk/beamformers.h"
#include "fk/subspace.h"

#include <math.h>

typedef struct {
    sb_map_term *terms;      /* [bin] */
    double complex *vectors; /* [bin][eigenvector][site] */
    sb_subspace subspace;
} scalar;

static int64_t vectors_per_bin(const sb_scan_plan *plan)
{
    return plan->options.method == SB_FK_BARTLETT ? 0
                                                  : sb_min(plan->segments, plan->geometry.channels);
}

static int64_t bytes(const sb_scan_plan *plan, int64_t bins)
{
    const int64_t channels = plan->geometry.channels, vectors = vectors_per_bin(plan);
    return bins * (vectors * channels * (int64_t)sizeof(double complex) +
                   (int64_t)sizeof(sb_map_term)) +
           (vectors ? sb_subspace_bytes(channels, plan->segments) : 0);
}

static sb_status create(sb_pool *pool, sb_scanner *scanner)
{
    const int64_t channels = scanner->sites.channel_count, vectors = vectors_per_bin(scanner->plan);
    scalar *s = scanner->state = SB_NEW(pool, 1, scalar);
    SB_TRY(pool->status);
    s->terms = SB_NEW(pool, scanner->bins.count, sb_map_term);
    s->vectors = SB_NEW(pool, channels * scanner->bins.count * vectors, double complex);
    return vectors ? sb_subspace_create(pool, channels, scanner->plan->segments, &s->subspace)
                   : pool->status;
}

static sb_status find_eigenvectors(sb_scanner *scanner, sb_map_term *term)
{
    SB_TIMED(scanner->context, SB_STAGE_SOLVE);
    const sb_fk_options *options = &scanner->plan->options;
    scalar *s = scanner->state;
    SB_TRY(sb_subspace_find(scanner->context, &s->subspace, term->vectors, scanner->live_count));
    double complex *vectors =
        s->vectors + term->bin * vectors_per_bin(scanner->plan) * s->subspace.channels;
    term->vectors = vectors;
    if (options->method == SB_FK_CAPON)
        sb_capon_term(&s->subspace, options->loading, vectors, term);
    else
        sb_music_term(&s->subspace,
                      options->sources ? options->sources
                                       : sb_max(sb_count_sources(&s->subspace), options->peaks),
                      vectors, term);
    return SB_OK;
}

static sb_status add_terms(sb_scanner *scanner)
{
    sb_map_term *terms = ((scalar *)scanner->state)->terms;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        terms[bin] = (sb_map_term){bin, sb_scan_frequency(scanner, bin), scanner->segments,
                                   sb_bin_snapshots(scanner, bin)};
        if (scanner->plan->options.method != SB_FK_BARTLETT)
            SB_TRY(find_eigenvectors(scanner, &terms[bin]));
        scanner->kernel->add(scanner->mapper, &terms[bin]);
    }
    return SB_OK;
}

/* From the sum of the terms to the method's own measure. */
static double measure(const sb_scanner *scanner, double sum)
{
    switch (scanner->plan->options.method) {
    case SB_FK_CAPON:
        return sum * (double)(scanner->live_count * scanner->live_count);
    case SB_FK_MUSIC:
        return 1 / fmax(1 - sum, 1e-14);
    default:
        return sum;
    }
}

static sb_status map(sb_scanner *scanner)
{
    const int64_t points = sb_slowness_points(&scanner->plan->grid);
    SB_TRY(sb_scan_agree(scanner, add_terms(scanner)));
    scanner->kernel->take(scanner->mapper, scanner->map);
    sb_sum_over_bins(scanner, scanner->map, points);
    if (scanner->plan->options.method != SB_FK_BARTLETT)
        for (int64_t i = 0; i < points; i++)
            scanner->map[i] = measure(scanner, scanner->map[i]);
    return SB_OK;
}

static double height(sb_scanner *scanner, const double slowness[2])
{
    (void)slowness;
    double sum = 0;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        const sb_map_term *term = &((scalar *)scanner->state)->terms[bin];
        const double q = sb_steered_power(scanner, term->count, term->vectors);
        sum += term->numerator != 0 ? sb_reciprocal_power(term, q) : q;
        sb_next_bin(scanner);
    }
    sb_sum_over_bins(scanner, &sum, 1);
    return measure(scanner, sum);
}

static double beam(sb_scanner *scanner, const double slowness[2])
{
    (void)slowness;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++)
        sb_measure_plain_beam(scanner, bin, sb_bin_snapshots(scanner, bin));
    return NAN;
}

const sb_beamformer sb_scalar_beamformer = {1, bytes, create, map, height, beam};
