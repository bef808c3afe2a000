/* The scan of the whitened array. With Q the inverse of a bin's noise matrix, the map is the
 * adaptive coherence
 *
 *     sum over bins of |a^H Q x|^2 / (a^H Q a),  over the sum of x^H Q x.
 *
 * Q is kept as G (I - V V^H) G, where the diagonal G scales the channels to one level and V holds
 * the few eigenvectors of the noise that stand clear of the rest. */
#include "core/log.h"
#include "fk/beamformers.h"
#include "fk/subspace.h"
#include "numeric/vector.h"

#include <math.h>

enum { MOST_SEGMENTS = 256, MOST_RANK = 64, BATCH_BYTES = 16 << 20 };

/* A snapshot with more than this many times the median power is a transient, and is scaled down. */
static const double LOUD = 4;

typedef struct {
    double *gains;           /* the diagonal of G; 0 for a channel that has no noise */
    double complex *vectors; /* the columns of G V */
    int64_t rank;
    double ceiling; /* a^H Q a is this less the steered power of the vectors */
    float *weights; /* the ceiling over a^H Q a, at each point of the grid */
    double total;   /* x^H Q x of the window in hand */
} bin_noise;

typedef struct {
    bin_noise *bins;
    double complex *whitened; /* [site] */
    double *part;             /* one bin's map */
    double total;
} whitened;

int64_t sb_noise_segments(const sb_spans *noise, int64_t segment)
{
    int64_t count = 0;
    for (const sb_range *span = noise->items; span < noise->items + noise->count; span++)
        count += sb_max(2 * span->count / segment - 1, 0);
    return count;
}

static sb_range noise_segment(const sb_spans *noise, int64_t segment, int64_t index)
{
    const sb_range *span = noise->items;
    for (; index >= sb_max(2 * span->count / segment - 1, 0); span++)
        index -= sb_max(2 * span->count / segment - 1, 0);
    return (sb_range){span->first + index * segment / 2, segment};
}

static int64_t most_rank(int64_t sites) { return sb_min(sites, MOST_RANK); }

static int64_t bins_at_once(int64_t sites, int64_t bins)
{
    return sb_clamp(BATCH_BYTES / (MOST_SEGMENTS * sites * (int64_t)sizeof(double complex)), 1,
                    bins);
}

static int64_t bytes(const sb_scan_plan *plan, int64_t bins)
{
    const int64_t sites = plan->geometry.channels, points = sb_slowness_points(&plan->grid);
    const int64_t vectors =
        bins * (most_rank(sites) + 1) + (MOST_SEGMENTS + 1) * bins_at_once(sites, bins);
    return vectors * sites * (int64_t)sizeof(double complex) +
           (bins + 2) * points * (int64_t)sizeof(float) + sb_subspace_bytes(sites, MOST_SEGMENTS) +
           sb_map_kernel_double.bytes(&(sb_map_plan){&plan->geometry, &plan->grid});
}

static void tame_transients(int64_t count, int64_t sites, const double *gains, double complex *x)
{
    double powers[MOST_SEGMENTS] = {0}, sorted[MOST_SEGMENTS];
    for (int64_t n = 0; n < count; n++) {
        for (int64_t k = 0; k < sites; k++)
            powers[n] += sb_squared(gains[k] * x[n * sites + k]);
        sorted[n] = powers[n] > 0 ? powers[n] : NAN;
    }
    const double most = LOUD * sb_median(count, sorted);
    for (int64_t n = 0; n < count; n++)
        for (int64_t k = 0; k < sites && powers[n] > most; k++)
            x[n * sites + k] *= sqrt(most / powers[n]);
}

/* Sets the gains that give each channel a summed power of 1, and counts those that have any. */
static int64_t find_gains(int64_t count, int64_t sites, const double complex *x, double *gains)
{
    int64_t live = 0;
    for (int64_t k = 0; k < sites; k++) {
        double power = 0;
        for (int64_t n = 0; n < count; n++)
            power += sb_squared(x[n * sites + k]);
        gains[k] = power > 0 ? 1 / sqrt(power) : 0;
        live += power > 0;
    }
    return live;
}

/* `x` is [segment][site], and is overwritten. */
static sb_status fit_bin(const sb_scanner *scanner, sb_subspace *subspace, double complex *x,
                         bin_noise *noise)
{
    const int64_t sites = subspace->channels, count = subspace->snapshots;
    find_gains(count, sites, x, noise->gains);
    tame_transients(count, sites, noise->gains, x);
    const int64_t live = find_gains(count, sites, x, noise->gains);
    SB_REQUIRE(scanner->context, live >= 2,
               "--noise has fewer than two channels with live samples: move it, and see seisbeam "
               "info for the gaps");
    for (int64_t i = 0; i < count * sites; i++)
        x[i] *= noise->gains[i % sites];
    SB_TRY(sb_subspace_find(scanner->context, subspace, x, live));
    const double level = sb_whitening_vectors(subspace, scanner->plan->options.loading,
                                              most_rank(sites), noise->vectors, &noise->rank);
    for (int64_t k = 0; k < sites; k++)
        noise->gains[k] /= sqrt(level);
    for (int64_t i = 0; i < noise->rank * sites; i++)
        noise->vectors[i] *= noise->gains[i % sites];
    noise->ceiling = sb_dot(sites, noise->gains, noise->gains);
    return SB_OK;
}

static double weight_of(const bin_noise *noise, double steered_power)
{
    return sb_reciprocal_power(&(sb_map_term){.numerator = 1, .ceiling = noise->ceiling},
                               steered_power);
}

/* Fills `x` [bin][segment][site] for some of the scanner's bins, from segments spread evenly. */
static sb_status read_noise(sb_scanner *scanner, sb_range bins, int64_t count, double complex *x)
{
    SB_POOL(scratch, scanner->context);
    const sb_spans *noise = &scanner->plan->noise;
    const int64_t sites = scanner->sites.channel_count, segment = scanner->reader->plan.segment;
    const int64_t available = sb_noise_segments(noise, segment);
    double complex *one = SB_NEW(&scratch, bins.count * sites, double complex);
    SB_TRY(scratch.status);
    for (int64_t n = 0; n < count; n++) {
        SB_TRY(sb_window_transform(
            scanner->context, scanner->reader, noise_segment(noise, segment, n * available / count),
            1, (sb_range){scanner->bins.first + bins.first, bins.count}, one, scanner->live));
        for (int64_t i = 0; i < bins.count * sites; i++)
            x[(i / sites * count + n) * sites + i % sites] = one[i];
    }
    sb_correct_elevations(scanner, bins, count, x);
    return SB_OK;
}

static sb_status learn_noise(sb_scanner *scanner, const whitened *w)
{
    SB_POOL(pool, scanner->context);
    SB_TIMED(scanner->context, SB_STAGE_SOLVE);
    const sb_scan_plan *plan = scanner->plan;
    const int64_t sites = scanner->sites.channel_count,
                  batch = bins_at_once(sites, scanner->bins.count);
    const int64_t count =
        sb_min(sb_noise_segments(&plan->noise, scanner->reader->plan.segment), MOST_SEGMENTS);
    double complex *x = SB_NEW(&pool, batch * count * sites, double complex);
    sb_subspace subspace;
    void *mapper;
    SB_TRY(sb_subspace_create(&pool, sites, count, &subspace));
    SB_TRY(
        sb_map_kernel_double.create(&pool, &(sb_map_plan){&plan->geometry, &plan->grid}, &mapper));
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        bin_noise *noise = &w->bins[bin];
        if (bin % batch == 0)
            SB_TRY(read_noise(scanner, sb_between(bin, sb_min(bin + batch, scanner->bins.count)),
                              count, x));
        SB_TRY(fit_bin(scanner, &subspace, x + bin % batch * count * sites, noise));
        sb_map_kernel_double.add(mapper, &(sb_map_term){bin, sb_scan_frequency(scanner, bin),
                                                        noise->rank, noise->vectors});
        sb_map_kernel_double.take(mapper, w->part);
        for (int64_t i = 0; i < sb_slowness_points(&plan->grid); i++)
            noise->weights[i] = (float)(noise->ceiling * weight_of(noise, w->part[i]));
    }
    return SB_OK;
}

static sb_status create(sb_pool *pool, sb_scanner *scanner)
{
    const int64_t sites = scanner->sites.channel_count,
                  points = sb_slowness_points(&scanner->plan->grid);
    whitened *w = scanner->state = SB_NEW(pool, 1, whitened);
    SB_TRY(pool->status);
    w->part = SB_NEW(pool, points, double);
    w->whitened = SB_NEW(pool, sites, double complex);
    w->bins = SB_NEW(pool, scanner->bins.count, bin_noise);
    for (int64_t bin = 0; w->bins && bin < scanner->bins.count; bin++) {
        w->bins[bin].gains = SB_NEW(pool, sites, double);
        w->bins[bin].vectors = SB_NEW(pool, most_rank(sites) * sites, double complex);
        w->bins[bin].weights = SB_NEW(pool, points, float);
    }
    SB_TRY(pool->status);
    return learn_noise(scanner, w);
}

/* Multiplies x by `scale`, returns x^H Q x, and replaces x by Q x over the root of the ceiling.
 * That keeps it within single precision in any units. `y` is work space. */
static double whiten(int64_t sites, const bin_noise *noise, double scale, double complex *y,
                     double complex *x)
{
    for (int64_t k = 0; k < sites; k++) {
        y[k] = noise->gains[k] * noise->gains[k] * scale * x[k];
        x[k] = scale * conj(x[k]);
    }
    for (const double complex *v = noise->vectors; v < noise->vectors + noise->rank * sites;
         v += sites) {
        const double complex share = conj(sb_complex_dot(sites, v, x));
        for (int64_t k = 0; k < sites; k++)
            y[k] -= share * v[k];
    }
    const double total = creal(sb_complex_dot(sites, x, y));
    for (int64_t k = 0; k < sites; k++)
        x[k] = y[k] / sqrt(noise->ceiling);
    return total;
}

static sb_status map(sb_scanner *scanner)
{
    whitened *w = scanner->state;
    const int64_t sites = scanner->sites.channel_count,
                  points = sb_slowness_points(&scanner->plan->grid);
    w->total = 0;
    for (int64_t i = 0; i < points; i++)
        scanner->map[i] = 0;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        bin_noise *noise = &w->bins[bin];
        double complex *x = sb_bin_snapshots(scanner, bin);
        noise->total = 0;
        for (int64_t n = 0; n < scanner->segments; n++)
            noise->total +=
                whiten(sites, noise, sqrt(scanner->channel_power), w->whitened, x + n * sites);
        w->total += noise->total;
        scanner->kernel->add(scanner->mapper, &(sb_map_term){bin, sb_scan_frequency(scanner, bin),
                                                             scanner->segments, x});
        scanner->kernel->take(scanner->mapper, w->part);
        for (int64_t i = 0; i < points; i++)
            scanner->map[i] += noise->weights[i] * w->part[i];
    }
    sb_sum_over_bins(scanner, &w->total, 1);
    sb_sum_over_bins(scanner, scanner->map, points);
    for (int64_t i = 0; i < points; i++)
        scanner->map[i] /= w->total;
    return SB_OK;
}

static double beam(sb_scanner *scanner, const double slowness[2])
{
    (void)slowness;
    const whitened *w = scanner->state;
    const double live = (double)scanner->live_count;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        const bin_noise *noise = &w->bins[bin];
        const double weight =
            weight_of(noise, sb_steered_power(scanner, noise->rank, noise->vectors));
        const double power =
            weight * noise->ceiling *
            sb_steered_power(scanner, scanner->segments, sb_bin_snapshots(scanner, bin));
        scanner->powers[bin] = (sb_bin_power){
            power, noise->total, power * weight * live * live / scanner->channel_power};
        sb_next_bin(scanner);
    }
    return NAN;
}

static double height(sb_scanner *scanner, const double slowness[2])
{
    double sum = 0;
    beam(scanner, slowness);
    for (int64_t bin = 0; bin < scanner->bins.count; bin++)
        sum += scanner->powers[bin].beam;
    sb_sum_over_bins(scanner, &sum, 1);
    return sum / ((const whitened *)scanner->state)->total;
}

const sb_beamformer sb_whitened_beamformer = {1, bytes, create, map, height, beam};
