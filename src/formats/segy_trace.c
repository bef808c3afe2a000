#include "formats/segy_trace.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KIND, WIDTH, IS_BIG_ENDIAN }; /* a segment's details */
enum { LOCAL_BASIS = 1, GMT_BASIS = 2, UTC_BASIS = 4, GPS_BASIS = 5 };

void sb_segy_set_encoding(sb_segment *segment, sb_encoding encoding)
{
    segment->detail[KIND] = encoding.kind;
    segment->detail[WIDTH] = encoding.bytes;
    segment->detail[IS_BIG_ENDIAN] = encoding.big_endian;
}

sb_status sb_segy_decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    const sb_encoding encoding = {segment->detail[KIND], (int)segment->detail[WIDTH],
                                  segment->detail[IS_BIG_ENDIAN]};
    return sb_read_stored_rows(file, encoding, segment->offset, segment->bytes, block);
}

static sb_segy_header standard(const sb_segy_reader *in)
{
    return (sb_segy_header){in->header, in->layout.encoding.big_endian};
}

static sb_segy_header extension(const sb_segy_reader *in)
{
    return (sb_segy_header){in->extension, in->layout.encoding.big_endian};
}

/* A number in revision 2's extension takes the place of the standard header's, unless it is 0. */
static double extended(const sb_segy_reader *in, int first_byte, double otherwise)
{
    const double value = sb_segy_number(extension(in), first_byte, SB_IEEE, 8);
    return value != 0 && fabs(value) < 1e12 ? value : otherwise;
}

/* Extensions end in their name. The standard one is SEG00001, in either alphabet, or has none. */
static bool take_extension(sb_segy_reader *in, int64_t offset)
{
    const unsigned char *name = in->extension + SB_TRACE_HEADER_BYTES - 8;
    if (in->layout.extensions > 0 &&
        sb_input_file_read(in->file, offset, sizeof in->extension, in->extension) != SB_OK)
        return false;
    if (in->layout.extensions == 0 || (*name && memcmp(name, "SEG00001", 8) != 0 &&
                                       memcmp(name, "\xE2\xC5\xC7\xF0\xF0\xF0\xF0\xF1", 8) != 0))
        memset(in->extension, 0, sizeof in->extension);
    return true;
}

bool sb_segy_take_trace(sb_segy_reader *in, int64_t offset, sb_segment *trace)
{
    const sb_segy_layout *layout = &in->layout;
    if (offset + SB_TRACE_HEADER_BYTES > layout->end ||
        sb_input_file_read(in->file, offset, sizeof in->header, in->header) != SB_OK ||
        !take_extension(in, offset + SB_TRACE_HEADER_BYTES))
        return false;
    const int64_t wide = sb_segy_long(extension(in), 137), more = sb_segy_count(extension(in), 157);
    const int64_t own = wide > 0 ? wide : sb_segy_count(standard(in), 115);
    const int64_t samples = layout->own_counts && own > 0 ? own : layout->samples;
    const int64_t header_bytes =
        SB_TRACE_HEADER_BYTES * (1 + (more > 0 ? more : layout->extensions));
    *trace = (sb_segment){.rows = 1,
                          .samples = samples,
                          .offset = offset + header_bytes,
                          .bytes = header_bytes + samples * layout->encoding.bytes};
    sb_segy_set_encoding(trace, layout->encoding);
    return samples > 0;
}

/* A negative scalar divides. */
static double scaled(double value, int scalar)
{
    return scalar < 0 ? value / -scalar : scalar > 0 ? value * scalar : value;
}

/* Headers round the interval to microseconds, so --input-rate counts if it rounds to the same. */
static double rate_of(const sb_segy_reader *in)
{
    const double own_us = extended(in, 145, sb_segy_count(standard(in), 117));
    const double common_us = in->layout.interval_us, given_hz = in->file->options->input_rate_hz;
    const bool agree = fabs(own_us - common_us) < 1, is_exact = extended(in, 145, 0) != 0;
    if (common_us > 0 && own_us > 0 && !agree && !(is_exact && common_us == floor(common_us)) &&
        common_us <= UINT16_MAX)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The SEG-Y headers disagree on the sample interval: %g microseconds "
                            "for the file, and %g for a trace. The %s is believed",
                            common_us, own_us, in->layout.fixed ? "file" : "trace");
    const bool takes_common = common_us > 0 && !is_exact &&
                              (in->layout.fixed || own_us == 0 || agree || common_us > UINT16_MAX);
    const double interval_us = takes_common ? common_us : own_us;
    if (given_hz > 0 && (interval_us == 0 || fabs(1e6 / given_hz - interval_us) < 1))
        return given_hz;
    if (interval_us == 0)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The traces have no sample interval, so 1 Hz stands in for their rate: "
                            "give it with --input-rate");
    return interval_us != 0 ? 1e6 / interval_us : 1;
}

/* Delays between traces always count. The one that they share moves only a date that claims to be
 * exact: any other is a local time or a placeholder, and labels the first sample. */
static void find_start(sb_segy_reader *in, int64_t index, sb_segment *segment)
{
    const sb_segy_header header = standard(in);
    const double delay_s = 1e-3 * scaled(sb_segy_short(header, 109), sb_segy_short(header, 215));
    const int basis = sb_segy_short(header, 167);
    in->first_delay_s = index == 0 ? delay_s : in->first_delay_s;
    sb_utc date = sb_given_start(in->file);
    const bool dated = sb_stamp_time(sb_segy_stamp(header), &date);
    const bool exact = dated && (basis == GMT_BASIS || basis == UTC_BASIS);
    if (!exact && in->first_delay_s != 0)
        sb_catalogue_remark(in->catalogue, SB_NOTE,
                            "Times count from the first trace's first sample, which is %g s after "
                            "the shot",
                            in->first_delay_s);
    if (dated && basis == LOCAL_BASIS && !in->file->options->start_time)
        sb_catalogue_remark(in->catalogue, SB_NOTE,
                            "The traces are dated in local time, which is taken for UTC: --start "
                            "sets the first sample's time");
    if (dated && basis == GPS_BASIS && !in->file->options->start_time)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The traces are dated in GPS time, which runs up to 18 s ahead of UTC: "
                            "--start sets the first sample's time");
    segment->dating = dated ? SB_ROUGHLY_DATED : SB_UNDATED;
    segment->start = sb_utc_add(date, 1e-9 * sb_segy_long(extension(in), 141) + delay_s -
                                          (exact ? 0 : in->first_delay_s));
}

static sb_segy_place place_of(const sb_segy_reader *in)
{
    const sb_segy_header header = standard(in);
    const int scalar = sb_segy_short(header, 71);
    return (sb_segy_place){
        .x = extended(in, 113, scaled(sb_segy_long(header, 81), scalar)),
        .y = extended(in, 121, scaled(sb_segy_long(header, 85), scalar)),
        .elevation = extended(in, 33, scaled(sb_segy_long(header, 41), sb_segy_short(header, 69))),
        .offset = extended(in, 129, sb_segy_long(header, 37)),
        .scalar = scalar,
        .kind = sb_segy_short(header, 89)};
}

/* The weighting factor N makes the least bit of an integer worth 2 to the -N. Files of floats often
 * keep the factor of the integers that they were made from, though it has been applied. */
static double weight_of(sb_segy_reader *in, int64_t index, sb_trace_kind kind)
{
    const int power = sb_segy_short(standard(in), 169), gain_db = sb_segy_short(standard(in), 121);
    const bool applies = in->layout.encoding.kind <= SB_UNSIGNED && abs(power) <= 100;
    if (index == 0 || in->first_gain_db == INT32_MIN)
        in->first_gain_db = kind == SB_LIVE_TRACE ? gain_db : INT32_MIN;
    if (kind == SB_LIVE_TRACE && gain_db != in->first_gain_db)
        sb_catalogue_remark(
            in->catalogue, SB_WARNING,
            "The instrument gain in the trace headers varies, from %d to %d dB, and "
            "is not divided out",
            in->first_gain_db, gain_db);
    if (power != 0 && applies)
        sb_catalogue_remark(in->catalogue, SB_NOTE, "Applied the traces' weighting factors");
    else if (power != 0)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The traces have weighting factors, such as 2 to the %d. These scale "
                            "integers, and are not applied",
                            -power);
    return power != 0 && applies ? ldexp(1, -power) : 0;
}

/* From revision 1 on: the unit of the samples, and a constant that turns them into another. */
static void find_units(const sb_segy_reader *in, sb_sensor *sensor)
{
    static const char *const names[] = {"", "pa", "v", "mv", "a", "m", "m/s", "m/s**2", "n", "w"};
    const sb_segy_header header = standard(in);
    const int own = sb_segy_count(header, 203), target = sb_segy_count(header, 211);
    const double constant = sb_segy_long(header, 205) * pow(10, sb_segy_short(header, 209));
    const bool converts =
        target > 0 && target < SB_COUNT(names) && fabs(constant) > 1e-30 && fabs(constant) < 1e30;
    if (in->layout.revision == 0 || (own >= SB_COUNT(names) && !converts))
        return;
    sensor->sensitivity = converts ? 1 / constant : 0;
    snprintf(sensor->units, SB_ID_BYTES, "%s", names[converts ? target : own]);
}

/* By the SEG's convention, an in-line sensor points along the line towards the later stations, and
 * a cross-line one 90 degrees clockwise from that. */
static void orient(const sb_segy_reader *in, char component, sb_sensor *sensor)
{
    sensor->turned_from_line = component == '1' || component == '2';
    sensor->azimuth_deg = component == '1' ? 360 : component == '2' ? 90 : 0;
    sensor->axis[2] = component == 'Z' && in->layout.up_is_negative ? -1 : 0;
}

void sb_segy_describe_trace(sb_segy_reader *in, int64_t index, sb_segy_trace *trace,
                            sb_sensor *sensor)
{
    /* Time breaks, upholes, sweeps, timing, water breaks and gun signatures; then a vibrator's;
     * then revision 2's depth, gravity, electromagnetic and rotational traces; then Seismic Unix's
     * spectra and the like. */
    const int code = sb_segy_short(standard(in), 29);
    const bool auxiliary =
        (code >= 4 && code <= 10) || (code >= 18 && code <= 41) || (code >= 110 && code <= 130);
    trace->kind = code == 2 || code == 3 ? SB_DEAD_TRACE
                  : auxiliary            ? SB_AUXILIARY_TRACE
                                         : SB_LIVE_TRACE;
    trace->component = (char)(code >= 11 && code <= 17 ? "HZ21ZTR"[code - 11] : '\0');
    trace->place = place_of(in);
    trace->segment.sample_rate_hz = rate_of(in);
    trace->segment.scale = weight_of(in, index, trace->kind);
    find_start(in, index, &trace->segment);
    find_units(in, sensor);
    orient(in, trace->component, sensor);
}
