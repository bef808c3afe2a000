#include "results/export/writer.h"

#include <endian.h>
#include <math.h>
#include <string.h>
#include <time.h>

enum { PIECE_VALUES = 1 << 20, MICROSECOND = 1000, MICROSECONDS_PER_SECOND = 1000000 };

sb_status sb_fit_codes(const sb_export_file *file, int64_t channel, const int letters[SB_CODES],
                       sb_codes *codes)
{
    const char *id = file->source->channels[channel].id, *rest = id;
    *codes = (sb_codes){0};
    for (int i = strchr(id, '.') ? SB_NETWORK : SB_STATION; i < SB_CODES; i++) {
        const size_t length = i == SB_COMPONENT ? strlen(rest) : strcspn(rest, ".");
        SB_REQUIRE(file->context, (int)length <= letters[i],
                   "the id %s does not fit the format, whose codes have at most %d.%d.%d.%d "
                   "letters: give another with --id, such as 'XX.S####..BHZ'",
                   id, letters[0], letters[1], letters[2], letters[3]);
        memcpy(codes->code[i], rest, length);
        rest += length + (rest[length] == '.');
    }
    return SB_OK;
}

static int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0); }

sb_calendar sb_calendar_of(sb_utc time)
{
    const int64_t microseconds = floor_div(floor_div(time, MICROSECOND / 2) + 1, 2);
    const time_t seconds = floor_div(microseconds, MICROSECONDS_PER_SECOND);
    struct tm parts;
    gmtime_r(&seconds, &parts);
    return (sb_calendar){
        parts.tm_year + 1900, parts.tm_yday + 1,
        parts.tm_hour,        parts.tm_min,
        parts.tm_sec,         (int)(microseconds - seconds * MICROSECONDS_PER_SECOND)};
}

void sb_put_big_endian(unsigned char *bytes, int count, int64_t number)
{
    for (int i = 0; i < count; i++)
        bytes[i] = (unsigned char)((uint64_t)number >> 8 * (count - 1 - i));
}

void sb_put_big_endian_real(unsigned char *bytes, sb_precision precision, double number)
{
    const float single = (float)number;
    const int count = (int)sb_real_bytes(precision);
    const unsigned char *native = count == 4 ? (const void *)&single : (const void *)&number;
    for (int i = 0; i < count; i++)
        bytes[i] = native[BYTE_ORDER == BIG_ENDIAN ? i : count - 1 - i];
}

void sb_put_padded(void *bytes, int count, const char *text)
{
    memset(bytes, ' ', count);
    memcpy(bytes, text, strnlen(text, count));
}

sb_status sb_stream_channels(sb_export_file *file, sb_range channels,
                             void (*take)(void *user, const sb_block *piece), void *user)
{
    SB_POOL(pool, file->context);
    const int64_t samples = file->source->sample_count;
    const int64_t piece = sb_clamp(PIECE_VALUES / channels.count, 1, samples);
    sb_block block = {channels, {0}, SB_DOUBLE, piece};
    block.values = SB_NEW(&pool, channels.count * piece, double);
    SB_TRY(pool.status);
    for (int64_t first = 0; first < samples && !ferror(file->stream); first += piece) {
        block.samples = sb_between(first, sb_min(first + piece, samples));
        SB_TRY(sb_source_read(file->context, file->source, &block));
        take(user, &block);
    }
    return SB_OK;
}

double sb_zero_if_missing(sb_export_file *file, double sample)
{
    file->zeroed += isnan(sample) != 0;
    return isnan(sample) ? 0 : sample;
}
