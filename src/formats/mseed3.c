/* miniSEED 3, as the FDSN defines it. Every record's CRC is checked when the file is scanned. */
#include "formats/crc32c.h"
#include "formats/encoding.h"
#include "formats/mseed.h"
#include "formats/steim.h"

#include <inttypes.h>
#include <string.h>

/* Where the fixed header keeps its fields. */
enum { NANOSECOND = 4, YEAR = 8, DAY = 10, HOUR = 12, MINUTE, SECOND, ENCODING, RATE, COUNT = 24 };
enum {
    FLAGS = 3,
    CRC = 28,
    PUBLICATION = 32,
    NAME_LENGTH,
    EXTRA_LENGTH,
    PAYLOAD_LENGTH = 36,
    HEADER_BYTES = 40
};

enum { TEXT = 0, STEIM1 = 10, STEIM2 = 11, OPAQUE = 100 };
enum { LONGEST_RECORD = 256 << 20, MOST_PER_FRAME = 105, FRAME_BYTES = 64 };

static const char MARK[] = "MS\3";

typedef struct {
    const unsigned char *bytes, *payload;
    int64_t offset, length, payload_bytes, count;
    int encoding;
} record;

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return memcmp(head, MARK, strlen(MARK)) == 0;
}

static int64_t field(const unsigned char *header, int offset, int bytes)
{
    return (int64_t)sb_stored_number((sb_encoding){SB_UNSIGNED, bytes}, header + offset);
}

/* Its width is 0 unless each sample is stored whole. */
static sb_encoding plain_encoding(int code)
{
    static const sb_encoding known[] = {
        [1] = {SB_SIGNED, 2}, [3] = {SB_SIGNED, 4}, [4] = {SB_IEEE, 4}, [5] = {SB_IEEE, 8}};
    return known[code < SB_COUNT(known) ? code : 0];
}

static sb_status take_record(sb_mseed_buffer *in, int64_t offset, int64_t ahead, record *found)
{
    const int64_t left = in->file->bytes - offset;
    SB_TRY(sb_mseed_hold(in, offset, HEADER_BYTES, ahead));
    const unsigned char *header = (unsigned char *)sb_mseed_at(in, offset);
    if (left < HEADER_BYTES)
        return sb_refuse_cut(in->file, "record", offset);
    if (!recognise(in->file, header))
        return sb_refuse_damage(in->file, "record", offset, "no record begins there");
    const int64_t before = HEADER_BYTES + header[NAME_LENGTH] + field(header, EXTRA_LENGTH, 2);
    const int64_t payload = field(header, PAYLOAD_LENGTH, 4);
    if (before + payload > LONGEST_RECORD)
        return sb_refuse_damage(in->file, "record", offset, "it claims to be over 256 MiB long");
    if (before + payload > left)
        return sb_refuse_cut(in->file, "record", offset);
    SB_TRY(sb_mseed_hold(in, offset, before + payload, ahead));
    header = (unsigned char *)sb_mseed_at(in, offset);
    *found = (record){.bytes = header,
                      .payload = header + before,
                      .offset = offset,
                      .length = before + payload,
                      .payload_bytes = payload,
                      .count = field(header, COUNT, 4),
                      .encoding = header[ENCODING]};
    return SB_OK;
}

/* The CRC is of the whole record, with zeros in its own place. */
static bool is_intact(const sb_crc_table *table, const record *found)
{
    uint32_t crc = sb_crc32c(table, 0, found->bytes, CRC);
    crc = sb_crc32c(table, crc, &(uint32_t){0}, 4);
    crc = sb_crc32c(table, crc, found->bytes + CRC + 4, found->length - CRC - 4);
    return crc == field(found->bytes, CRC, 4);
}

static sb_status check_size(const sb_input_file *file, const record *found)
{
    const int width = plain_encoding(found->encoding).bytes;
    SB_REQUIRE(file->context, width > 0 || found->encoding == STEIM1 || found->encoding == STEIM2,
               "%s: the record at byte %" PRId64 " has encoding %d, which seisbeam cannot decode: "
               "save it as Steim, integers or floats",
               file->path, found->offset, found->encoding);
    const int64_t most = width > 0 ? found->payload_bytes / width
                                   : found->payload_bytes / FRAME_BYTES * MOST_PER_FRAME;
    return found->count <= most
               ? SB_OK
               : sb_refuse_damage(file, "record", found->offset,
                                  "its header counts more samples than it has room for");
}

/* FDSN:NET_STA_LOC_B_S_S, where the last three are the channel's band, source and subsource. Any
 * other identifier is taken for a station. */
static void name_channel(const unsigned char *header, char id[SB_ID_BYTES])
{
    char name[256] = "", *rest = name + strlen("FDSN:");
    memcpy(name, header + HEADER_BYTES, header[NAME_LENGTH]);
    int joints = 0;
    for (const char *c = name; *c; c++)
        joints += *c == '_';
    const char *codes[4] = {"", name, "", ""};
    if (strncmp(name, "FDSN:", strlen("FDSN:")) == 0 && joints == 5) {
        for (int i = 0; i < 3; i++)
            codes[i] = strsep(&rest, "_");
        if (strlen(rest) == 5 && rest[1] == '_' && rest[3] == '_')
            memcpy(rest, (char[]){rest[0], rest[2], rest[4], '\0'}, 4);
        codes[3] = rest;
    }
    sb_compose_id(codes, id);
}

static sb_status unpack(sb_mseed_buffer *in, int64_t offset, int64_t unwanted, sb_segment *size)
{
    record found;
    SB_TRY(take_record(in, offset, 0, &found));
    *size = (sb_segment){.samples = found.count, .bytes = found.length};
    if (found.count <= unwanted)
        return SB_OK;
    SB_TRY(check_size(in->file, &found));
    SB_TRY(sb_mseed_make_room(in, found.count));
    const sb_encoding plain = plain_encoding(found.encoding);
    if (plain.bytes > 0) {
        sb_stored_numbers(plain, found.payload, found.count, in->samples);
        return SB_OK;
    }
    const sb_steim packed = {found.encoding == STEIM1 ? 1 : 2, true, found.payload,
                             found.payload_bytes};
    const char *fault = sb_decode_steim(&packed, found.count, in->samples);
    return fault ? sb_refuse_damage(in->file, "record", found.offset, fault) : SB_OK;
}

/* Whether the extra headers, which are JSON, give this key a value that is neither false nor 0. */
static bool has_extra(const record *found, const char *key)
{
    const unsigned char *extra = found->bytes + HEADER_BYTES + found->bytes[NAME_LENGTH];
    const unsigned char *value = memmem(extra, found->payload - extra, key, strlen(key));
    if (!value)
        return false;
    for (value += strlen(key); value < found->payload && strchr(": \t\r\n", *value);)
        value++;
    return value < found->payload && (*value == 't' || *value == '1');
}

static unsigned flags_of(const record *found)
{
    static const struct {
        const char *key;
        unsigned flag;
    } extras[] = {{"\"LeapSecond\"", SB_MSEED_LEAP_SECOND},
                  {"\"AmplifierSaturation\"", SB_MSEED_CLIPPED},
                  {"\"DigitizerClipping\"", SB_MSEED_CLIPPED},
                  {"\"Spikes\"", SB_MSEED_SPIKY},
                  {"\"Glitches\"", SB_MSEED_SPIKY},
                  {"\"MissingData\"", SB_MSEED_PADDED}};
    unsigned flags = found->bytes[FLAGS] & (SB_MSEED_CALIBRATION | SB_MSEED_DOUBTFUL_TIME);
    for (int i = 0; i < SB_COUNT(extras); i++)
        flags |= has_extra(found, extras[i].key) ? extras[i].flag : 0;
    return flags;
}

static sb_status describe(sb_mseed_buffer *in, int64_t offset, sb_mseed_record *next)
{
    record found;
    SB_TRY(take_record(in, offset, SB_MSEED_SCAN_BYTES, &found));
    if (!is_intact(in->file->state, &found))
        return sb_refuse_damage(in->file, "record", offset, "it fails its CRC");
    const unsigned char *header = found.bytes;
    const double rate = sb_stored_number((sb_encoding){SB_IEEE, 8}, header + RATE);
    next->segment.bytes = found.length;
    if (found.count == 0 || rate == 0 || found.encoding == TEXT || found.encoding == OPAQUE)
        return SB_OK;
    SB_TRY(check_size(in->file, &found));
    next->segment.samples = found.count;
    next->segment.sample_rate_hz = rate < 0 ? -1 / rate : rate; /* a period, if negative */
    next->segment.quality = header[PUBLICATION];
    const sb_stamp stamp = {field(header, YEAR, 2), field(header, DAY, 2),
                            header[HOUR],           header[MINUTE],
                            header[SECOND],         field(header, NANOSECOND, 4)};
    if (!sb_stamp_time(stamp, &next->segment.start))
        return sb_refuse_damage(in->file, "record", offset, "its date makes no sense");
    next->flags = flags_of(&found);
    next->starts_in_leap = stamp.hour == 23 && stamp.minute == 59 && stamp.second == 60;
    name_channel(header, next->id);
    return plain_encoding(found.encoding).bytes > 0 ? SB_OK
                                                    : unpack(in, offset, 0, &(sb_segment){0});
}

static bool begins(const sb_mseed_buffer *in, int64_t offset)
{
    return recognise(in->file, (unsigned char *)sb_mseed_at(in, offset));
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    file->state = SB_NEW(file->pool, 1, sb_crc_table);
    SB_TRY(file->pool->status);
    sb_fill_crc_table(file->state);
    const sb_status status =
        sb_mseed_scan(&(sb_mseed_buffer){file}, &(sb_mseed_version){begins, describe}, catalogue);
    file->state = NULL;
    return status;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    if (!file->state)
        file->state = SB_NEW(file->pool, 1, sb_mseed_buffer);
    SB_TRY(file->pool->status);
    sb_mseed_buffer *in = file->state;
    in->file = file;
    return sb_mseed_decode(in, segment, block, unpack);
}

const sb_file_format sb_mseed3_format = {"miniSEED 3", recognise, scan, decode};
