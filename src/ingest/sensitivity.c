/* Bringing channels to one unit and one polarity. */
#include "ingest/recording.h"

#include "core/log.h"
#include "record/ids.h"
#include "record/units.h"

#include <stdio.h>
#include <string.h>

bool sb_has_physical_units(const sb_sensor *sensor)
{
    return sensor->sensitivity == 0 && !sb_is_counts(sensor->units);
}

static void divide_by_sensitivities(sb_recording *recording)
{
    const sb_tracks *tracks = &recording->tracks;
    sb_roll known = {0}, unknown = {0};
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        if (track->header.sensor.sensitivity != 0)
            sb_roll_add(&known, track->header.id);
        else if (!sb_has_physical_units(&track->header.sensor))
            sb_roll_add(&unknown, track->header.id);
    }
    if (known.count == 0)
        return;
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        sb_sensor *sensor = &track->header.sensor;
        if (sensor->sensitivity != 0 && unknown.count == 0)
            track->gain = 1 / fabs(sensor->sensitivity);
        else if (sensor->sensitivity != 0)
            strcpy(sensor->units, "counts");
    }
    if (unknown.count == 0)
        sb_report_step(recording, SB_NOTE, "Divided by each instrument's sensitivity");
    else
        sb_report_step(recording, SB_WARNING,
                       "No sensitivity is known for %s, so none is divided out of the others",
                       sb_roll_text(&unknown));
}

/* A stored record says what was done to it, so nothing is reversed twice. */
static void right_polarities(sb_recording *recording)
{
    sb_roll reversed = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        sb_track *track = &recording->tracks.items[k];
        const sb_sensor *sensor = &track->header.sensor;
        const int wanted = track->polarity ? track->polarity : sb_wanted_polarity(&track->header);
        if (wanted * (sensor->polarity ? sensor->polarity : 1) < 0) {
            track->gain = -track->gain;
            sb_roll_add(&reversed, track->header.id);
        }
        recording->source->channels[k / recording->group].polarity =
            wanted ? wanted : sensor->polarity;
    }
    if (reversed.count > 0)
        sb_report_step(
            recording, SB_NOTE,
            "Reversed the polarity of %s, to suit the orientation and the sensitivity's sign",
            sb_roll_text(&reversed));
}

static const char *units_of(const sb_track *track)
{
    const sb_sensor *sensor = &track->header.sensor;
    return *sensor->units ? sensor->units : sensor->sensitivity != 0 ? "unknown" : "counts";
}

/* Channels whose responses are removed differ only in their components. */
static const char *code_of(const sb_track *track)
{
    const char *code = sb_channel_code(track->header.id);
    return track->response && *code ? code + strlen(code) - 1 : code;
}

static const char *instrument_of(const sb_track *track)
{
    return track->response ? "" : track->header.sensor.instrument;
}

/* The first track of which `property` is known, and the first where it is otherwise. */
static bool find_unlike(const sb_tracks *tracks, const char *(*property)(const sb_track *),
                        const sb_track *pair[2])
{
    pair[0] = NULL;
    for (pair[1] = tracks->items; pair[1] < tracks->items + tracks->count; pair[1]++) {
        if (!*property(pair[1]))
            continue;
        pair[0] = pair[0] ? pair[0] : pair[1];
        if (strcasecmp(property(pair[0]), property(pair[1])) != 0)
            return true;
    }
    return false;
}

/* Channels of one quantity whose units differ in prefix or spelling are brought to its base unit.
 */
static void unify_units(sb_recording *recording)
{
    const sb_tracks *tracks = &recording->tracks;
    const sb_track *pair[2];
    if (!find_unlike(tracks, units_of, pair))
        return;
    const sb_base_unit base = sb_find_base_unit(units_of(tracks->items));
    for (int64_t k = 0; k < tracks->count; k++)
        if (strcmp(sb_find_base_unit(units_of(&tracks->items[k])).name, base.name) != 0)
            return;
    sb_roll converted = {0};
    for (sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        const double factor = sb_find_base_unit(units_of(track)).factor;
        if (factor != 1)
            sb_roll_add(&converted, track->header.id);
        track->gain *= factor;
        track->header.sensor.sensitivity /= factor;
        memcpy(track->header.sensor.units, base.name, SB_ID_BYTES);
    }
    if (converted.count > 0)
        sb_report_step(recording, SB_NOTE, "Converted %s to %s", sb_roll_text(&converted),
                       base.name);
}

/* A sensitivity holds at one frequency, and between the ends of its chain of stages. */
static void check_sensitivities(sb_recording *recording)
{
    const sb_track *lowest = NULL, *highest = NULL;
    sb_roll analogue = {0};
    for (int64_t k = 0; k < recording->tracks.count; k++) {
        const sb_track *track = &recording->tracks.items[k];
        const sb_sensor *sensor = &track->header.sensor;
        if (sensor->sensitivity != 0 && sensor->lacks_digitiser)
            sb_roll_add(&analogue, track->header.id);
        if (sensor->sensitivity == 0 || !(sensor->sensitivity_hz > 0) || track->gain == 1 ||
            track->response)
            continue;
        if (!lowest || sensor->sensitivity_hz < lowest->header.sensor.sensitivity_hz)
            lowest = track;
        if (!highest || sensor->sensitivity_hz > highest->header.sensor.sensitivity_hz)
            highest = track;
    }
    if (analogue.count > 0)
        sb_report_step(
            recording, SB_WARNING,
            "The sensitivity of %s does not end in counts. If the samples are counts, add "
            "the digitiser's gain to it",
            sb_roll_text(&analogue));
    if (lowest && highest &&
        highest->header.sensor.sensitivity_hz > 1.5 * lowest->header.sensor.sensitivity_hz)
        sb_report_step(
            recording, SB_WARNING,
            "The sensitivities hold at different frequencies: %g Hz for %s and %g Hz for "
            "%s. The gains are alike only if the responses are flat between them",
            lowest->header.sensor.sensitivity_hz, lowest->header.id,
            highest->header.sensor.sensitivity_hz, highest->header.id);
}

/* For a job that takes several components: the first track, and one of another band or instrument
 * code. */
static bool find_unlike_sensor(const sb_tracks *tracks, const sb_track *pair[2])
{
    pair[0] = tracks->items;
    const char *first = sb_channel_code(pair[0]->header.id);
    for (pair[1] = tracks->items; pair[1] < tracks->items + tracks->count; pair[1]++) {
        const char *code = sb_channel_code(pair[1]->header.id);
        if (*first && *code && !pair[1]->response && strncasecmp(first, code, 2) != 0)
            return true;
    }
    return false;
}

static void compare_sensors(sb_recording *recording)
{
    const sb_track *pair[2];
    const sb_tracks *tracks = &recording->tracks;
    const bool mixed = find_unlike(tracks, units_of, pair);
    snprintf(recording->source->units, SB_ID_BYTES, "%s",
             mixed ? "mixed" : units_of(tracks->items));
    if (mixed)
        sb_report_step(recording, SB_WARNING,
                       "The units are mixed: %s is in %s and %s in %s. Choose one kind with "
                       "--channels",
                       pair[0]->header.id, units_of(pair[0]), pair[1]->header.id,
                       units_of(pair[1]));
    else if (recording->settings->takes_horizontals ? find_unlike_sensor(tracks, pair)
                                                    : find_unlike(tracks, code_of, pair))
        sb_warn(recording->context,
                "%s and %s are unlike instruments or components, and may not record a wave alike. "
                "--channels %s takes one kind",
                pair[0]->header.id, pair[1]->header.id, sb_channel_code(pair[0]->header.id));
    else if (find_unlike(tracks, instrument_of, pair))
        sb_warn(recording->context,
                "The instruments are unlike, and may not record a wave alike: %s is '%s' and %s is "
                "'%s'",
                pair[0]->header.id, instrument_of(pair[0]), pair[1]->header.id,
                instrument_of(pair[1]));
}

void sb_apply_sensitivities(sb_recording *recording)
{
    divide_by_sensitivities(recording);
    check_sensitivities(recording);
    unify_units(recording);
    right_polarities(recording);
    compare_sensors(recording);
}
