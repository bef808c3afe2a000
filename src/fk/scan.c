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

static int64_t mapper_bytes(const sb_scan_plan *plan, int64_t kept_bins)
{
    return kernel_for(plan)->bytes(&(sb_map_plan){&plan->geometry, &plan->grid, kept_bins});
}

int64_t sb_scanner_bytes(const sb_context *context, const sb_scan_plan *plan, sb_range bins)
{
    const int64_t channels = plan->geometry.channels * plan->beamformer->components;
    const int64_t mine = sb_ceil_div(bins.count, plan->shared ? sb_ranks(context) : 1);
    return (mine * plan->segments + 3) * channels * (int64_t)sizeof(double complex) +
           mine * (int64_t)sizeof(sb_bin_power) +
           sb_slowness_points(&plan->grid) * (int64_t)sizeof(double) + mapper_bytes(plan, 0) +
           plan->beamformer->bytes(plan, mine);
}

sb_status sb_scanner_create(sb_pool *pool, const sb_scan_plan *plan, sb_window_reader *reader,
                            sb_range bins, int64_t spare_bytes, sb_scanner *scanner)
{
    const int64_t sites = plan->geometry.channels, channels = reader->source->channel_count;
    const sb_range mine =
        plan->shared ? sb_my_share(pool->context, bins.count) : (sb_range){0, bins.count};
    *scanner =
        (sb_scanner){.context = pool->context,
                     .plan = plan,
                     .reader = reader,
                     .sites = *reader->source,
                     .bins = {bins.first + mine.first, mine.count},
                     .bin_hz = reader->source->sample_rate_hz / (double)reader->stft.shape.padded,
                     .kernel = kernel_for(plan)};
    scanner->sites.channel_count = sites;
    scanner->live = SB_NEW(pool, channels, bool);
    scanner->snapshots = SB_NEW(pool, channels * mine.count * plan->segments, double complex);
    scanner->map = SB_NEW(pool, sb_slowness_points(&plan->grid), double);
    scanner->phases = SB_NEW(pool, sites, double complex);
    scanner->phase_steps = SB_NEW(pool, sites, double complex);
    scanner->per_channel = SB_NEW(pool, sites, double);
    scanner->powers = SB_NEW(pool, mine.count, sb_bin_power);
    const int64_t affordable =
        sb_min(spare_bytes, KEPT_FACTOR_BYTES) / (mapper_bytes(plan, 1) - mapper_bytes(plan, 0));
    const sb_map_plan map_plan = {&plan->geometry, &plan->grid,
                                  plan->repeated ? sb_min(affordable, mine.count) : 0};
    SB_TRY(scanner->kernel->create(pool, &map_plan, &scanner->mapper));
    return plan->beamformer->create(pool, scanner);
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

sb_status sb_scan_agree(const sb_scanner *scanner, sb_status status)
{
    return scanner->plan->shared ? sb_agree(scanner->context, status) : status;
}

void sb_sum_over_bins(const sb_scanner *scanner, double *values, int64_t count)
{
    if (scanner->plan->shared)
        sb_sum(scanner->context, values, count);
}

sb_status sb_scan_transform(sb_scanner *scanner, sb_range window, int64_t segments)
{
    sb_window_reader *reader = scanner->reader;
    scanner->segments = segments;
    scanner->redundancy = sb_window_redundancy(reader, window.count, segments);
    return sb_scan_agree(scanner,
                         sb_window_transform(scanner->context, reader, window, segments,
                                             scanner->bins, scanner->snapshots, scanner->live));
}

/* Sets the phases that steer one bin, and their change from each bin to the next. */
static void set_phases(sb_scanner *scanner, int64_t bin, const double *delay_s)
{
    for (int64_t k = 0; k < scanner->sites.channel_count; k++) {
        scanner->phases[k] = cexp(2 * M_PI * I * sb_scan_frequency(scanner, bin) * delay_s[k]);
        scanner->phase_steps[k] = cexp(2 * M_PI * I * scanner->bin_hz * delay_s[k]);
    }
}

void sb_next_bin(const sb_scanner *scanner)
{
    sb_multiply_each(scanner->sites.channel_count, scanner->phase_steps, scanner->phases);
}

/* The delay that an elevation causes is not linear in the slowness. The snapshots are corrected for
 * a vertical wave, which serves the map, and steering makes up the difference. */
void sb_correct_elevations(sb_scanner *scanner, sb_range bins, int64_t rows,
                           double complex *vectors)
{
    const int64_t sites = scanner->sites.channel_count;
    if (scanner->sites.surface_velocity_km_per_s == 0)
        return;
    sb_plane_wave_delays(&scanner->sites, (sb_direction){0}, scanner->per_channel);
    set_phases(scanner, bins.first, scanner->per_channel);
    for (int64_t bin = 0; bin < bins.count; bin++) {
        for (int64_t row = 0; row < rows; row++, vectors += sites)
            sb_multiply_each(sites, scanner->phases, vectors);
        sb_next_bin(scanner);
    }
}

void sb_steer_scan(sb_scanner *scanner, const double slowness[2])
{
    const sb_source *source = &scanner->sites;
    const double velocity = source->surface_velocity_km_per_s;
    double *delay_s = scanner->per_channel;
    sb_plane_wave_delays(source, sb_slowness_direction(&scanner->plan->geometry, slowness),
                         delay_s);
    for (int64_t k = 0; velocity > 0 && k < source->channel_count; k++)
        if (isfinite(source->channels[k].position_km[2]))
            delay_s[k] -= source->channels[k].position_km[2] / velocity;
    set_phases(scanner, 0, delay_s);
}

static void normalise(sb_scanner *scanner)
{
    const int64_t channels = scanner->plan->geometry.channels;
    const int components = scanner->plan->beamformer->components;
    const int64_t rows = scanner->bins.count * scanner->segments * components;
    double *power = scanner->per_channel, total = 0;
    for (int64_t k = 0; k < channels; k++)
        power[k] = 0;
    for (const double complex *x = scanner->snapshots; x < scanner->snapshots + rows * channels;)
        for (int64_t k = 0; k < channels; k++, x++)
            power[k] += sb_squared(*x);
    sb_sum_over_bins(scanner, power, channels);
    scanner->live_count = 0;
    for (int64_t k = 0; k < channels; k++) {
        for (int c = 0; c < components; c++) /* a site needs all its components */
            power[k] = scanner->live[c * channels + k] ? power[k] : 0;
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

sb_status sb_scan_map(sb_scanner *scanner)
{
    SB_TIMED(scanner->context, SB_STAGE_SCAN);
    const sb_beamformer *beamformer = scanner->plan->beamformer;
    normalise(scanner);
    if (scanner->channel_power == 0) {
        for (int64_t i = 0; i < sb_slowness_points(&scanner->plan->grid); i++)
            scanner->map[i] = NAN;
        return SB_OK;
    }
    sb_correct_elevations(scanner, (sb_range){0, scanner->bins.count},
                          scanner->segments * beamformer->components, scanner->snapshots);
    return beamformer->map(scanner);
}

double sb_steered_power(const sb_scanner *scanner, int64_t count, const double complex *vectors)
{
    const int64_t sites = scanner->sites.channel_count;
    double power = 0;
    for (int64_t n = 0; n < count; n++)
        power += sb_squared(sb_complex_dot(sites, vectors + n * sites, scanner->phases));
    return power;
}

void sb_measure_plain_beam(const sb_scanner *scanner, int64_t bin, const double complex *vectors)
{
    const double *reals = (const double *)vectors;
    const double energy =
        sb_dot(2 * scanner->segments * scanner->sites.channel_count, reals, reals);
    const double beam = sb_steered_power(scanner, scanner->segments, vectors);
    scanner->powers[bin] = (sb_bin_power){beam, (double)scanner->live_count * energy, beam};
    sb_next_bin(scanner);
}

double sb_scan_height(sb_scanner *scanner, const double slowness[2])
{
    sb_steer_scan(scanner, slowness);
    return scanner->plan->beamformer->height(scanner, slowness);
}

/* What the beam leaves unexplained in each bin is taken as noise, independent between sensors. The
 * steeper its spectrum, the fewer of the bins count. */
sb_beam_fit sb_scan_beam(sb_scanner *scanner, const double slowness[2])
{
    enum { BEAM, TOTAL, OUTPUT, CURVATURE, SCATTER, NOISE, NOISE_SQUARED, MOMENT, SUMS };
    const double others = (double)scanner->live_count - 1, segments = (double)scanner->segments;
    double sums[SUMS] = {0};
    sb_steer_scan(scanner, slowness);
    const double ellipticity_angle = scanner->plan->beamformer->beam(scanner, slowness);
    for (int64_t bin = 0; bin < scanner->bins.count; bin++) {
        const sb_bin_power power = scanner->powers[bin];
        const double noise = fmax(power.total - power.beam, 1e-30 * power.total) / others;
        const double omega = 2 * M_PI * sb_scan_frequency(scanner, bin);
        sums[BEAM] += power.beam;
        sums[TOTAL] += power.total;
        sums[OUTPUT] += power.output;
        sums[CURVATURE] += 2 * omega * omega * (power.beam - noise);
        sums[SCATTER] += 2 * omega * omega * power.beam * noise;
        sums[NOISE] += noise;
        sums[NOISE_SQUARED] += noise * noise;
        sums[MOMENT] += omega * omega * noise * noise;
    }
    sb_sum_over_bins(scanner, sums, SUMS);
    const double bins =
        sums[NOISE] * sums[NOISE] / sums[NOISE_SQUARED] * (1 + 1 / (others * segments));
    return (sb_beam_fit){fmin(sums[BEAM] / sums[TOTAL], 1),
                         sums[OUTPUT] * scanner->channel_power,
                         sums[CURVATURE],
                         sums[SCATTER] * scanner->redundancy / segments,
                         fmax(bins * segments / scanner->redundancy, 1),
                         sqrt(sums[MOMENT] / sums[NOISE_SQUARED]),
                         ellipticity_angle};
}
