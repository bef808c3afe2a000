#include "detect/arrival.h"

#include "core/log.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { REFINEMENTS = 2 };
/* Whitening smears a strong arrival, with less than this share of its power. */
static const double SMEAR_SHARE = 0.04;

/* The beams' noise is known only to a few per cent, so no wave is placed better than one of this
 * energy. */
static const double MOST_ENERGY = 300;

/* Two arrivals may overlap if the weaker has this score, and the other's beam has less than this
 * share of its power. */
static const double RIVAL_SCORE = 10, RIVAL_SHARE = 0.5;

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

/* The likeliest last sample, going one way from `from`, of a stretch whose power exceeds `level`
 * and is `coherence` times the array's. */
static int64_t extend(const float *power, const double *array, double coherence, sb_range within,
                      int64_t from, int way, double level)
{
    int64_t best = from;
    double sum = 0, most = 0;
    for (int64_t t = from + way; t >= within.first && t < sb_end(within); t += way) {
        sum += (power[t] > coherence * array[t] ? fmin(power[t], 4 * level) : 0) - level;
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
    row->east = site.frame == SB_PLANAR ? site.east : remainder(site.east, 360);
    row->north = site.north;
    row->depth_km = 0 - site.up_km;
    row->origin_s = row->time_s - arrival.travel_s;
    row->back_azimuth_deg = arrival.direction.back_azimuth_deg;
    row->slowness_s_per_km = arrival.direction.slowness_s_per_km;
    row->velocity_km_per_s = row->slowness_s_per_km > 0 ? 1 / row->slowness_s_per_km : NAN;
}

/* Sets the delays of a trigger's beam, which need room for five beams', and leaves it stacked. */
static void aim(sb_wave_scan *scan, const sb_trigger *trigger, double slowness[2], double *delay_s)
{
    const sb_search *search = scan->search;
    const int64_t channels = search->steering.channels;
    if (search->axes > 0) {
        memcpy(slowness, search->slowness[trigger->beam], 2 * sizeof *slowness);
        for (int i = 0; i < REFINEMENTS; i++)
            refine(scan, trigger, 1.0 / (1 + i), slowness, delay_s);
        steer(search, slowness, 0, 0, delay_s);
    } else {
        memcpy(delay_s, search->steering.delay_s + trigger->beam * channels,
               channels * sizeof *delay_s);
    }
    sb_stack_whitened(&scan->envelopes, delay_s, 1, (sb_range){0, scan->whitener->bins});
}

/* The power of the one stacked beam over the whole block. */
static const float *beam_power(sb_wave_scan *scan, const sb_envelope_band *band)
{
    float *power = scan->envelopes.power;
    sb_block_envelopes(&scan->envelopes, band);
    for (int64_t t = 0; t < (scan->whitener->block.count - 1) * band->per_hop; t++)
        power[t] = scan->envelopes.scales[0] * power[t * SB_LANES];
    return power;
}

static double mean_over(const float *power, sb_range samples)
{
    double sum = 0;
    for (int64_t t = samples.first; t < sb_end(samples); t++)
        sum += power[t];
    return sum / (double)samples.count;
}

static int64_t peak_of(const float *power, sb_range samples)
{
    int64_t peak = samples.first;
    for (int64_t t = samples.first; t < sb_end(samples); t++)
        peak = power[t] > power[peak] ? t : peak;
    return peak;
}

/* The samples of the band that the arrival at a trigger's peak fills. */
static sb_range find_span(const sb_wave_scan *scan, const sb_trigger *trigger, const float *power)
{
    const int64_t per_hop = band_of(scan, trigger)->per_hop,
                  peak = peak_of(power, trigger->samples);
    const sb_range hops = {trigger->samples.first / per_hop - (SB_SCAN_MARGIN - 2),
                           2 * SB_SCAN_MARGIN};
    const sb_range within = sb_overlap((sb_range){hops.first * per_hop, hops.count * per_hop},
                                       (sb_range){0, (scan->whitener->block.count - 1) * per_hop});

    /* A sample is likelier to be of the arrival than of noise if it is above this level. */
    const double noise = fmax(noise_before(scan, trigger->test->band, trigger->samples.first), 1);
    const double mean = mean_over(power, trigger->samples), ratio = fmax(mean / noise, 2);
    const double level = fmax(noise * log(ratio) / (1 - 1 / ratio), SMEAR_SHARE * mean);
    const double *array = scan->array_power[trigger->test->band];
    const double side_lobe = fmin(2, scan->channels[trigger->test->band] / 4);
    int64_t first = extend(power, array, side_lobe, within, peak, -1, level);
    while (first < peak &&
           power[first] <
               SMEAR_SHARE * power[peak_of(power, sb_overlap((sb_range){first, per_hop}, within))])
        first++;
    return sb_between(first, extend(power, array, 0, within, peak, 1, level) + 1);
}

static sb_detection measure(sb_wave_scan *scan, const sb_trigger *trigger, double *delay_s,
                            sb_range *span)
{
    const sb_search *search = scan->search;
    const sb_whitener *w = scan->whitener;
    const sb_segments *s = &w->plan.segments;
    const sb_envelope_band *band = band_of(scan, trigger);
    double slowness[2] = {0};
    aim(scan, trigger, slowness, delay_s);
    const float *power = beam_power(scan, band);
    *span = find_span(scan, trigger, power);

    const double sample_s = 0.5 / s->bin_hz / (double)band->per_hop;
    const double start_s =
        (double)(s->origin + w->block.first * s->hop) / search->source->sample_rate_hz;
    const double before = noise_before(scan, trigger->test->band, span->first);
    const double strength = mean_over(power, sb_overlap(*span, trigger->samples));
    sb_detection row = sb_blank_detection();
    row.time_s = start_s + ((double)span->first - 0.5) * sample_s - sb_mean(w->channels, delay_s);
    row.duration_s = (double)span->count * sample_s;
    row.score = trigger->score;
    row.level_db = sb_decibels(fmax(strength - fmin(before, 1), SB_SILENCE));
    row.snr_db = row.level_db - sb_decibels(before);
    row.low_hz = band->hz.low_hz;
    row.high_hz = band->hz.high_hz;
    row.beam = (double)trigger->beam;

    const int64_t length = trigger->samples.count;
    const double mean = mean_over(power, trigger->samples),
                 channels = fmax(scan->channels[trigger->test->band], 2);
    const double array =
        sb_mean(length, scan->array_power[trigger->test->band] + trigger->samples.first);
    const double residual = fmax((channels * array - mean) / (channels - 1), 1);
    const double independent = (double)length * band->width / (double)(2 * band->per_hop);
    if (search->axes > 0)
        describe_direction(
            search, slowness,
            1 / (1 / (independent * fmax(mean / residual - 1, 0.1)) + 1 / MOST_ENERGY), &row);
    else
        describe_source(search, trigger->beam, &row);
    return row;
}

/* Marks the triggers after `own` that overlap the arrival just measured, which shows in wrong beams
 * for as long as it takes to cross the array. A sure trigger that its beam barely sees is spared.
 */
static void explain(sb_wave_scan *scan, sb_trigger *own, const sb_trigger *end, sb_range span)
{
    const double guard = 4 * scan->search->reach_s * scan->whitener->plan.segments.bin_hz;
    const double first = (double)span.first / (double)band_of(scan, own)->per_hop - guard;
    const double last = (double)sb_end(span) / (double)band_of(scan, own)->per_hop + guard;
    for (int64_t b = 0; b < scan->envelopes.band_count; b++) {
        const sb_envelope_band *band = &scan->envelopes.bands[b];
        const float *power = NULL;
        for (sb_trigger *other = own + 1; other < end; other++) {
            if (other->explained || other->test->band != b ||
                (double)other->samples.first >= last * (double)band->per_hop ||
                (double)sb_end(other->samples) <= first * (double)band->per_hop)
                continue;
            if (other->score >= RIVAL_SCORE && !power)
                power = beam_power(scan, band);
            other->explained = !power || other->score < RIVAL_SCORE ||
                               mean_over(power, other->samples) > RIVAL_SHARE * other->power;
        }
    }
}

sb_status sb_measure_arrivals(sb_pool *pool, sb_wave_scan *scan, sb_trigger *triggers,
                              int64_t count, double least_score, sb_range hops, sb_bulletin *found,
                              double **delay_s)
{
    SB_TIMED(scan->context, SB_STAGE_SCAN);
    const int64_t channels = scan->whitener->channels;
    int64_t capacity = 0;
    for (sb_trigger *trigger = triggers; trigger < triggers + count; trigger++) {
        while (!trigger->explained && !trigger->checked)
            sb_check_trigger(scan, trigger, triggers + count - trigger);
        if (trigger->explained || trigger->score < least_score)
            continue;
        *delay_s = sb_grow(pool, *delay_s, &capacity, found->count + 5,
                           channels * (int64_t)sizeof(double));
        SB_TRY(pool->status);
        sb_range span;
        const sb_detection row = measure(scan, trigger, *delay_s + found->count * channels, &span);
        explain(scan, trigger, triggers + count, span);
        const int64_t hop =
            (trigger->samples.first + trigger->samples.count / 2) / band_of(scan, trigger)->per_hop;
        if (hop < hops.first || hop >= sb_end(hops))
            continue;
        SB_TRY(sb_bulletin_extend(found, 1));
        found->rows[found->count - 1] = row;
    }
    return SB_OK;
}
