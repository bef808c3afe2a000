/* Random numbers that are functions of a stream and a position in it, so that any rank can draw any
 * part of a sequence, in any order, and get the same values. */
#ifndef SB_NUMERIC_RANDOM_H
#define SB_NUMERIC_RANDOM_H

#include <stdint.h>

typedef uint64_t sb_stream;

/* A stream that is independent of `parent` and of its other branches. A seed serves as a root. */
sb_stream sb_branch(sb_stream parent, int64_t branch);

/* On [0, 1). */
double sb_uniform(sb_stream stream, int64_t position);

/* `count` normal values of unit variance, from position `first` on. */
void sb_normals(sb_stream stream, int64_t first, int64_t count, float *values);

#endif
