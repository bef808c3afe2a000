/* Which way each channel's samples point. */
#include "ingest/recording.h"

#include "record/components.h"
#include "steering/plane_wave.h"

#include <string.h>

/* A sensor this steep, in degrees, needs no azimuth. */
static const double STEEP = 85;

/* 1 if a channel is coded N or E and has an azimuth that is nearly so, -1 if it points nearly the
 * other way, and otherwise 0. */
static int heading_of(const sb_trace_header *header)
{
    const int letter = sb_component_letter(header->id);
    if (header->sensor.azimuth_deg == 0 || (letter != 'N' && letter != 'E'))
        return 0;
    const double cosine = cos((header->sensor.azimuth_deg - 90 * (letter == 'E')) * M_PI / 180);
    return (cosine > M_SQRT1_2) - (cosine < -M_SQRT1_2);
}

/* The same for any channel, of which a steep one should point up. */
static int sense_of(const sb_trace_header *header)
{
    const double dip = header->sensor.dip_deg;
    return fabs(dip) > 45 ? (dip < 0 ? 1 : -1) : heading_of(header);
}

int sb_wanted_polarity(const sb_trace_header *header)
{
    const int sense = sense_of(header);
    if (header->sensor.sensitivity == 0)
        return sense;
    return (header->sensor.sensitivity < 0) != (sense < 0) ? -1 : 1;
}

/* Metadata often have zeros for what nobody filled in, or one dip for a whole station. So the code
 * prevails over a level Z, and over a vertical N or E. */
static bool is_oriented(const sb_trace_header *header)
{
    const int letter = sb_component_letter(header->id);
    const double dip = fabs(header->sensor.dip_deg);
    if (letter == 'Z' ? dip == 0 : (letter == 'N' || letter == 'E') && dip == 90)
        return false;
    return dip <= 90 && (header->sensor.azimuth_deg != 0 || dip >= STEEP);
}

void sb_orient_channels(sb_recording *recording)
{
    sb_source *source = recording->source;
    const double line_deg = sb_find_array_axes(source).line_azimuth_deg;
    bool noted = false;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_trace_header *header = &recording->tracks.items[k * recording->group].header;
        const sb_sensor *sensor = &header->sensor;
        double *axis = memcpy(source->channels[k].axis, sensor->axis, sizeof sensor->axis);
        const double azimuth = sensor->azimuth_deg + (sensor->turned_from_line ? line_deg : 0);
        if (!is_oriented(header) || isnan(azimuth))
            continue;
        const bool reversed = sense_of(header) < 0;
        sb_unit_axis(azimuth + 180 * reversed, reversed ? -sensor->dip_deg : sensor->dip_deg, axis);
        if (sensor->turned_from_line && !noted)
            sb_report_step(recording, SB_NOTE,
                           "Took the in-line sensors to point along the line, to %.4g degrees, and "
                           "the cross-line ones 90 degrees clockwise from that",
                           line_deg);
        noted |= sensor->turned_from_line;
    }
}
