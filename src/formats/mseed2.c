/* miniSEED 2, and the data records of full SEED. libmseed parses the headers and the rarer
 * encodings. */
#include "formats/mseed.h"
#include "formats/steim.h"

#include <inttypes.h>
#include <string.h>

enum { HEADER_BYTES = 48 };

/* Every record opens with a sequence number, a letter for its type, and a space. */
static bool has_type(const void *record, const char *types)
{
    const char *text = record;
    for (int i = 0; i < 6; i++)
        if (!strchr("0123456789 ", text[i]))
            return false;
    return text[6] && strchr(types, text[6]) && strchr(" *", text[7]);
}

static bool is_data(const void *record)
{
    const unsigned char *bytes = record;
    return has_type(record, "DRQM") && bytes[24] <= 23 && bytes[25] <= 59 && bytes[26] <= 60;
}

/* Whether the second and third records are there, where the first is damaged. */
static bool has_later_records(const sb_input_file *file)
{
    char second[HEADER_BYTES + 1] = "", third[HEADER_BYTES];
    for (int64_t length = 256; length <= 8192 && 3 * length <= file->bytes; length *= 2)
        if (sb_input_file_read(file, length, HEADER_BYTES, second) == SB_OK && is_data(second) &&
            strspn(second, "0123456789") == 6 &&
            sb_input_file_read(file, 2 * length, HEADER_BYTES, third) == SB_OK && is_data(third))
            return true;
    return false;
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    const bool volume = has_type(head, "V") && head[8] == '0';
    const bool noise = has_type(head, " ") && head[5] != ' ' &&
                       strspn((const char *)head + 6, " ") >= HEADER_BYTES - 6;
    const bool is_tar = memcmp(head + 257, "ustar", 5) == 0;
    return volume || noise || is_data(head) || (!is_tar && has_later_records(file));
}

#ifdef SB_HAVE_MSEED
#include <libmseed.h>

enum { FILLER_BYTES = 64 };

typedef struct {
    sb_mseed_buffer buffer;
    MSRecord *record;       /* the last that was parsed */
    int64_t control_length; /* of a full SEED volume's control headers, or 0 */
    bool has_data;          /* whether any record is more than those, or padding */
    int64_t length;         /* of each record in the segment that is being decoded */
} reader;

static void free_record(void *held) { msr_free(&((reader *)held)->record); }
static void say_nothing(char *message) { (void)message; }

static sb_status start_reading(sb_input_file *file)
{
    if (file->state)
        return SB_OK;
    reader *in = file->state = SB_NEW(file->pool, 1, reader);
    SB_TRY(file->pool->status);
    in->buffer.file = file;
    ms_loginit(say_nothing, NULL, say_nothing, NULL);
    return sb_defer(file->pool, free_record, in);
}

static char *at(const reader *in, int64_t offset) { return sb_mseed_at(&in->buffer, offset); }

static sb_status refuse(const reader *in, int64_t offset, const char *cause)
{
    return sb_refuse_damage(in->buffer.file, "record", offset, cause);
}

/* A record without blockette 1000 ends where the next begins, or with what is in memory. */
static int64_t record_length(const reader *in, int64_t offset)
{
    const int64_t left = sb_end(in->buffer.held) - offset;
    const int length = ms_detect(at(in, offset), (int)left);
    return length == 0 && (left & (left - 1)) == 0 ? left : length;
}

static sb_status parse(reader *in, int64_t offset, int64_t length, bool with_samples)
{
    if (length < HEADER_BYTES || length > MAXRECLEN || length > sb_end(in->buffer.held) - offset ||
        msr_unpack(at(in, offset), (int)length, &in->record, (flag)with_samples, 0) != MS_NOERROR ||
        in->record->reclen != length)
        return refuse(in, offset, "its header makes no sense");
    return SB_OK;
}

/* The most samples that 64 bytes hold; 0 for an encoding that cannot be read. */
static int64_t samples_per_frame(int encoding)
{
    static const int counts[] = {
        [DE_INT16] = 32,  [DE_INT32] = 16,   [DE_FLOAT32] = 16,    [DE_FLOAT64] = 8,
        [DE_STEIM1] = 60, [DE_STEIM2] = 105, [DE_GEOSCOPE24] = 21, [DE_GEOSCOPE163] = 32,
        [DE_CDSN] = 32,   [DE_SRO] = 32,     [DE_DWWSSN] = 32,     [DE_GEOSCOPE164] = 32};
    return encoding >= 0 && encoding < SB_COUNT(counts) ? counts[encoding] : 0;
}

static sb_status check_size(const reader *in, int64_t offset)
{
    const MSRecord *record = in->record;
    const int64_t bytes = record->reclen - record->fsdh->data_offset;
    SB_REQUIRE(in->buffer.file->context, samples_per_frame(record->encoding) > 0,
               "%s: the record at byte %" PRId64 " has encoding %d, which libmseed cannot decode",
               in->buffer.file->path, offset, record->encoding);
    const int64_t most = record->encoding == DE_GEOSCOPE24
                             ? bytes / 3
                             : bytes * samples_per_frame(record->encoding) / 64;
    if (record->fsdh->data_offset < HEADER_BYTES || record->samplecnt > most)
        return refuse(in, offset, "its header counts more samples than it has room for");
    return SB_OK;
}

/* Decodes the record last parsed, if it is of Steim frames. */
static sb_status unpack_steim(reader *in, int64_t offset)
{
    const MSRecord *record = in->record;
    const int64_t skip = record->fsdh->data_offset;
    if (record->encoding != DE_STEIM1 && record->encoding != DE_STEIM2)
        return SB_OK;
    const sb_steim packed = {record->encoding == DE_STEIM1 ? 1 : 2, record->byteorder != 0,
                             (unsigned char *)at(in, offset + skip), record->reclen - skip};
    SB_TRY(sb_mseed_make_room(&in->buffer, record->samplecnt));
    const char *fault = sb_decode_steim(&packed, record->samplecnt, in->buffer.samples);
    return fault ? refuse(in, offset, fault) : SB_OK;
}

/* From the bits of the activity and data quality flags. */
static unsigned flags_of(const struct fsdh_s *header)
{
    const unsigned activity = header->act_flags, quality = header->dq_flags;
    return (activity & 0x01 ? SB_MSEED_CALIBRATION : 0) |
           (activity & 0x10 ? SB_MSEED_LEAP_SECOND : 0) | (quality & 0x03 ? SB_MSEED_CLIPPED : 0) |
           (quality & 0x0C ? SB_MSEED_SPIKY : 0) | (quality & 0x10 ? SB_MSEED_PADDED : 0) |
           (quality & 0x80 || activity & 0x20 ? SB_MSEED_DOUBTFUL_TIME : 0);
}

static sb_status describe_samples(reader *in, int64_t offset, sb_mseed_record *found)
{
    static const char QUALITIES[] = " RDQM"; /* raw, unknown, checked, merged */
    const MSRecord *record = in->record;
    if (record->samplecnt == 0 || record->encoding == DE_ASCII || record->samprate == 0)
        return SB_OK;
    SB_TRY(check_size(in, offset));
    if (record->starttime <= INT64_MIN / 2000 || record->starttime >= INT64_MAX / 2000)
        return refuse(in, offset, "its date makes no sense");
    found->segment.samples = record->samplecnt;
    found->segment.start = record->starttime * (SB_SECOND / HPTMODULUS);
    found->segment.sample_rate_hz = record->samprate;
    found->segment.detail[0] = record->reclen;
    found->segment.quality = (int)strcspn(QUALITIES, (char[]){record->dataquality, '\0'});
    found->flags = flags_of(record->fsdh);
    found->starts_in_leap = record->fsdh->start_time.sec == 60 &&
                            record->fsdh->start_time.min == 59 &&
                            record->fsdh->start_time.hour == 23;
    sb_compose_id(
        (const char *[]){record->network, record->station, record->location, record->channel},
        found->id);
    return unpack_steim(in, offset);
}

static int decimal_field(const char *field, int width)
{
    int number = 0;
    for (int i = 0; i < width; i++)
        number = 10 * number + (field[i] >= '0' && field[i] <= '9' ? field[i] - '0' : 0);
    return number;
}

/* The length of a volume's control headers, which its blockette 5, 8 or 10 gives; 0 if none does.
 */
static int64_t volume_length(const char *record, int64_t bytes)
{
    for (int64_t next = 8; next + 13 <= bytes;) {
        const int type = decimal_field(record + next, 3),
                  power = decimal_field(record + next + 11, 2);
        if (type == 5 || type == 8 || type == 10)
            return power >= 7 && power <= 20 ? (int64_t)1 << power : 0;
        next += sb_max(decimal_field(record + next + 3, 4), 7);
    }
    return 0;
}

/* The bytes to skip of a control header, noise or padding; 0 if it is none of them. */
static int64_t filler_length(reader *in, int64_t offset)
{
    const char *record = at(in, offset);
    if (has_type(record, "V") && in->control_length == 0)
        in->control_length = volume_length(record, sb_end(in->buffer.held) - offset);
    if (has_type(record, "VAST"))
        return in->control_length;
    for (int i = has_type(record, " ") ? 8 : 0; i < FILLER_BYTES; i++)
        if (!strchr(" \r\n", record[i]))
            return 0;
    return FILLER_BYTES;
}

static sb_status scan_record(reader *in, int64_t offset, int64_t *length)
{
    const int64_t left = in->buffer.file->bytes - offset;
    if (left < FILLER_BYTES)
        return sb_refuse_cut(in->buffer.file, "record", offset);
    if (!is_data(at(in, offset)))
        return refuse(in, offset, "no record begins there");
    *length = record_length(in, offset);
    if (*length > left && *length <= MAXRECLEN)
        return sb_refuse_cut(in->buffer.file, "record", offset);
    SB_TRY(sb_mseed_hold(&in->buffer, offset, sb_min(*length, MAXRECLEN), SB_MSEED_SCAN_BYTES));
    return parse(in, offset, *length, false);
}

static sb_status describe(sb_mseed_buffer *buffer, int64_t offset, sb_mseed_record *found)
{
    reader *in = buffer->file->state;
    int64_t *length = &found->segment.bytes;
    *length = filler_length(in, offset);
    if (*length > buffer->file->bytes - offset && at(in, offset)[5] > ' ')
        return sb_refuse_cut(buffer->file, "record", offset);
    if (*length > 0)
        return SB_OK;
    in->has_data = true;
    SB_TRY(scan_record(in, offset, length));
    return describe_samples(in, offset, found);
}

static bool begins(const sb_mseed_buffer *buffer, int64_t offset)
{
    return is_data(sb_mseed_at(buffer, offset)) && record_length(buffer->file->state, offset) > 0;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    SB_TRY(start_reading(file));
    reader *in = file->state;
    SB_TRY(sb_mseed_scan(&in->buffer, &(sb_mseed_version){begins, describe}, catalogue));
    SB_REQUIRE(
        file->context, in->has_data || in->control_length == 0 || file->unnamed,
        "%s is dataless SEED, which holds no samples. For --stations, convert it with ObsPy: "
        "obspy.read_inventory(FILE).write('stations.xml', 'STATIONXML')",
        file->path);
    return SB_OK;
}

static sb_status unpack_with_libmseed(reader *in, int64_t offset, int64_t count)
{
    SB_TRY(sb_mseed_make_room(&in->buffer, count));
    SB_TRY(parse(in, offset, in->record->reclen, true));
    const MSRecord *record = in->record;
    if (record->numsamples != count)
        return refuse(in, offset, "it holds fewer samples than its header says");
    for (int64_t i = 0; i < count; i++)
        in->buffer.samples[i] =
            record->sampletype == 'i'   ? (double)((int32_t *)record->datasamples)[i]
            : record->sampletype == 'f' ? (double)((float *)record->datasamples)[i]
                                        : ((double *)record->datasamples)[i];
    return SB_OK;
}

static sb_status unpack(sb_mseed_buffer *buffer, int64_t offset, int64_t unwanted,
                        sb_segment *found)
{
    reader *in = buffer->file->state;
    SB_TRY(parse(in, offset, in->length, false));
    const MSRecord *record = in->record;
    const int64_t count = record->samplecnt;
    *found = (sb_segment){.samples = count, .bytes = in->length};
    if (count <= unwanted)
        return SB_OK;
    SB_TRY(check_size(in, offset));
    const bool is_steim = record->encoding == DE_STEIM1 || record->encoding == DE_STEIM2;
    return is_steim ? unpack_steim(in, offset) : unpack_with_libmseed(in, offset, count);
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    SB_TRY(start_reading(file));
    reader *in = file->state;
    in->length = segment->detail[0];
    return sb_mseed_decode(&in->buffer, segment, block, unpack);
}

const sb_file_format sb_mseed2_format = {"miniSEED 2", recognise, scan, decode};

#else

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    (void)catalogue;
    return SB_FAIL(file->context, SB_INVALID,
                   "%s is miniSEED 2, and this seisbeam was built without libmseed: install that "
                   "and build again",
                   file->path);
}

const sb_file_format sb_mseed2_format = {"miniSEED 2", recognise, scan};

#endif
