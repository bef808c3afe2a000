#include "detect/arrival.h"

#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { REFINEMENTS = 2 };
static const double ONSET_SHARE =
    0.04; /* of a strong arrival's power, which its smear stays under */

static const sb_envelope_band *band_of(const sb_wave_scan *scan, const sb_trigger *trigger)
{
    return &scan->envelopes.bands[trigger->test->band];
}

static void steer(const sb_search *search, const double slowness[2], int axis, double offset,
                  double *delay_s)
{
    const double moved[] = {slowness[0] + offset * search->axis[axis][0],
                            slowness[1] + offset * search->axis[axis][1]};
    sb_plane_wave_delays(search->source, sb_slowness_direction(&search->geometry, moved), delay_s);
}

/* Fits a parabola to the logarithm of the window's power along each axis of the grid. */
static void refine(sb_wave_scan *scan, const sb_trigger *trigger, double share, double slowness[2],
                   double *delay_s)
{
    const sb_search *search = scan->search;
    const sb_envelope_band *band = band_of(scan, trigger);
    const int beams = 1 + 2 * search->axes;
    for (int i = 0; i < beams; i++) {
        const int axis = i > 2, side = i == 0 ? 0 : i % 2 ? -1 : 1;
        steer(search, slowness, axis, side * share * search->step[axis],
              delay_s + i * search->steering.channels);
    }
    const sb_range hops = sb_between(trigger->samples.first / band->per_hop,
                                     sb_ceil_div(sb_end(trigger->samples), band->per_hop));
    sb_stack_whitened(&scan->envelopes, delay_s, beams, band->bins);
    sb_beam_envelopes(&scan->envelopes, band, hops);
    const float *power = scan->envelopes.power + trigger->samples.first % band->per_hop * SB_LANES;
    double sums[SB_LANES] = {0};
    for (int64_t i = 0; i < trigger->samples.count * SB_LANES; i++)
        sums[i % SB_LANES] += power[i];
    for (int axis = 0; axis < search->axes; axis++) {
        const double behind = log(sums[1 + 2 * axis] / sums[0]),
                     ahead = log(sums[2 + 2 * axis] / sums[0]);
        const double top = behind + ahead < 0 ? (behind - ahead) / (2 * (behind + ahead))
                           : ahead > behind   ? 1
                                              : -1;
        for (int c = 0; c < 2 && isfinite(behind + ahead); c++)
            slowness[c] +=
                fmax(fmin(top, 1), -1) * share * search->step[axis] * search->axis[axis][c];
    }
}

/* The Cramer-Rao bound, for a wave whose energy is `energy` times that of one independent value of
 * whatever the beam does not explain. */
static void describe_direction(const sb_search *search, const double slowness[2], double energy,
                               sb_detection *row)
{
    const double size = hypot(slowness[0], slowness[1]), angle = atan2(slowness[1], slowness[0]);
    const double radians_per_s = M_PI * (row->low_hz + row->high_hz);
    double radial = 0, transverse = 0;
    for (int i = 0; i < search->axes; i++) {
        const double variance = 1 / (2 * energy * pow(radians_per_s * search->radius_km[i], 2));
        const double along = cos(angle) * search->axis[i][0] + sin(angle) * search->axis[i][1];
        radial += variance * along * along;
        transverse += variance * (1 - along * along);
    }
    row->slowness_s_per_km = search->axes == 1 ? slowness[0] : size;
    row->slowness_error_s_per_km = sqrt(radial);
    row->velocity_km_per_s = size > 0 ? 1 / row->slowness_s_per_km : NAN;
    row->velocity_error_km_per_s = size > 0 ? sqrt(radial) / (size * size) : NAN;
    if (search->axes == 2) {
        row->back_azimuth_deg = sb_slowness_direction(&search->geometry, slowness).back_azimuth_deg;
        row->back_azimuth_error_deg = fmin(sqrt(transverse) / size * 180 / M_PI, 180);
    }
}

/* The likeliest last sample, going one way from `from`, of a stretch whose power exceeds `level`.
 */
static int64_t extend(const float *power, int64_t count, int64_t from, int way, double level)
{
    int64_t best = from;
    double sum = 0, most = 0;
    for (int64_t t = from + way; t >= 0 && t < count; t += way) {
        sum += fmin(power[t], 4 * level) - level;
        if (sum > most) {
            most = sum;
            best = t;
        }
        if (sum < most - 8 * level)
            break;
    }
    return best;
}

/* The array's power in the quietest of the few hops up to a sample of a band. */
static double noise_before(const sb_wave_scan *scan, int64_t band, int64_t sample)
{
    const int64_t per_hop = scan->envelopes.bands[band].per_hop, hop = sample / per_hop;
    double least = INFINITY;
    for (int64_t n = sb_max(hop - 3, 0); n <= hop; n++) {
        const double power = sb_mean(per_hop, scan->array_power[band] + n * per_hop);
        least = power > SB_SILENCE ? fmin(least, power) : least;
    }
    return isfinite(least) ? least : 1;
}

static void describe_source(const sb_search *search, int64_t beam, sb_detection *row)
{
    const sb_site site = search->sites[beam];
    const sb_arrival arrival = sb_arrival_at(search->paths, site, search->paths->channels);
    row->east = site.east;
    row->north = site.north;
    row->depth_km = 0 - site.up_km;
    row->origin_s = row->time_s - arrival.travel_s;
    row->back_azimuth_deg = arrival.direction.back_azimuth_deg;
    row->slowness_s_per_km = arrival.direction.slowness_s_per_km;
    row->velocity_km_per_s = row->slowness_s_per_km > 0 ? 1 / row->slowness_s_per_km : NAN;
}

sb_detection sb_measure_arrival(sb_wave_scan *scan, const sb_trigger *trigger, double *delay_s)
{
    const sb_search *search = scan->search;
    const sb_whitener *w = scan->whitener;
    const sb_envelope_band *band = band_of(scan, trigger);
    double slowness[2] = {0};
    if (search->axes > 0) {
        memcpy(slowness, search->slowness[trigger->beam], sizeof slowness);
        for (int i = 0; i < REFINEMENTS; i++)
            refine(scan, trigger, 1.0 / (1 + i), slowness, delay_s);
        steer(search, slowness, 0, 0, delay_s);
    } else {
        memcpy(delay_s, search->steering.delay_s + trigger->beam * w->channels,
               w->channels * sizeof *delay_s);
    }
    const int64_t first_hop = trigger->samples.first / band->per_hop - (SB_SCAN_MARGIN - 2);
    const sb_range hops =
        sb_overlap((sb_range){first_hop, 2 * SB_SCAN_MARGIN}, (sb_range){0, w->block.count - 1});
    sb_stack_whitened(&scan->envelopes, delay_s, 1, band->bins);
    sb_block_envelopes(&scan->envelopes, band);

    const int64_t skipped = hops.first * band->per_hop, length = trigger->samples.count;
    float *power = scan->envelopes.power;
    for (int64_t t = 0; t < hops.count * band->per_hop; t++)
        power[t] = scan->envelopes.scales[0] * power[(skipped + t) * SB_LANES];
    int64_t peak = trigger->samples.first - skipped;
    double mean = 0;
    for (int64_t t = peak, end = peak + length; t < end; t++) {
        mean += power[t] / (double)length;
        peak = power[t] > power[peak] ? t : peak;
    }
    const double channels = fmax(scan->channels[trigger->test->band], 2);
    const double array =
        sb_mean(length, scan->array_power[trigger->test->band] + trigger->samples.first);
    const double residual = fmax((channels * array - mean) / (channels - 1), 1);

    /* A sample is likelier to be of the arrival than of noise if it is above this level. */
    const double noise = fmax(noise_before(scan, trigger->test->band, trigger->samples.first), 1),
                 ratio = fmax(mean / noise, 2);
    const double level = fmax(noise * log(ratio) / (1 - 1 / ratio), ONSET_SHARE * mean);
    const sb_range span = sb_between(extend(power, hops.count * band->per_hop, peak, -1, level),
                                     extend(power, hops.count * band->per_hop, peak, 1, level) + 1);
    const double hop_s = 0.5 / w->plan.segments.bin_hz, sample_s = hop_s / (double)band->per_hop;
    const double start_s =
        (double)(w->plan.segments.origin + w->block.first * w->plan.segments.hop) /
        search->source->sample_rate_hz;
    sb_detection row = sb_blank_detection();
    row.time_s =
        start_s + ((double)(skipped + span.first) - 0.5) * sample_s - sb_mean(w->channels, delay_s);
    row.duration_s = (double)span.count * sample_s;
    row.score = trigger->score;
    const double before = noise_before(scan, trigger->test->band, skipped + span.first);
    row.level_db = sb_decibels(fmax(mean - fmin(before, 1), SB_SILENCE));
    row.snr_db = row.level_db - sb_decibels(before);
    row.low_hz = band->hz.low_hz;
    row.high_hz = band->hz.high_hz;
    row.beam = (double)trigger->beam;
    const double independent = (double)length * band->width / (double)(2 * band->per_hop);
    if (search->axes > 0)
        describe_direction(search, slowness, independent * fmax(mean / residual - 1, 0.1), &row);
    else
        describe_source(search, trigger->beam, &row);
    return row;
}
