#include "formats/steim.h"

#include "core/sizes.h"
#include "numeric/simd.h"

#include <endian.h>
#include <string.h>

enum { FRAME_WORDS = 16, FRAME_BYTES = 64, LANES = 8, MALFORMED = -1 };

/* How a word packs its differences. Multiplying it by `raise[i]` brings difference i to the top,
 * and a signed shift by `lower` brings it down: so all are unpacked at once, without a branch. */
typedef struct {
    uint32_t raise[LANES];
    int count, lower;
} packing;

#define RAISE(count, bits, i) (1U << ((32 - ((count) - (i)) * (bits)) & 31))
#define PACKING(n, b)                                                                              \
    {                                                                                              \
        {RAISE(n, b, 0), RAISE(n, b, 1), RAISE(n, b, 2), RAISE(n, b, 3),                           \
         RAISE(n, b, 4), RAISE(n, b, 5), RAISE(n, b, 6)},                                          \
            n, 32 - (b)                                                                            \
    }
#define ALWAYS(n, b) PACKING(n, b), PACKING(n, b), PACKING(n, b), PACKING(n, b)

/* By level, the word's code in the frame's first word, and its own top two bits. */
static const packing packings[2][4][4] = {
    {{{{0}}}, {ALWAYS(4, 8)}, {ALWAYS(2, 16)}, {ALWAYS(1, 32)}},
    {{{{0}}},
     {ALWAYS(4, 8)},
     {{.count = MALFORMED}, PACKING(1, 30), PACKING(2, 15), PACKING(3, 10)},
     {PACKING(5, 6), PACKING(6, 5), PACKING(7, 4), {.count = MALFORMED}}},
};

static inline uint32_t word_at(const sb_steim *packed, int64_t index)
{
    uint32_t word;
    memcpy(&word, packed->frames + 4 * index, sizeof word);
    return packed->big_endian ? be32toh(word) : le32toh(word);
}

/* Little-endian frames turn each byte or half-word difference by itself, not the word. */
static inline uint32_t in_reading_order(uint32_t word, int level, uint32_t code)
{
    if (code == 1)
        return __builtin_bswap32(word);
    return code == 2 && level == 1 ? word << 16 | word >> 16 : word;
}

/* Unpacks a frame until it has `wanted` differences, and returns their count. */
static inline int unpack_frame(const sb_steim *packed, int64_t frame, int64_t wanted,
                               int32_t *restrict differences)
{
    const uint32_t codes = word_at(packed, frame * FRAME_WORDS);
    int count = 0;
    for (int w = frame == 0 ? 3 : 1; w < FRAME_WORDS && count < wanted; w++) {
        const uint32_t code = codes >> (30 - 2 * w) & 3;
        uint32_t word = word_at(packed, frame * FRAME_WORDS + w);
        if (!packed->big_endian)
            word = in_reading_order(word, packed->level, code);
        const packing *kind = &packings[packed->level - 1][code][word >> 30];
        if (kind->count == MALFORMED)
            return MALFORMED;
        const int lower = kind->lower;
#pragma omp simd
        for (int i = 0; i < LANES; i++)
            differences[count + i] = (int32_t)(word * kind->raise[i]) >> lower;
        count += kind->count;
    }
    return (int)sb_min(count, wanted);
}

SB_VECTORISED const char *sb_decode_steim(const sb_steim *packed, int64_t count, double *samples)
{
    int32_t differences[FRAME_WORDS * LANES];
    uint32_t value = 0;
    int64_t done = 0;
    for (int64_t frame = 0; frame < packed->bytes / FRAME_BYTES && done < count; frame++) {
        const int found = unpack_frame(packed, frame, count - done, differences);
        if (found == MALFORMED)
            return "its Steim frames are malformed";
        /* The first difference leads from the record before; the first value is stored whole. */
        if (done == 0 && found > 0)
            differences[0] = (int32_t)word_at(packed, 1);
        for (int i = 0; i < found; i++) {
            value += (uint32_t)differences[i];
            samples[done + i] = (int32_t)value;
        }
        done += found;
    }
    if (done < count)
        return "its Steim frames hold fewer samples than its header says";
    return count == 0 || value == word_at(packed, 2) ? NULL
                                                     : "its Steim frames fail their own check";
}
