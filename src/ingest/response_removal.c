#include "ingest/response_removal.h"

#include "core/log.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "record/units.h"

#include <math.h>
#include <string.h>

/* Without a low edge, the band starts where the narrowest instrument has fallen to this share of
 * its sensitivity, or else at this share of the sample rate. */
static const double WEAKEST = 1.0 / 30, LOWEST = 5e-4;

/* Below this share, what is lifted is more likely the instrument's own noise than the ground's. */
static const double DROWNED = 1e-3;

/* The stages' gains are believed if they give the stated sensitivity to within this share. */
static const double GAINS_AGREE = 0.05;

/* To what the track will hold, and up to a positive factor. */
static double complex response_at(const sb_track *track, double hz)
{
    return sb_instrument_response(track->response, hz) * cpow(2 * M_PI * I * hz, track->derivative);
}

static double relative_gain(const sb_track *track, double hz)
{
    return cabs(response_at(track, hz) / response_at(track, track->response->reference_hz));
}

static double lowest_usable_hz(const sb_track *track, double rate_hz)
{
    double hz = fmin(track->response->reference_hz, rate_hz / 10);
    while (hz > LOWEST * rate_hz && relative_gain(track, hz / M_SQRT2) > WEAKEST)
        hz /= M_SQRT2;
    return fmax(hz, LOWEST * rate_hz);
}

static bool is_alike(const sb_track *one, const sb_track *other)
{
    return one->response->hash == other->response->hash && one->derivative == other->derivative;
}

/* Without --stations, the recording's own files may hold them. */
static sb_status find_own_responses(sb_recording *recording)
{
    SB_POOL(pool, recording->context);
    const sb_tracks *tracks = &recording->tracks;
    sb_source *source = recording->source;
    const sb_utc end =
        sb_utc_add(source->start, (double)source->sample_count / source->sample_rate_hz);
    sb_decoder *decoder;
    SB_TRY(sb_decoder_create(&pool, &recording->catalogue, recording->options, &decoder));
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        sb_stations *stations;
        SB_TRY(
            sb_decode_stations(decoder, &source->pool, track->series->pieces->segment, &stations));
        if (stations)
            SB_TRY(sb_stations_find(recording->context, stations, track->header.id, source->start,
                                    end, &(sb_sensor){0}, &track->response));
    }
    return SB_OK;
}

static sb_status require_responses(const sb_recording *recording)
{
    sb_context *context = recording->context;
    const sb_tracks *tracks = &recording->tracks;
    SB_REQUIRE(
        context, !recording->settings->no_sensitivity,
        "--remove-response is for raw samples, and --no-sensitivity for corrected ones: keep one");
    const char *stations =
        recording->options->stations ? recording->options->stations : "the recording";
    sb_roll lacking = {0};
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        const sb_sensor *sensor = &track->header.sensor;
        SB_REQUIRE(
            context, !sb_has_physical_units(sensor),
            "%s is in %s already, so its response cannot be removed: give the samples in counts",
            track->header.id, sensor->units);
        if (!track->response || sensor->sensitivity == 0)
            sb_roll_add(&lacking, track->header.id);
        else
            SB_REQUIRE(context, !track->response->flaw, "%s: the response of %s %s", stations,
                       track->header.id, track->response->flaw);
    }
    SB_REQUIRE(context, lacking.count == 0,
               "%s has no poles and zeros, or no sensitivity, for %s: give --stations with "
               "StationXML at the level \"response\", or leave them out with --channels",
               stations, sb_roll_text(&lacking));
    return SB_OK;
}

/* Sensors of displacement and of acceleration are made to give velocity. */
static void take_to_velocity(sb_track *track)
{
    sb_sensor *sensor = &track->header.sensor;
    const sb_base_unit base = sb_find_base_unit(sensor->units);
    track->derivative = (strcmp(base.name, "m/s**2") == 0) - (strcmp(base.name, "m") == 0);
    if (track->derivative == 0)
        return;
    sensor->sensitivity /= base.factor;
    strcpy(sensor->units, "m/s");
}

static void settle_sensitivities(sb_recording *recording)
{
    const sb_tracks *tracks = &recording->tracks;
    sb_roll discordant = {0};
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        sb_sensor *sensor = &track->header.sensor;
        const double ratio = track->response->gain / sensor->sensitivity;
        const sb_base_unit staged = sb_find_base_unit(track->response->units);
        /* The poles and zeros are for the first stage's units, whichever the sensitivity is for. */
        if (*staged.name == 'm' &&
            strcmp(staged.name, sb_find_base_unit(sensor->units).name) != 0 &&
            isfinite(track->response->gain)) {
            memcpy(sensor->units, staged.name, SB_ID_BYTES);
            sensor->sensitivity = track->response->gain / staged.factor;
        } else if (fabs(ratio - 1) <= GAINS_AGREE)
            sensor->sensitivity *= ratio;
        else if (!isnan(ratio))
            sb_roll_add(&discordant, track->header.id);
        take_to_velocity(track);
    }
    if (discordant.count > 0)
        sb_report_step(recording, SB_WARNING,
                       "The gains of the stages of %s do not multiply to the stated sensitivity, "
                       "which is used in their place: check the StationXML",
                       sb_roll_text(&discordant));
}

/* An edge that is not given leaves room for the band that the command itself analyses. */
static sb_band choose_band(const sb_recording *recording)
{
    const double rate = recording->source->sample_rate_hz;
    const sb_band analysed = recording->settings->analysed_band;
    const sb_tracks *tracks = &recording->tracks;
    sb_band band = recording->band;
    if (band.high_hz == 0)
        band.high_hz = fmin(fmax(0.4 * rate, analysed.high_hz), rate / 2);
    if (band.low_hz > 0)
        return band;
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++)
        if (track == tracks->items || !is_alike(track - 1, track))
            band.low_hz = fmax(band.low_hz, lowest_usable_hz(track, rate));
    band.low_hz = sb_to_digits(band.low_hz, 2);
    band.low_hz = analysed.low_hz > 0 ? fmin(band.low_hz, analysed.low_hz) : band.low_hz;
    return band;
}

sb_status sb_plan_response_removal(sb_recording *recording)
{
    if (!recording->options->stations)
        SB_TRY(find_own_responses(recording));
    SB_TRY(require_responses(recording));
    settle_sensitivities(recording);
    const sb_band band = recording->band = choose_band(recording);
    SB_REQUIRE(
        recording->context, band.low_hz < band.high_hz,
        "--remove-response would start at %.3g Hz, above the band: give both edges of --band",
        band.low_hz);
    sb_roll drowned = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++)
        if (relative_gain(&recording->tracks.items[k], band.low_hz) < DROWNED)
            sb_roll_add(&drowned, recording->tracks.items[k].header.id);
    if (drowned.count > 0)
        sb_warn(
            recording->context,
            "At %g Hz the response of %s is over %.0f dB down, and its own noise may be all that "
            "is lifted: raise the low edge of --band",
            band.low_hz, sb_roll_text(&drowned), -20 * log10(DROWNED));
    sb_report_step(recording, SB_NOTE, "Removed each instrument's response from %g to %g Hz",
                   band.low_hz, band.high_hz);
    return SB_OK;
}

/* The band-pass over the response. Its impulse response is cut to the filter's reach, so that a
 * sample does not depend on where a block ends, and is made to sum to 0. */
static sb_status make_correction(const sb_recording *recording, const sb_band_pass *filter,
                                 const sb_track *track, double complex *correction)
{
    const sb_instrument *instrument = track->response;
    const sb_fft *fft = &filter->fft;
    const double reference = cabs(sb_instrument_response(instrument, instrument->reference_hz));
    double complex *spectrum = fft->spectrum;
    double *impulse = fft->samples, sum = 0, weights = 0;
    for (int64_t bin = 0; bin < fft->bins; bin++) {
        const double hz = (double)bin * recording->source->sample_rate_hz / (double)fft->length;
        const bool passed = hz > recording->band.low_hz / 2 && hz < 1.25 * recording->band.high_hz;
        spectrum[bin] = passed ? filter->response[bin] * reference / response_at(track, hz) : 0;
    }
    sb_fft_inverse(fft);
    for (int64_t t = 0; t < fft->length; t++) {
        const double lag = (double)sb_min(t, fft->length - t), reach = (double)filter->reach;
        impulse[t] *= sb_cosine_ramp(fmax(reach - lag, 0), reach / 10);
        sum += impulse[t];
        weights += sb_hann(lag / reach);
    }
    SB_REQUIRE(recording->context, isfinite(sum),
               "the response of %s is 0 or infinite within the band: check its poles and zeros",
               track->header.id);
    for (int64_t t = 0; t < fft->length; t++)
        impulse[t] -=
            sum / weights * sb_hann((double)sb_min(t, fft->length - t) / (double)filter->reach);
    sb_fft_forward(fft);
    for (int64_t bin = 0; bin < fft->bins; bin++)
        correction[bin] = spectrum[bin] / (double)fft->length;
    return SB_OK;
}

sb_status sb_make_corrections(sb_recording *recording, const sb_band_pass *filter, int64_t *memory)
{
    const sb_tracks *tracks = &recording->tracks;
    sb_source *source = recording->source;
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        for (const sb_track *earlier = tracks->items; earlier < track && !track->correction;
             earlier++)
            track->correction = is_alike(earlier, track) ? earlier->correction : NULL;
        if (track->correction)
            continue;
        double complex *correction = SB_NEW(&source->pool, filter->fft.bins, double complex);
        SB_TRY(source->pool.status);
        SB_TRY(make_correction(recording, filter, track, correction));
        track->correction = correction;
        *memory = sb_max(*memory - filter->fft.bins * (int64_t)sizeof *correction, 0);
    }
    return SB_OK;
}
