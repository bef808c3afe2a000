/* Hashes, for tables and for telling one job from another. */
#ifndef SB_CORE_HASH_H
#define SB_CORE_HASH_H

#include "core/spans.h"

/* Each folds more into a hash that starts from 0. Of a file, which may be NULL, that is its
 * size and when it was last changed. */
uint64_t sb_hash(uint64_t hash, const void *bytes, int64_t count);
uint64_t sb_hash_text(uint64_t hash, const char *text); /* which may be NULL */
uint64_t sb_hash_spans(uint64_t hash, const sb_spans *spans);
uint64_t sb_hash_file(uint64_t hash, const char *name);

#endif
