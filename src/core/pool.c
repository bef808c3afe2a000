#include "core/pool.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

struct sb_resource {
    struct sb_resource *older;
    void (*release)(void *); /* NULL for a mapping */
    void *object;
    size_t mapped_bytes;
};

static void *out_of_memory(sb_pool *pool, int64_t bytes)
{
    if (pool->status == SB_OK)
        pool->status = SB_FAIL(pool->context, SB_FAILED,
                               "out of memory asking for %.4g MiB: lower --memory so that the work "
                               "is cut smaller, or use more nodes",
                               (double)bytes / (1 << 20));
    return NULL;
}

static void release_resource(const struct sb_resource *resource)
{
    if (resource->release)
        resource->release(resource->object);
    else
        munmap(resource->object, resource->mapped_bytes);
}

static void *keep(sb_pool *pool, struct sb_resource resource)
{
    struct sb_resource *kept = malloc(sizeof *kept);
    if (!kept) {
        release_resource(&resource);
        return out_of_memory(pool, sizeof *kept);
    }
    *kept = resource;
    kept->older = pool->newest;
    pool->newest = kept;
    return kept->object;
}

/* Large arrays are mapped: they come zeroed, in huge pages that are many times cheaper to touch,
 * and go back to the system when released. AddressSanitizer only guards the heap. */
static bool worth_mapping(int64_t bytes)
{
#ifdef __SANITIZE_ADDRESS__
    return bytes > (int64_t)1 << 32;
#else
    return bytes >= HUGE_PAGE;
#endif
}

void *sb_allocate(sb_pool *pool, int64_t count, int64_t element_bytes)
{
    const int64_t bytes = sb_max(sb_product(count, element_bytes), 1);
    if (count < 0 || bytes > INT64_MAX / 2)
        return out_of_memory(pool, bytes);
    void *memory = NULL;
    if (worth_mapping(bytes)) {
        memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED)
            return out_of_memory(pool, bytes);
#ifdef MADV_HUGEPAGE
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return keep(pool, (struct sb_resource){.object = memory, .mapped_bytes = bytes});
    }
    if (posix_memalign(&memory, ALIGNMENT, bytes) != 0)
        return out_of_memory(pool, bytes);
    return keep(pool, (struct sb_resource){.release = free, .object = memset(memory, 0, bytes)});
}

/* Returns the next older resource. */
static struct sb_resource *discard(struct sb_resource *resource)
{
    const struct sb_resource held = *resource;
    free(resource);
    release_resource(&held);
    return held.older;
}

void *sb_grow(sb_pool *pool, void *array, int64_t *capacity, int64_t count, int64_t element_bytes)
{
    if (array && count <= *capacity)
        return array;
    const int64_t larger = sb_max(count, sb_max(2 * *capacity, 16));
    void *grown = sb_allocate(pool, larger, element_bytes);
    if (!grown)
        return NULL;
    for (struct sb_resource **link = &pool->newest->older; array && *link; link = &(*link)->older)
        if ((*link)->object == array) {
            memcpy(grown, array, *capacity * element_bytes);
            *link = discard(*link);
            break;
        }
    *capacity = larger;
    return grown;
}

char *sb_format(sb_pool *pool, const char *format, ...)
{
    va_list arguments;
    char *text = NULL;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        return out_of_memory(pool, (int64_t)strlen(format));
    return keep(pool, (struct sb_resource){.release = free, .object = text});
}

sb_status sb_defer(sb_pool *pool, void (*release)(void *), void *object)
{
    const struct sb_resource *before = pool->newest;
    keep(pool, (struct sb_resource){.release = release, .object = object});
    return pool->newest == before ? pool->status : SB_OK;
}

void sb_pool_release(sb_pool *pool)
{
    while (pool->newest)
        pool->newest = discard(pool->newest);
    pool->status = SB_OK;
}
