#include "formats/tdms_header.h"

#include "core/hash.h"

#include <string.h>

/* The bits of a lead-in's table of contents. */
enum { METADATA = 2, NEW_LIST = 4, SAMPLES = 8, INTERLEAVED = 32, BIG = 64, DAQMX = 128 };

enum { STRING = 0x20, BOOLEAN = 0x21, TIME_STAMP = 0x44, INDEX_BYTES = 20 };

/* In place of the length of an object's index. */
static const int64_t NO_SAMPLES = 0xFFFFFFFF, AS_BEFORE = 0;

static const double SECONDS_FROM_1904_TO_1970 = 2082844800;

static const char *const PROPERTY_NAMES[SB_TDMS_PROPERTIES] = {
    [SB_TDMS_RATE] = "SamplingFrequency[Hz]",
    [SB_TDMS_RESOLUTION] = "SpatialResolution[m]",
    [SB_TDMS_MULTIPLIER] = "Fibre Length Multiplier",
    [SB_TDMS_START_DISTANCE] = "Start Distance (m)",
    [SB_TDMS_GPS_TIME] = "GPSTimeStamp",
    [SB_TDMS_CPU_TIME] = "CPUTimeStamp",
};

sb_encoding sb_tdms_encoding(int64_t type, bool big_endian)
{
    if (type >= 1 && type <= 8)
        return (sb_encoding){type <= 4 ? SB_SIGNED : SB_UNSIGNED, 1 << (type - 1) % 4, big_endian};
    type -= type == 0x19 || type == 0x1A ? 0x10 : 0; /* the same reals, with a unit */
    return (sb_encoding){SB_IEEE, type == 9 ? 4 : type == 10 ? 8 : 0, big_endian};
}

sb_tdms_segment sb_tdms_beginning(void)
{
    sb_tdms_segment segment = {0};
    for (int i = 0; i < SB_TDMS_PROPERTIES; i++)
        segment.properties[i].number = NAN;
    return segment;
}

/* Goes through bytes in memory. Past a fault it stays put, and gives zeros. */
typedef struct {
    const unsigned char *next;
    int64_t left;
    bool big_endian;
    const char *fault;
} cursor;

static const unsigned char *take(cursor *in, int64_t count)
{
    if (!in->fault && count > in->left)
        in->fault = "its metadata are longer than it says";
    if (in->fault)
        return NULL;
    in->left -= count;
    in->next += count;
    return in->next - count;
}

static double take_number(cursor *in, sb_number_kind kind, int width)
{
    const unsigned char *bytes = take(in, width);
    return bytes ? sb_stored_number((sb_encoding){kind, width, in->big_endian}, bytes) : 0;
}

/* Counts beyond any file's size, such as the -1 of a segment that was never closed, are capped. */
static int64_t take_count(cursor *in, int width)
{
    return (int64_t)fmin(take_number(in, SB_UNSIGNED, width), 0x1p52);
}

typedef struct {
    const unsigned char *letters;
    int64_t count;
} string;

static string take_string(cursor *in)
{
    const int64_t count = take_count(in, 4);
    const unsigned char *letters = take(in, count);
    return (string){letters ? letters : in->next, letters ? count : 0};
}

/* Seconds from 1904 and a fraction of 64 bits, as one number of 128 bits. */
static sb_utc take_time(cursor *in)
{
    const double before = in->big_endian ? take_number(in, SB_SIGNED, 8) : 0;
    const double fraction = ldexp(take_number(in, SB_UNSIGNED, 8), -64);
    const double seconds = in->big_endian ? before : take_number(in, SB_SIGNED, 8);
    return sb_utc_from_seconds(seconds - SECONDS_FROM_1904_TO_1970 + fraction);
}

static void take_property(cursor *in, sb_tdms_segment *segment)
{
    const string name = take_string(in);
    const int64_t type = take_count(in, 4);
    const sb_encoding encoding = sb_tdms_encoding(type, in->big_endian);
    const double number = encoding.bytes ? take_number(in, encoding.kind, encoding.bytes) : NAN;
    const sb_utc time = type == TIME_STAMP ? take_time(in) : 0;
    if (type == STRING)
        take_string(in);
    else if (type == BOOLEAN)
        take(in, 1);
    else if (type != 0 && type != TIME_STAMP && !encoding.bytes && !in->fault)
        in->fault = "a property is of no known type";
    for (int i = 0; i < SB_TDMS_PROPERTIES; i++)
        if (name.count == (int64_t)strlen(PROPERTY_NAMES[i]) &&
            memcmp(name.letters, PROPERTY_NAMES[i], name.count) == 0) {
            segment->properties[i].number = number;
            segment->properties[i].time = time;
        }
}

/* The channels that one segment lists. */
typedef struct {
    int64_t with_samples, as_before, without;
    uint64_t names;
    bool unlike;
} listing;

static void take_index(cursor *in, int64_t bytes, sb_tdms_segment *segment, listing *found)
{
    const int64_t type = take_count(in, 4), axes = take_count(in, 4), count = take_count(in, 8);
    take(in, sb_max(bytes - INDEX_BYTES, 0));
    const bool follows = found->with_samples > found->as_before;
    found->unlike |= axes != 1 || !sb_tdms_encoding(type, false).bytes ||
                     (follows && (type != segment->type || count != segment->chunk_samples));
    segment->type = (int)(type & 0xFF);
    segment->chunk_samples = count;
}

/* A channel's path has two quoted names: /'group'/'channel'. */
static bool is_channel(string path) { return memmem(path.letters, path.count, "'/'", 3); }

static void take_object(cursor *in, sb_tdms_segment *segment, listing *found)
{
    const string path = take_string(in);
    const int64_t index_bytes = take_count(in, 4);
    if (index_bytes != NO_SAMPLES && index_bytes != AS_BEFORE)
        take_index(in, index_bytes, segment, found);
    if (is_channel(path) && index_bytes != NO_SAMPLES) {
        found->with_samples++;
        found->as_before += index_bytes == AS_BEFORE;
        found->names = sb_hash(found->names, path.letters, path.count);
    }
    found->without += is_channel(path) && index_bytes == NO_SAMPLES;
    for (int64_t count = take_count(in, 4); count > 0 && !in->fault; count--)
        take_property(in, segment);
}

static sb_status read_metadata(const sb_input_file *file, sb_range bytes, bool new_list,
                               sb_tdms_segment *segment)
{
    SB_POOL(pool, file->context);
    unsigned char *held = SB_NEW(&pool, bytes.count, unsigned char);
    SB_TRY(pool.status);
    SB_TRY(sb_input_file_read(file, bytes.first, bytes.count, held));
    cursor in = {held, bytes.count, segment->big_endian};
    const sb_tdms_segment before = *segment;
    listing found = {0};
    for (int64_t count = take_count(&in, 4); count > 0 && !in.fault; count--)
        take_object(&in, segment, &found);
    if (in.fault)
        return sb_refuse_damage(file, "segment", bytes.first - SB_TDMS_LEAD_IN, in.fault);
    if (segment->channels == 0) {
        segment->channels = found.with_samples;
        segment->names = found.names;
    }
    found.unlike |= found.as_before > 0 && (before.type != segment->type ||
                                            before.chunk_samples != segment->chunk_samples);
    if (new_list || found.with_samples + found.without > 0)
        segment->all_listed = found.with_samples > 0 && found.names == segment->names &&
                              !found.unlike && segment->type != 0;
    return SB_OK;
}

sb_status sb_tdms_next(const sb_input_file *file, sb_tdms_segment *segment)
{
    const int64_t start = segment->end, body = start + SB_TDMS_LEAD_IN;
    unsigned char lead_in[SB_TDMS_LEAD_IN];
    segment->samples = (sb_range){0};
    segment->end = file->bytes;
    segment->cut = true;
    if (body > file->bytes)
        return SB_OK;
    SB_TRY(sb_input_file_read(file, start, sizeof lead_in, lead_in));
    if (memcmp(lead_in, "TDSm", 4) != 0)
        return sb_refuse_damage(file, "segment", start, "it does not begin with TDSm");
    const int contents = lead_in[4];
    SB_REQUIRE(file->context, !(contents & DAQMX),
               "%s holds DAQmx's raw samples, and only Silixa's TDMS is read: bring it in through "
               "Python, with npTDMS",
               file->path);
    segment->big_endian = contents & BIG;
    segment->interleaved = contents & INTERLEAVED;
    cursor in = {lead_in + 12, 16, segment->big_endian};
    const int64_t length = take_count(&in, 8), metadata = take_count(&in, 8);
    if (metadata > length)
        return sb_refuse_damage(file, "segment", start, "its samples begin after its end");
    if (body + metadata > file->bytes)
        return SB_OK;
    segment->cut = body + length > file->bytes;
    segment->end = sb_min(body + length, file->bytes);
    if (contents & METADATA)
        SB_TRY(read_metadata(file, (sb_range){body, metadata}, contents & NEW_LIST, segment));
    if (contents & SAMPLES)
        segment->samples = sb_between(body + metadata, segment->end);
    return SB_OK;
}
