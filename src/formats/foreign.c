/* Well-known formats that are not read. Each is refused by name, with the way to bring it in. */
#include "core/text.h"
#include "formats/format.h"

static const char THROUGH_OBSPY[] =
    "convert it with ObsPy, as in obspy.read(FILE).write('new.mseed'), or pass the stream to "
    "seisbeam's Python functions";
static const char AS_SEGY[] =
    "export it as SEG-Y with the recorder's software, or read it with a plug-in for ObsPy";
static const char AS_DATASET[] =
    "save its samples as HDF5 and name them with --dataset, or pass them "
    "to seisbeam's Python functions";
static const char AS_TEXT[] = "save it as CSV, or unpack it";
static const char UNPACK[] = "unpack it";

typedef struct {
    const char *name, *cure;
    const char *mark; /* the bytes that it holds at `offset`, or NULL */
    int length, offset;
    bool (*confirm)(const sb_input_file *file, const unsigned char *head); /* or NULL */
} foreign;

#define MARK(bytes) bytes, sizeof(bytes) - 1

/* Waveforms may follow the lines of a mail message. */
static bool has_gse_line(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return strstr((const char *)head, "\nWID2 ") ||
           strstr((const char *)head, "DATA_TYPE WAVEFORM");
}

static bool has_layout_word(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return strstr((const char *)head, " SLIST,") || strstr((const char *)head, " TSPAIR,");
}

static bool is_decimal(unsigned byte) { return byte >> 4 <= 9 && (byte & 15) <= 9; }

/* The general header is in binary-coded decimals: a format code, and at bytes 10 to 15 a date. */
static bool is_segd(const sb_input_file *file, const unsigned char *head)
{
    const unsigned day = (head[11] & 15) << 8 | head[12];
    for (int i = 12; i < 16; i++)
        if (!is_decimal(head[i]))
            return false;
    return file->bytes > 64 && head[3] &&
           strchr("\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80", head[3]) && is_decimal(head[10]) &&
           day >= 1 && day <= 0x366 && head[13] <= 0x23 && head[14] <= 0x59 && head[15] <= 0x60;
}

static bool is_reftek_packet(const unsigned char *packet)
{
    static const char *const types[] = {"AD", "CD", "DS", "DT", "EH", "ET", "FD", "OM", "SC", "SH"};
    for (int i = 0; i < SB_COUNT(types); i++)
        if (memcmp(packet, types[i], 2) == 0)
            return is_decimal(packet[2]) && is_decimal(packet[3]) && memchr(packet, 0, 24);
    return false;
}

static bool is_reftek(const sb_input_file *file, const unsigned char *head)
{
    return is_reftek_packet(head) && (file->bytes == 1024 || is_reftek_packet(head + 1024));
}

/* Fortran's records: a line of 80 letters between two copies of its length, in 1, 4 or 8 bytes. */
static bool is_seisan(const sb_input_file *file, const unsigned char *head)
{
    static const char marks[] = "\0\0\0\0\0\0\0P\0\0\0\0\0\0\0";
    for (int width = 4; width <= 8 && file->bytes >= 960; width += 4)
        if ((memcmp(head, marks + 7, width) == 0 || memcmp(head, marks + 8 - width, width) == 0) &&
            memcmp(head, head + width + 80, width) == 0 && !memchr(head + width, 0, 8))
            return true;
    return memcmp(head, "KP", 2) == 0 && memcmp(head + 82, "PP", 2) == 0;
}

/* The lengths of the codes of the channel and of the sensor, as XDR writes them. */
static bool is_ah(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return memcmp(head + 12, "\0\0\0\6", 4) == 0 && memcmp(head + 24, "\0\0\0\10", 4) == 0;
}

/* After the mark and a length come the letters of the station's code, counted twice. */
static bool is_ah_2(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return head[11] > 0 && head[11] <= 32 && memcmp(head + 8, head + 12, 4) == 0 && head[16] >= ' ';
}

/* Each second opens with its length in bytes and its date, in binary-coded decimals. */
static bool is_win(const sb_input_file *file, const unsigned char *head)
{
    const int64_t length = head[2] << 8 | head[3];
    unsigned char next[8];
    for (int i = 4; i < 10; i++)
        if (!is_decimal(head[i]))
            return false;
    return length > 16 && head[5] >= 1 && head[5] <= 0x12 && head[6] >= 1 && head[6] <= 0x31 &&
           sb_input_file_read(file, length, sizeof next, next) == SB_OK &&
           memcmp(next + 4, head + 4, 3) == 0;
}

/* Blocks of 1024 bytes open with the recorder's name, and say that a word holds 1, 2 or 4 samples.
 */
static bool is_gcf(const sb_input_file *file, const unsigned char *head)
{
    const int per_word = head[14] & 7, words = head[15];
    return file->bytes % 1024 == 0 && (head[1] || head[2]) && head[13] > 0 &&
           (per_word == 1 || per_word == 2 || per_word == 4) && words > 0 && words <= 250 &&
           memcmp(head, head + 1024, 4) == 0 && memcmp(head + 8, head + 1032, 4) != 0 &&
           memcmp(head + 8, head + 1032, 1) == 0 && memchr(head, 0, 2048);
}

static bool holds_no_documents(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return !memmem(head, SB_HEAD_BYTES, ".xml", 4) && !memmem(head, SB_HEAD_BYTES, ".npy", 4) &&
           !memmem(head, SB_HEAD_BYTES, ".kml", 4) && !memmem(head, 40, "mimetype", 8);
}

static const foreign formats[] = {
    {"GSE2", THROUGH_OBSPY, MARK("WID2")},
    {"GSE2", THROUGH_OBSPY, .confirm = has_gse_line},
    {"GSE1", THROUGH_OBSPY, MARK("WID1")},
    {"GSE1", THROUGH_OBSPY, MARK("XW01")},
    {"SLIST or TSPAIR text", THROUGH_OBSPY, MARK("TIMESERIES "), .confirm = has_layout_word},
    {"Seismic Handler text", THROUGH_OBSPY, MARK("DELTA:")},
    {"Seismic Handler Q", THROUGH_OBSPY, MARK("43981 ")},
    {"K-NET text", THROUGH_OBSPY, MARK("Origin Time   ")},
    {"PDAS", THROUGH_OBSPY, MARK("DATASET ")},
    {"SEG-2", THROUGH_OBSPY, MARK("\x55\x3A\1\0")},
    {"SEG-2", THROUGH_OBSPY, MARK("\x3A\x55\0\1")},
    {"SEG-D (a Fairfield receiver gather)", THROUGH_OBSPY, MARK("\1\6"), 42, is_segd},
    {"SEG-D", AS_SEGY, MARK("\x80"), 2, is_segd},
    {"SEG-D", AS_SEGY, MARK("SD2."), 4},
    {"SEG-D", AS_SEGY, MARK("SD3."), 4},
    {"RefTek 130", THROUGH_OBSPY, .confirm = is_reftek},
    {"SEISAN", THROUGH_OBSPY, .confirm = is_seisan},
    {"AH", THROUGH_OBSPY, MARK("\0\0\0\6"), .confirm = is_ah},
    {"AH", THROUGH_OBSPY, MARK("\0\0\4\x4C\0"), .confirm = is_ah_2},
    {"Guralp GCF", THROUGH_OBSPY, .confirm = is_gcf},
    {"WIN", THROUGH_OBSPY, MARK("\0\0"), .confirm = is_win},
    {"SUDS or DMX", THROUGH_OBSPY, MARK("S6\5\0")},
    {"Kinemetrics EVT", THROUGH_OBSPY, MARK("KMI"), 16},
    {"Nanometrics Y", THROUGH_OBSPY, MARK("I\x1F\0\0")},
    {"WAV", THROUGH_OBSPY, MARK("WAVEfmt "), 8},
    {"netCDF 3", AS_DATASET, MARK("CDF\1")},
    {"netCDF 3", AS_DATASET, MARK("CDF\2")},
    {"a MATLAB file older than 7.3", AS_DATASET, MARK("MATLAB 5.0 MAT")},
    {"a NumPy array", AS_DATASET, MARK("\x93NUMPY")},
    {"a ZIP archive", UNPACK, MARK("PK\3\4"), .confirm = holds_no_documents},
    {"a workbook or a ZIP archive", AS_TEXT, MARK("PK\3\4")},
    {"a tar archive", UNPACK, MARK("ustar"), 257},
    {"compressed with bzip2", UNPACK, MARK("1AY&SY"), 4},
    {"compressed with zstd", UNPACK, MARK("\x28\xB5\x2F\xFD")},
    {"compressed with Unix compress", UNPACK, MARK("\x1F\x9D\x90")},
    {"compressed with xz", UNPACK,
     MARK("\xFD"
          "7zXZ")},
};

/* Workbooks and arrays beside a recording are seldom part of it. */
static const foreign *identify(const sb_input_file *file, const unsigned char *head)
{
    for (const foreign *kind = formats; kind < formats + SB_COUNT(formats); kind++)
        if ((!kind->mark || memcmp(head + kind->offset, kind->mark, kind->length) == 0) &&
            (!kind->confirm || kind->confirm(file, head)))
            return file->unnamed && (kind->cure == AS_TEXT || kind->cure == AS_DATASET) ? NULL
                                                                                        : kind;
    return NULL;
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    return identify(file, head);
}

/* One that was only found in a directory draws a warning, if other files there can be read. */
static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    unsigned char head[SB_HEAD_BYTES + 1] = {0};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, SB_HEAD_BYTES), head));
    const foreign *kind = identify(file, head);
    if (!kind)
        return sb_refuse_damage(file, "header", 0, "it has changed while in use");
    sb_set_error(file->context, "%s is %s, which seisbeam does not read: %s", file->path,
                 kind->name, kind->cure);
    return file->unnamed ? sb_catalogue_flaw(catalogue, SB_INVALID) : SB_INVALID;
}

const sb_file_format sb_foreign_format = {NULL, recognise, scan};
