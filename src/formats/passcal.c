/* PASSCAL's variant of SEG-Y: one trace header, whose last 60 bytes are its own, and integers. */
#include "formats/segy_trace.h"

#include <stdio.h>
#include <string.h>

/* By their first byte, counted from 1. */
enum { SHORT_COUNT = 115, SHORT_INTERVAL = 117, GAIN = 121, STATION = 181, CHANNEL = 195 };
enum { INTERVAL = 201, IS_32_BITS = 205, MILLISECOND = 207, VOLTS_PER_COUNT = 221, COUNT = 229 };

/* The short fields hold their largest value, or 1 for the interval, where the long ones count. */
static bool describe(const sb_input_file *file, sb_segy_header header, sb_segment *segment)
{
    const int count = sb_segy_count(header, SHORT_COUNT), long_count = sb_segy_long(header, COUNT);
    const int interval = sb_segy_count(header, SHORT_INTERVAL),
              form = sb_segy_count(header, IS_32_BITS);
    const double interval_us =
        interval > 1 && interval != INT16_MAX ? interval : sb_segy_long(header, INTERVAL);
    sb_stamp stamp = sb_segy_stamp(header);
    stamp.nanosecond = sb_segy_short(header, MILLISECOND) * (int64_t)1000000;
    *segment = (sb_segment){.rows = 1,
                            .samples = long_count > 0 && (count == 0 || count >= INT16_MAX ||
                                                          count == long_count % 65536)
                                           ? long_count
                                           : count,
                            .sample_rate_hz = 1e6 / interval_us,
                            .offset = SB_TRACE_HEADER_BYTES};
    const int width = form == 1 ? 4 : 2;
    sb_segy_set_encoding(segment, (sb_encoding){SB_SIGNED, width, header.big_endian});
    return form <= 1 && interval_us > 0 && segment->samples > 0 &&
           sb_stamp_time(stamp, &segment->start) &&
           file->bytes == SB_TRACE_HEADER_BYTES + width * segment->samples &&
           (width == 2 || long_count == segment->samples ||
            !sb_holds_floats(header, segment->samples));
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    sb_segment segment;
    return describe(file, (sb_segy_header){head, true}, &segment) ||
           describe(file, (sb_segy_header){head, false}, &segment);
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    unsigned char head[SB_HEAD_BYTES] = {0};
    sb_segment segment;
    sb_trace_header channel = {0};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, SB_HEAD_BYTES), head));
    const sb_segy_header header = {head, describe(file, (sb_segy_header){head, true}, &segment)};
    if (!describe(file, header, &segment))
        return sb_refuse_damage(file, "header", 0, "it has changed while in use");
    char station[8], code[8];
    snprintf(station, sizeof station, "%.6s", (char *)head + STATION - 1);
    snprintf(code, sizeof code, "%.4s", (char *)head + CHANNEL - 1);
    if (!station[strspn(station,
                        " ")]) /* the recorder's serial number, and the number of its input */
        snprintf(station, sizeof station, "%d", sb_segy_count(header, 225));
    if (!code[strspn(code, " ")])
        snprintf(code, sizeof code, "%d", sb_segy_long(header, 13) % 100);
    sb_compose_id((const char *[]){"", station, "", code}, channel.id);
    const double volts =
        sb_segy_number(header, VOLTS_PER_COUNT, SB_IEEE, 4) / fmax(sb_segy_short(header, GAIN), 1);
    if (isnormal(volts) && volts != 1) {
        channel.sensor.sensitivity = 1 / volts;
        strcpy(channel.sensor.units, "v");
    }
    return sb_catalogue_add(catalogue, &segment, &channel);
}

const sb_file_format sb_passcal_format = {"PASSCAL SEG-Y", recognise, scan, sb_segy_decode};
