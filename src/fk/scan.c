#include "fk/scan.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>

/* Steering factors beyond this would be read from memory no faster than they are worked out. */
enum { KEPT_FACTOR_BYTES = 32 << 20 };

/* Capon and MUSIC subtract nearly equal numbers, which needs double precision. */
static const sb_map_kernel *kernel_for(const sb_scan_plan *plan)
{
    return plan->options.method == SB_FK_BARTLETT ? &sb_map_kernel_single : &sb_map_kernel_double;
}

static int64_t vectors_per_bin(const sb_scan_plan *plan)
{
    return plan->options.method == SB_FK_BARTLETT ? 0
                                                  : sb_min(plan->segments, plan->geometry.channels);
}

static int64_t mapper_bytes(const sb_scan_plan *plan, int64_t kept_bins)
{
    return kernel_for(plan)->bytes(&(sb_map_plan){&plan->geometry, &plan->grid, kept_bins});
}

int64_t sb_scanner_bytes(const sb_context *context, const sb_scan_plan *plan, sb_range bins)
{
    const int64_t channels = plan->geometry.channels, vectors = vectors_per_bin(plan);
    const int64_t mine = sb_ceil_div(bins.count, plan->shared ? sb_ranks(context) : 1);
    return (mine * (plan->segments + vectors) + 3) * channels * (int64_t)sizeof(double complex) +
           mine * (int64_t)sizeof(sb_map_term) +
           sb_slowness_points(&plan->grid) * (int64_t)sizeof(double) + mapper_bytes(plan, 0) +
           (vectors ? sb_subspace_bytes(channels, plan->segments) : 0);
}

sb_status sb_scanner_create(sb_pool *pool, const sb_scan_plan *plan, sb_window_reader *reader,
                            sb_range bins, int64_t spare_bytes, sb_scanner *scanner)
{
    const int64_t channels = plan->geometry.channels, vectors = vectors_per_bin(plan);
    const sb_range mine =
        plan->shared ? sb_my_share(pool->context, bins.count) : (sb_range){0, bins.count};
    *scanner = (sb_scanner){
        .context = pool->context,
        .plan = plan,
        .reader = reader,
        .bins = {bins.first + mine.first, mine.count},
        .bin_hz = reader->source->sample_rate_hz / (double)reader->stft.shape.padded,
        .live = SB_NEW(pool, bool, channels),
            .snapshots = SB_NEW(pool, double complex, channels * mine.count * plan->segments),
                .map = SB_NEW(pool, double, sb_slowness_points(&plan->grid)),
                              .terms = SB_NEW(pool, sb_map_term, mine.count),
                                  .vectors =
                                      SB_NEW(pool, double complex, channels * mine.count * vectors),
                                             .phases = SB_NEW(pool, double complex, channels),
                                                              .phase_steps = SB_NEW(pool, double complex, channels),
                                                                  .per_channel = SB_NEW(pool, double, channels),
                                                                      .kernel = kernel_for(plan)};
    if (vectors)
        SB_TRY(sb_subspace_create(pool, channels, plan->segments, &scanner->subspace));
    const int64_t affordable =
        sb_min(spare_bytes, KEPT_FACTOR_BYTES) / (mapper_bytes(plan, 1) - mapper_bytes(plan, 0));
    const sb_map_plan map_plan = {&plan->geometry, &plan->grid,
                                  plan->repeated ? sb_min(affordable, mine.count) : 0};
    return scanner->kernel->create(pool, &map_plan, &scanner->mapper);
}

sb_status sb_scan_bins(sb_context *context, const char *option, const sb_window_plan *plan,
                       double sample_rate_hz, sb_band band, sb_range *bins)
{
    SB_REQUIRE(context,
               band.low_hz >= 0 && band.low_hz < band.high_hz && band.high_hz <= sample_rate_hz / 2,
               "%s %g/%g must rise, from 0 up to at most the Nyquist frequency, %g Hz", option,
               band.low_hz, band.high_hz, sample_rate_hz / 2);
    *bins = sb_window_bins(plan, sample_rate_hz, band);
    SB_REQUIRE(context, bins->count > 0,
               "%s %g/%g holds no frequency that %g s of record resolve: widen the band, or "
               "lengthen the window",
               option, band.low_hz, band.high_hz, (double)plan->segment / sample_rate_hz);
    return SB_OK;
}

static sb_status agree_if_shared(const sb_scanner *scanner, sb_status status)
{
    return scanner->plan->shared ? sb_agree(scanner->context, status) : status;
}

static void sum_over_bins(const sb_scanner *scanner, double *values, int64_t count)
{
    if (scanner->plan->shared)
        sb_sum(scanner->context, values, count);
}

static double frequency(const sb_scanner *scanner, int64_t bin)
{
    return (double)(scanner->bins.first + bin) * scanner->bin_hz;
}

static double complex *bin_snapshots(const sb_scanner *scanner, int64_t bin)
{
    return scanner->snapshots + bin * scanner->segments * scanner->plan->geometry.channels;
}

sb_status sb_scan_transform(sb_scanner *scanner, sb_range window, int64_t segments)
{
    sb_window_reader *reader = scanner->reader;
    const double padding =
        (double)reader->stft.shape.padded * (double)segments / (double)window.count;
    scanner->segments = segments;
    scanner->redundancy = fmax(reader->redundancy, padding);
    return agree_if_shared(scanner,
                           sb_window_transform(scanner->context, reader, window, segments,
                                               scanner->bins, scanner->snapshots, scanner->live));
}

/* Sets the phases that steer the first bin, and their change from each bin to the next. */
static void set_phases(sb_scanner *scanner, const double *delay_s)
{
    for (int64_t k = 0; k < scanner->plan->geometry.channels; k++) {
        scanner->phases[k] = cexp(2 * M_PI * I * frequency(scanner, 0) * delay_s[k]);
        scanner->phase_steps[k] = cexp(2 * M_PI * I * scanner->bin_hz * delay_s[k]);
    }
}

/* The delay that an elevation causes is not linear in the slowness. The snapshots are corrected for
 * a vertical wave, which serves the map, and steer() makes up the difference. */
static void correct_elevations(sb_scanner *scanner)
{
    const int64_t channels = scanner->plan->geometry.channels;
    sb_plane_wave_delays(scanner->reader->source, (sb_direction){0}, scanner->per_channel);
    set_phases(scanner, scanner->per_channel);
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        for (int64_t n = 0; n < scanner->segments; n++)
            sb_multiply_each(channels, scanner->phases, bin_snapshots(scanner, bin) + n * channels);
        sb_multiply_each(channels, scanner->phase_steps, scanner->phases);
    }
}

static void steer(sb_scanner *scanner, const double slowness[2])
{
    const sb_source *source = scanner->reader->source;
    const double velocity = source->surface_velocity_km_per_s;
    double *delay_s = scanner->per_channel;
    sb_plane_wave_delays(source, sb_slowness_direction(&scanner->plan->geometry, slowness),
                         delay_s);
    for (int64_t k = 0; velocity > 0 && k < source->channel_count; k++)
        if (isfinite(source->channels[k].position_km[2]))
            delay_s[k] -= source->channels[k].position_km[2] / velocity;
    set_phases(scanner, delay_s);
}

static void normalise(sb_scanner *scanner)
{
    const int64_t channels = scanner->plan->geometry.channels;
    const int64_t rows = scanner->bins.count * scanner->segments;
    double *power = scanner->per_channel, total = 0;
    for (int64_t k = 0; k < channels; k++)
        power[k] = 0;
    for (const double complex *x = scanner->snapshots; x < scanner->snapshots + rows * channels;)
        for (int64_t k = 0; k < channels; k++, x++)
            power[k] += sb_squared(*x);
    sum_over_bins(scanner, power, channels);
    scanner->live_count = 0;
    for (int64_t k = 0; k < channels; k++) {
        scanner->live_count += scanner->live[k] = power[k] > 0;
        total += power[k];
    }
    const double live = (double)scanner->live_count;
    const bool enough = live >= (scanner->plan->geometry.is_line ? 2 : 3) && isfinite(total);
    scanner->channel_power = enough ? total / live : 0;
    double *gain = power;
    for (int64_t k = 0; k < channels; k++)
        if (scanner->live[k])
            gain[k] = 1 / (live * sqrt(scanner->plan->options.equalise ? power[k] : total / live));
    for (int64_t row = 0; row < rows; row++)
        for (int64_t k = 0; k < channels; k++)
            scanner->snapshots[row * channels + k] *= gain[k];
}

static sb_status make_term(sb_scanner *scanner, int64_t bin)
{
    const sb_fk_options *options = &scanner->plan->options;
    sb_map_term *term = &scanner->terms[bin];
    *term =
        (sb_map_term){bin, frequency(scanner, bin), scanner->segments, bin_snapshots(scanner, bin)};
    if (options->method == SB_FK_BARTLETT)
        return SB_OK;
    SB_TIMED(scanner->context, SB_STAGE_SOLVE);
    sb_subspace *subspace = &scanner->subspace;
    SB_TRY(sb_subspace_find(scanner->context, subspace, term->vectors, scanner->live_count));
    double complex *vectors =
        scanner->vectors + bin * vectors_per_bin(scanner->plan) * subspace->channels;
    term->vectors = vectors;
    if (options->method == SB_FK_CAPON)
        sb_capon_term(subspace, options->loading, vectors, term);
    else
        sb_music_term(subspace,
                      options->sources ? options->sources
                                       : sb_max(sb_count_sources(subspace), options->peaks),
                      vectors, term);
    return SB_OK;
}

/* From the sum of the terms to the method's own measure. */
static double height(const sb_scanner *scanner, double sum)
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

static sb_status add_terms(sb_scanner *scanner)
{
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        SB_TRY(make_term(scanner, bin));
        scanner->kernel->add(scanner->mapper, &scanner->terms[bin]);
    }
    return SB_OK;
}

sb_status sb_scan_map(sb_scanner *scanner)
{
    SB_TIMED(scanner->context, SB_STAGE_SCAN);
    const int64_t points = sb_slowness_points(&scanner->plan->grid);
    normalise(scanner);
    if (scanner->channel_power == 0) {
        for (int64_t i = 0; i < points; i++)
            scanner->map[i] = NAN;
        return SB_OK;
    }
    if (scanner->reader->source->surface_velocity_km_per_s > 0)
        correct_elevations(scanner);
    SB_TRY(agree_if_shared(scanner, add_terms(scanner)));
    scanner->kernel->take(scanner->mapper, scanner->map);
    sum_over_bins(scanner, scanner->map, points);
    if (scanner->plan->options.method != SB_FK_BARTLETT)
        for (int64_t i = 0; i < points; i++)
            scanner->map[i] = height(scanner, scanner->map[i]);
    return SB_OK;
}

/* The steered power of `count` vectors in the current bin. The phases then advance to the next bin.
 */
static double next_power(sb_scanner *scanner, int64_t count, const double complex *vectors)
{
    const int64_t channels = scanner->plan->geometry.channels;
    double power = 0;
    for (int64_t n = 0; n < count; n++)
        power += sb_squared(sb_complex_dot(channels, vectors + n * channels, scanner->phases));
    sb_multiply_each(channels, scanner->phase_steps, scanner->phases);
    return power;
}

double sb_scan_height(sb_scanner *scanner, const double slowness[2])
{
    steer(scanner, slowness);
    double sum = 0;
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        const sb_map_term *term = &scanner->terms[bin];
        const double q = next_power(scanner, term->count, term->vectors);
        sum += term->numerator != 0 ? sb_reciprocal_power(term, q) : q;
    }
    sum_over_bins(scanner, &sum, 1);
    return height(scanner, sum);
}

/* What the beam leaves unexplained in each bin is taken as noise, independent between sensors. */
sb_beam_fit sb_scan_beam(sb_scanner *scanner, const double slowness[2])
{
    const int64_t reals = 2 * scanner->segments * scanner->plan->geometry.channels;
    const double live = (double)scanner->live_count;
    double sums[3] = {0};
    steer(scanner, slowness);
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        const double complex *x = bin_snapshots(scanner, bin);
        const double beam = next_power(scanner, scanner->segments, x);
        const double energy = sb_dot(reals, (const double *)x, (const double *)x);
        const double beam_noise = fmax(live * energy - beam, 0) / (live - 1);
        const double omega = 2 * M_PI * frequency(scanner, bin);
        sums[0] += beam;
        sums[1] += 2 * omega * omega * (beam - beam_noise);
        sums[2] += 2 * omega * omega * beam * beam_noise;
    }
    sum_over_bins(scanner, sums, 3);
    return (sb_beam_fit){fmin(sums[0], 1), sums[1],
                         sums[2] * scanner->redundancy / (double)scanner->segments};
}
