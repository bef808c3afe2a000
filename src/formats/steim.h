/* Steim compression, as the SEED manual (version 2.4, appendix B) defines it. */
#ifndef SB_FORMATS_STEIM_H
#define SB_FORMATS_STEIM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int level; /* 1 or 2 */
    bool big_endian;
    const unsigned char *frames;
    int64_t bytes;
} sb_steim;

/* Decodes `count` samples. Returns NULL, or what is wrong with the frames: they may be malformed,
 * hold too few samples or not end at the last value that they state. */
const char *sb_decode_steim(const sb_steim *packed, int64_t count, double *samples);

#endif
