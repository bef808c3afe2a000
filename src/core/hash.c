#include "core/hash.h"

#include <string.h>
#include <sys/stat.h>

/* Fowler, Noll and Vo's hash. */
uint64_t sb_hash(uint64_t hash, const void *bytes, int64_t count)
{
    hash = hash ? hash : UINT64_C(0xcbf29ce484222325);
    for (int64_t i = 0; i < count; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): a false alarm
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

uint64_t sb_hash_text(uint64_t hash, const char *text)
{
    return sb_hash(hash, text ? text : "", text ? (int64_t)strlen(text) + 1 : 1);
}

uint64_t sb_hash_spans(uint64_t hash, const sb_spans *spans)
{
    hash = sb_hash(hash, &spans->count, sizeof spans->count);
    return sb_hash(hash, spans->items, spans->count * (int64_t)sizeof *spans->items);
}

uint64_t sb_hash_file(uint64_t hash, const char *name)
{
    struct stat file;
    if (!name || stat(name, &file) != 0)
        return sb_hash(hash, "", 1);
    const int64_t marks[] = {file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec};
    return sb_hash(hash, marks, sizeof marks);
}
