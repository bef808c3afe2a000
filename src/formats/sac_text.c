/* SAC's alphanumeric format: 22 lines of numbers, 8 of letters, then the samples. A segment is a
 * block of the text. */
#include "core/text_file.h"
#include "formats/sac_header.h"
#include "formats/text_blocks.h"

#include <string.h>
#include <strings.h>

enum { NUMBER_LINES = 22, NUMBERS_TO_A_LINE = 5, LETTER_LINES = 8, LETTERS_TO_A_LINE = 24 };

static const char BLANKS[] = " \t\n";

/* Cuts the next word from a text. NULL at its end. */
static char *take_word(char **text)
{
    char *word = *text ? *text + strspn(*text, BLANKS) : NULL;
    *text = word;
    return word && *word ? strsep(text, BLANKS) : NULL;
}

static bool take_header(char **text, sb_sac_header *header)
{
    double *number = header->numbers;
    for (int line = 0; line < NUMBER_LINES; line++) {
        char *rest = strsep(text, "\n");
        for (int i = 0; i < NUMBERS_TO_A_LINE; i++) {
            const char *word = take_word(&rest);
            if (!word || !sb_parse_number(word, number++))
                return false;
        }
    }
    memset(header->letters, ' ', SB_SAC_LETTERS);
    for (int line = 0; line < LETTER_LINES; line++) {
        const char *letters = strsep(text, "\n");
        if (!letters)
            return false;
        memcpy(header->letters + line * LETTERS_TO_A_LINE, letters,
               strnlen(letters, LETTERS_TO_A_LINE));
    }
    return true;
}

/* A table of five columns that holds only small whole numbers could pass for a header, but for
 * the mark of an undefined field, which no real header is without. */
bool sb_text_sac_header(sb_context *context, const char *path, const unsigned char *bytes,
                        int64_t count, sb_sac_header *header)
{
    SB_POOL(pool, context);
    char *text;
    return sb_decode_text(&pool, path, bytes, sb_min(count, SB_HEAD_BYTES), &text) == SB_OK &&
           strstr(text, "-12345") && take_header(&text, header) && sb_sac_is_plausible(header);
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    sb_sac_header header;
    return sb_text_sac_header(file->context, file->path, head, file->bytes, &header);
}

/* The numbers of a block, after the header if it is the first. */
static sb_status read_numbers(sb_pool *pool, const sb_input_file *file, sb_range *bytes,
                              sb_sac_header *header, sb_numbers *numbers)
{
    sb_text_block block;
    SB_TRY(sb_read_text_block(pool, file, bytes->first, &block));
    *bytes = block.bytes;
    char *rest = block.text;
    double *values = SB_NEW(pool, (int64_t)strlen(rest) / 2 + 1, double);
    SB_TRY(pool->status);
    if (bytes->first == 0 && !take_header(&rest, header))
        return sb_refuse_damage(file, "header", 0, "it is not 30 lines of numbers and names");
    *numbers = (sb_numbers){values, 0};
    for (const char *word; (word = take_word(&rest)); numbers->count++) {
        double *value = &values[numbers->count];
        if (strcasecmp(word + (*word == '-'), "nan") == 0)
            *value = NAN;
        else if (!sb_parse_number(word, value))
            return sb_refuse_damage(file, "sample", bytes->first + (word - block.text),
                                    "it is not a number");
    }
    return SB_OK;
}

typedef struct {
    sb_sac_header header;
    double footer[SB_SAC_FOOTER];
    sb_segment *blocks; /* with their offsets and counts of samples */
    int64_t count, room, numbers;
} contents;

static sb_status scan_block(sb_input_file *file, sb_range *bytes, contents *all)
{
    SB_POOL(pool, file->context);
    sb_numbers numbers;
    SB_TRY(read_numbers(&pool, file, bytes, &all->header, &numbers));
    SB_TRY(sb_sac_check(file, &all->header));
    const int64_t samples = sb_sac_samples(&all->header);
    const sb_range here = {all->numbers, numbers.count};
    const sb_range footer = sb_overlap(here, (sb_range){samples, SB_SAC_FOOTER});
    for (int64_t i = footer.first; i < sb_end(footer); i++)
        all->footer[i - samples] = numbers.items[i - here.first];
    all->numbers += numbers.count;
    all->blocks = sb_grow(file->pool, all->blocks, &all->room, all->count + 1, sizeof *all->blocks);
    SB_TRY(file->pool->status);
    all->blocks[all->count++] = (sb_segment){
        .samples = sb_overlap(here, (sb_range){0, samples}).count, .offset = bytes->first};
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    contents all = {0};
    for (sb_range bytes = {0, 0}; bytes.first < file->bytes; bytes.first += bytes.count)
        SB_TRY(scan_block(file, &bytes, &all));
    const int64_t samples = sb_sac_samples(&all.header), spare = all.numbers - samples;
    const bool has_footer = spare > 0 && spare == sb_sac_footer_length(&all.header);
    if (spare != 0 && !has_footer)
        SB_TRY(sb_sac_fit_length(file, &all.header, all.numbers, catalogue));
    sb_sac_remark(file, &all.header, catalogue);
    sb_segment whole;
    sb_trace_header channel;
    SB_TRY(sb_sac_describe(file, &all.header, has_footer ? all.footer : NULL, &whole, &channel));
    for (int64_t i = 0, first = 0; i < all.count; first += all.blocks[i++].samples) {
        sb_segment part = whole;
        part.samples = all.blocks[i].samples;
        part.offset = all.blocks[i].offset;
        part.start = sb_utc_add(whole.start, first > 0 ? (double)first / whole.sample_rate_hz : 0);
        SB_TRY(sb_catalogue_add(catalogue, &part, &channel));
    }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    SB_POOL(pool, file->context);
    sb_sac_header header;
    sb_numbers numbers;
    SB_TRY(read_numbers(&pool, file, &(sb_range){segment->offset}, &header, &numbers));
    if (numbers.count < sb_end(block->samples))
        return sb_refuse_cut(file, "text", segment->offset);
    memcpy(block->values, numbers.items + block->samples.first,
           block->samples.count * sizeof(double));
    return SB_OK;
}

const sb_file_format sb_sac_text_format = {"SAC text", recognise, scan, decode};
