/* Telling counts from samples that another program has corrected already. Files do not say which
 * they hold: miniSEED has no units, and ObsPy writes its corrected traces as it writes any. */
#include "ingest/recording.h"

#include <stdio.h>

enum { TRACKS_PROBED = 8, SAMPLES_PROBED = 512 };

/* No ground is so still as this, in metres or their rates of change. */
static const double LEAST_MOTION = 1e-9;

typedef struct {
    double range;
    bool whole; /* whether all are whole numbers */
} probe;

/* Looks at a few samples from the middle of a track. Damage there is left for the job to meet. */
static probe probe_track(sb_decoder *decoder, const sb_track *track)
{
    const sb_piece *piece = &track->series->pieces[track->series->piece_count / 2];
    const int64_t count = sb_min(piece->indices.count, SAMPLES_PROBED);
    const sb_range middle = {piece->skip + (piece->indices.count - count) / 2, count};
    double samples[SAMPLES_PROBED], least = INFINITY, most = -INFINITY;
    const sb_block block = {{piece->row + track->row, 1}, middle, SB_DOUBLE, count, samples};
    if (sb_decode(decoder, piece->segment, &block) != SB_OK)
        return (probe){NAN, true};
    bool whole = true;
    for (int64_t t = 0; t < count; t++) {
        least = fmin(least, samples[t]);
        most = fmax(most, samples[t]);
        whole = whole && !(fabs(samples[t] - rint(samples[t])) > 0);
    }
    return (probe){most - least, whole};
}

/* Whoever divided by a negative sensitivity has reversed the samples with it. */
static void forget_sensitivity(sb_track *track, bool are_counts)
{
    sb_sensor *sensor = &track->header.sensor;
    if (sensor->sensitivity == 0)
        return;
    track->polarity = sb_wanted_polarity(&track->header);
    if (!are_counts && sensor->polarity == 0 && sensor->sensitivity < 0)
        sensor->polarity = -1;
    if (are_counts || !*sensor->units)
        snprintf(sensor->units, SB_ID_BYTES, "%s", are_counts ? "counts" : "unknown");
    sensor->sensitivity = 0;
}

sb_status sb_heed_corrected_samples(sb_recording *recording)
{
    SB_POOL(pool, recording->context);
    const sb_tracks *tracks = &recording->tracks;
    const bool kept = recording->settings->no_sensitivity;
    sb_decoder *decoder;
    SB_TRY(sb_decoder_create(&pool, &recording->catalogue, recording->options, &decoder));
    bool are_counts = true;
    const int64_t step = sb_ceil_div(tracks->count, TRACKS_PROBED);
    for (int64_t k = 0; k < tracks->count && are_counts; k += step) {
        const sb_track *track = &tracks->items[k];
        const sb_sensor *sensor = &track->header.sensor;
        if (sensor->sensitivity == 0)
            continue;
        const probe found = probe_track(decoder, track);
        const double divided = found.range / fabs(sensor->sensitivity);
        const bool tiny = found.range > 0 && found.range < 1 && fabs(sensor->sensitivity) > 1e3 &&
                          (*sensor->units != 'm' || divided < LEAST_MOTION);
        are_counts = found.whole || !(kept || tiny);
        if (!are_counts && !kept)
            sb_report_step(
                recording, SB_WARNING,
                "The samples of %s look corrected already: they span %.2g of a count, and "
                "its sensitivity makes that %.2g %s. If they are, give --no-sensitivity",
                track->header.id, found.range, divided, sensor->units);
    }
    for (int64_t k = 0; k < tracks->count && kept; k++)
        forget_sensitivity(&tracks->items[k], are_counts);
    if (kept)
        sb_report_step(recording, SB_NOTE, "Divided by no sensitivity");
    return SB_OK;
}
