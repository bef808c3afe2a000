#include "formats/geocsv.h"

#include "core/text.h"
#include "record/units.h"

#include <stdio.h>

typedef struct {
    char text[SB_ID_BYTES];
} value;

/* Empty if no comment above the samples has the key. A spreadsheet may have quoted the comments, or
 * filled their rows with empty cells. */
static value value_of(const char *text, const char *key)
{
    value found = {""};
    for (const char *line = text; !strchr("-0123456789", line[*line == '"']);
         line += strcspn(line, "\n"), line += *line == '\n') {
        const char *name = line + strspn(line, "\"# ");
        if (line[*line == '"'] != '#' || strncmp(name, key, strlen(key)) != 0 ||
            name[strlen(key)] != ':')
            continue;
        const char *rest = name + strlen(key) + strspn(name + strlen(key), ": ");
        int length = (int)strcspn(rest, "\n");
        while (length > 0 && strchr("\",; \t", rest[length - 1]))
            length--;
        snprintf(found.text, sizeof found.text, "%.*s", length, rest);
    }
    return found;
}

static double number_of(const char *text, const char *key, double otherwise)
{
    double number;
    return sb_parse_number(value_of(text, key).text, &number) ? number : otherwise;
}

/* The id is NET_STA_LOC_CHA or, after "FDSN:", has the channel's three letters apart. */
static void take_id(value sid, char id[SB_ID_BYTES])
{
    char *rest = sid.text + (strncmp(sid.text, "FDSN:", 5) == 0 ? 5 : 0), channel[SB_ID_BYTES] = "";
    const char *codes[4] = {"", "", "", channel};
    for (int i = strchr(rest, '_') ? 0 : 1; i < 3 && rest; i++)
        codes[i] = strsep(&rest, "_");
    for (char *out = channel; rest && *rest; rest++)
        if (*rest != '_')
            *out++ = *rest;
    sb_compose_id(codes, id);
}

void sb_read_geocsv(const char *text, sb_geocsv *found)
{
    memset(found, 0, sizeof *found);
    if (!*value_of(text, "SID").text)
        return;
    take_id(value_of(text, "SID"), found->channel.id);
    found->rate_hz = fmax(number_of(text, "sample_rate_hz", 0), 0);
    found->has_start = sb_utc_parse(value_of(text, "start_time").text, &found->start);
    sb_sensor *sensor = &found->channel.sensor;
    const sb_site site = {SB_GEOGRAPHIC, number_of(text, "longitude_deg", NAN),
                          number_of(text, "latitude_deg", NAN),
                          number_of(text, "elevation_m", NAN) / 1000};
    if (fabs(site.north) <= 90 && fabs(site.east) <= 360 && !(fabs(site.up_km) > 1e4))
        sensor->site = site;
    sensor->dip_deg = number_of(text, "dip_deg", 0);
    sensor->azimuth_deg = sb_known_azimuth(number_of(text, "azimuth_deg", NAN));
    value columns = value_of(text, "field_unit");
    char *comma = strrchr(columns.text, ',');
    const char *units = sb_trim(comma ? comma + 1 : columns.text);
    if (sb_is_counts(units))
        sensor->sensitivity = number_of(text, "scale_factor", 0);
    sensor->sensitivity_hz = number_of(text, "scale_frequency_hz", 0);
    sb_describe_sensor(sensor,
                       sensor->sensitivity != 0 ? value_of(text, "scale_units").text : units,
                       value_of(text, "instrument").text);
}
