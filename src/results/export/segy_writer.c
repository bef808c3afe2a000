/* SEG-Y revision 1, with IEEE samples: one trace for each channel. Fields are named by their first
 * byte, counted from 1 as the standard counts. */
#include "core/log.h"
#include "record/units.h"
#include "results/export/writer.h"

#include <math.h>
#include <string.h>

enum { CARDS = 40, CARD_BYTES = 80, BINARY_BYTES = 400, TRACE_HEADER_BYTES = 240 };
enum { IEEE_FORMAT = 5, UTC_BASIS = 4, CENTIMETRES = -100, CENTIMETRES_PER_KM = 100000 };

static void put(unsigned char *header, int first_byte, int bytes, int64_t number)
{
    sb_put_big_endian(header + first_byte - 1, bytes, number);
}

/* EBCDIC has its letters and digits in runs. Other signs become spaces. */
static unsigned char ebcdic(char letter)
{
    static const struct {
        const char *letters;
        int first_code;
    } runs[] = {{"abcdefghi", 0x81}, {"jklmnopqr", 0x91}, {"stuvwxyz", 0xA2},   {"ABCDEFGHI", 0xC1},
                {"JKLMNOPQR", 0xD1}, {"STUVWXYZ", 0xE2},  {"0123456789", 0xF0}, {".<(+", 0x4B},
                {"*);", 0x5C},       {"-/", 0x60},        {",%_", 0x6B},        {":#", 0x7A}};
    for (int i = 0; i < SB_COUNT(runs) && letter; i++) {
        const char *found = strchr(runs[i].letters, letter);
        if (found)
            return runs[i].first_code + (found - runs[i].letters);
    }
    return 0x40;
}

/* The cards keep what the other headers cannot: the exact start, the units and the first ids. */
static void write_cards(const sb_export_file *file)
{
    enum { FIRST_ID_CARD = 4, CLOSING_CARDS = 2 };
    const sb_source *source = file->source;
    char cards[CARDS][CARD_BYTES] = {[CARDS - 2] = "SEG Y REV1", "END TEXTUAL HEADER"};
    snprintf(cards[0], CARD_BYTES, "Written by seisbeam %s", sb_version());
    snprintf(cards[1], CARD_BYTES, "Start %s", sb_utc_format(source->start).text);
    snprintf(cards[2], CARD_BYTES, "Units %s", source->units);
    snprintf(cards[3], CARD_BYTES, "Group X and Y are east and north of the reference point");
    for (int k = 0; k < sb_min(source->channel_count, CARDS - CLOSING_CARDS - FIRST_ID_CARD); k++)
        snprintf(cards[FIRST_ID_CARD + k], CARD_BYTES, "Trace %d %s", k + 1,
                 source->channels[k].id);
    for (int i = 0; i < CARDS; i++) {
        char line[CARD_BYTES + 1];
        snprintf(line, sizeof line, "C%2d %-76.76s", i + 1, cards[i]);
        for (int column = 0; column < CARD_BYTES; column++)
            fputc(ebcdic(line[column]), file->stream);
    }
}

static void write_binary_header(const sb_export_file *file, int64_t interval_us)
{
    enum { BEFORE = CARDS * CARD_BYTES };
    unsigned char header[BINARY_BYTES] = {0};
    const int64_t traces = file->source->channel_count;
    put(header, 3213 - BEFORE, 2, traces <= INT16_MAX ? traces : 0);
    put(header, 3217 - BEFORE, 2, interval_us);
    put(header, 3221 - BEFORE, 2, file->source->sample_count);
    put(header, 3225 - BEFORE, 2, IEEE_FORMAT);
    put(header, 3255 - BEFORE, 2, 1);      /* metres */
    put(header, 3501 - BEFORE, 2, 0x0100); /* the revision */
    put(header, 3503 - BEFORE, 2, 1);      /* all traces are of one length */
    fwrite(header, 1, sizeof header, file->stream);
}

static int64_t centimetres(double km)
{
    return fabs(km) * CENTIMETRES_PER_KM < INT32_MAX ? llround(km * CENTIMETRES_PER_KM) : 0;
}

/* The standard's code for the unit of the samples; 0 if it has none. */
static int unit_code(const char *units)
{
    static const char *const names[] = {"", "pa", "v", "", "", "m", "m/s", "m/s**2"};
    const sb_base_unit unit = sb_find_base_unit(units);
    for (int code = 0; code < SB_COUNT(names); code++)
        if (unit.factor == 1 && strcmp(names[code], unit.name) == 0)
            return code;
    return 0;
}

static void write_trace_header(const sb_export_file *file, int64_t channel, int64_t interval_us)
{
    const sb_calendar start = sb_calendar_of(file->source->start);
    const double *position_km = file->source->channels[channel].position_km;
    unsigned char header[TRACE_HEADER_BYTES] = {0};
    put(header, 1, 4, channel + 1); /* in the line, */
    put(header, 5, 4, channel + 1); /* in the file, */
    put(header, 9, 4, 1);           /* and in field record 1 */
    put(header, 13, 4, channel + 1);
    put(header, 29, 2, 1); /* seismic data */
    put(header, 41, 4, centimetres(position_km[2]));
    put(header, 69, 2, CENTIMETRES);
    put(header, 71, 2, CENTIMETRES);
    put(header, 81, 4, centimetres(position_km[0]));
    put(header, 85, 4, centimetres(position_km[1]));
    put(header, 89, 2, 1);                         /* coordinates are lengths */
    put(header, 109, 2, start.microsecond / 1000); /* the delay to the first sample */
    put(header, 115, 2, file->source->sample_count);
    put(header, 117, 2, interval_us);
    put(header, 157, 2, start.year);
    put(header, 159, 2, start.day_of_year);
    put(header, 161, 2, start.hour);
    put(header, 163, 2, start.minute);
    put(header, 165, 2, start.second);
    put(header, 167, 2, UTC_BASIS);
    put(header, 203, 2, unit_code(file->source->units));
    fwrite(header, 1, sizeof header, file->stream);
}

static void write_samples(void *user, const sb_block *piece)
{
    sb_export_file *file = user;
    const double *samples = piece->values;
    for (int64_t i = 0; i < piece->samples.count; i++) {
        unsigned char bytes[4];
        sb_put_big_endian_real(bytes, SB_SINGLE, sb_zero_if_missing(file, samples[i]));
        fwrite_unlocked(bytes, sizeof bytes, 1, file->stream);
    }
}

/* Refuses a time axis that the headers cannot hold, and warns of one that some readers cannot. */
static sb_status fit_time_axis(const sb_export_file *file, int64_t *interval_us)
{
    const sb_source *source = file->source;
    const double exact_us = 1e6 / source->sample_rate_hz;
    const double drift = (double)source->sample_count * fabs(round(exact_us) / exact_us - 1);
    SB_REQUIRE(file->context, source->sample_count <= UINT16_MAX,
               "a SEG-Y trace holds at most %d samples, not %lld: export up to %g s with --window, "
               "or another format",
               UINT16_MAX, (long long)source->sample_count,
               floor(UINT16_MAX / source->sample_rate_hz));
    SB_REQUIRE(file->context, round(exact_us) <= UINT16_MAX && drift < 0.01,
               "SEG-Y needs a whole number of microseconds between samples, at most %d, not %.10g: "
               "resample with --rate, or export another format",
               UINT16_MAX, exact_us);
    *interval_us = llround(exact_us);
    if (sb_max(*interval_us, source->sample_count) > INT16_MAX)
        sb_warn(file->context,
                "%lld samples, %lld microseconds apart: older SEG-Y readers take either number for "
                "negative above %d",
                (long long)source->sample_count, (long long)*interval_us, INT16_MAX);
    if (sb_calendar_of(source->start).microsecond)
        sb_warn(file->context,
                "SEG-Y dates a trace to the second: the milliseconds of %s are stored as its "
                "delay, which some readers ignore",
                sb_utc_format(source->start).text);
    return SB_OK;
}

static sb_status write_file(sb_export_file *file)
{
    int64_t interval_us;
    SB_TRY(fit_time_axis(file, &interval_us));
    write_cards(file);
    write_binary_header(file, interval_us);
    for (int64_t k = 0; k < file->source->channel_count; k++) {
        write_trace_header(file, k, interval_us);
        SB_TRY(sb_stream_channels(file, (sb_range){k, 1}, write_samples, file));
    }
    return SB_OK;
}

const sb_writer sb_segy_writer = {
    "SEG-Y", {"sgy", "segy"}, .single_only = true, .write = write_file};
