/* Memory and other resources that are released together.
 *
 * A function declares SB_POOL(pool, context), takes what it needs, and may then return from
 * anywhere: leaving the scope is its one clean-up path. An object that outlives a call takes its
 * memory from a pool that the caller passes, or keeps a pool of its own.
 *
 * Failure is sticky: allocate several arrays, then test `pool.status` once before using any
 * (through sb_agree in collective code). */
#ifndef SB_CORE_POOL_H
#define SB_CORE_POOL_H

#include "core/sizes.h"
#include "core/status.h"

#include <stddef.h>

typedef struct {
    sb_context *context;
    sb_status status;
    struct sb_resource *newest;
} sb_pool;

#define SB_POOL(name, owner)                                                                       \
    __attribute__((cleanup(sb_pool_release))) sb_pool name = {.context = (owner)}

/* `count` zeroed elements on a 64-byte boundary, or NULL. A count of 0 is allowed. */
#define SB_NEW(pool, count, type) ((type *)sb_allocate(pool, count, sizeof(type)))
void *sb_allocate(sb_pool *pool, int64_t count, int64_t element_bytes);

/* Makes room for `count` elements in an array from `pool` (or NULL) that has room for
 * `*capacity`. Returns the array, which may have moved, or NULL. */
void *sb_grow(sb_pool *pool, void *array, int64_t *capacity, int64_t count, int64_t element_bytes);

/* A formatted string, or NULL. */
char *sb_format(sb_pool *pool, const char *format, ...) SB_PRINTF(2);

/* Has the pool call `release(object)`; calls it at once, and fails, if memory is out. */
sb_status sb_defer(sb_pool *pool, void (*release)(void *), void *object);

/* Releases everything, newest first. The pool can then be used again. */
void sb_pool_release(sb_pool *pool);

#endif
