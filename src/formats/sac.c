/* Binary SAC of version 6 or 7, in either byte order. */
#include "formats/encoding.h"
#include "formats/sac_header.h"

#include <string.h>

enum { NUMBER_BYTES = 4 * (SB_SAC_REALS + SB_SAC_INTEGERS) };
enum { HEADER_BYTES = NUMBER_BYTES + SB_SAC_LETTERS };

static sb_sac_header unpack_header(const unsigned char *bytes, bool big_endian)
{
    sb_sac_header header;
    sb_stored_numbers((sb_encoding){SB_IEEE, 4, big_endian}, bytes, SB_SAC_REALS, header.numbers);
    sb_stored_numbers((sb_encoding){SB_SIGNED, 4, big_endian}, bytes + 4 * SB_SAC_REALS,
                      SB_SAC_INTEGERS, header.numbers + SB_SAC_REALS);
    memcpy(header.letters, bytes + NUMBER_BYTES, SB_SAC_LETTERS);
    return header;
}

static bool has_order(const unsigned char *bytes, bool big_endian)
{
    const sb_sac_header header = unpack_header(bytes, big_endian);
    return sb_sac_is_plausible(&header);
}

bool sb_binary_sac_header(const unsigned char *bytes, int64_t count, sb_sac_header *header)
{
    if (count < HEADER_BYTES)
        return false;
    *header = unpack_header(bytes, has_order(bytes, true));
    return sb_sac_is_plausible(header);
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return has_order(head, false) || has_order(head, true);
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    unsigned char bytes[HEADER_BYTES];
    if (file->bytes < HEADER_BYTES)
        return sb_refuse_cut(file, "header", 0);
    SB_TRY(sb_input_file_read(file, 0, HEADER_BYTES, bytes));
    const bool big_endian = has_order(bytes, true);
    sb_sac_header header = unpack_header(bytes, big_endian);
    SB_TRY(sb_sac_check(file, &header));
    const int64_t samples = sb_sac_samples(&header), end = HEADER_BYTES + 4 * samples;
    const int64_t footer_bytes = 8 * sb_sac_footer_length(&header);
    const bool has_footer = footer_bytes > 0 && file->bytes == end + footer_bytes;
    if (file->bytes != end && !has_footer)
        SB_TRY(sb_sac_fit_length(file, &header, (file->bytes - HEADER_BYTES) / 4, catalogue));
    sb_sac_remark(file, &header, catalogue);
    double footer[SB_SAC_FOOTER];
    SB_TRY(sb_input_file_read(file, end, has_footer ? footer_bytes : 0, bytes));
    sb_stored_numbers((sb_encoding){SB_IEEE, 8, big_endian}, bytes, SB_SAC_FOOTER, footer);
    sb_segment segment;
    sb_trace_header channel;
    SB_TRY(sb_sac_describe(file, &header, has_footer ? footer : NULL, &segment, &channel));
    segment.detail[0] = big_endian;
    return sb_catalogue_add(catalogue, &segment, &channel);
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    return sb_read_stored_rows(file, (sb_encoding){SB_IEEE, 4, segment->detail[0]}, HEADER_BYTES, 0,
                               block);
}

const sb_file_format sb_sac_format = {"SAC", recognise, scan, decode};
