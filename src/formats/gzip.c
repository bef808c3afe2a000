#include "formats/gzip.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { BUFFER_BYTES = 256 << 10 };

static void close_packed(void *stream) { gzclose(stream); }
static void close_unpacked(void *stream) { fclose(stream); }

static sb_status cannot_unpack(const sb_input_file *file, const char *folder)
{
    return SB_FAIL(file->context, SB_FAILED,
                   "cannot unpack the gzipped %s in %s: %s; set TMPDIR to a folder with room",
                   file->path, folder, strerror(errno));
}

static sb_status make_nameless(const sb_input_file *file, const char *folder, FILE **stream)
{
    char *name = sb_format(file->pool, "%s/seisbeam-XXXXXX", folder);
    SB_TRY(file->pool->status);
    const int descriptor = mkostemp(name, O_CLOEXEC);
    if (descriptor < 0 || unlink(name) != 0 || !(*stream = fdopen(descriptor, "w+")))
        return cannot_unpack(file, folder);
    return sb_defer(file->pool, close_unpacked, *stream);
}

sb_status sb_gunzip(sb_input_file *file, sb_catalogue *catalogue)
{
    SB_POOL(pool, file->context);
    static const unsigned char mark[] = {0x1F, 0x8B, Z_DEFLATED};
    unsigned char head[sizeof mark + 1] = {0};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, sizeof head), head));
    if (memcmp(head, mark, sizeof mark) != 0 || head[sizeof mark] >= 32) /* reserved flags */
        return SB_OK;

    const char *given = getenv("TMPDIR"), *folder = given && *given ? given : P_tmpdir;
    FILE *unpacked;
    SB_TRY(make_nameless(file, folder, &unpacked));
    char *buffer = SB_NEW(&pool, BUFFER_BYTES, char);
    SB_TRY(pool.status);
    gzFile packed = gzopen(file->path, "rbe");
    SB_REQUIRE(file->context, packed, "cannot read %s: %s", file->path, strerror(errno));
    SB_TRY(sb_defer(&pool, close_packed, packed));
    gzbuffer(packed, BUFFER_BYTES / 4);
    for (int count; (count = gzread(packed, buffer, BUFFER_BYTES)) > 0;)
        if (fwrite(buffer, count, 1, unpacked) != 1)
            return cannot_unpack(file, folder);
    if (fflush(unpacked) != 0)
        return cannot_unpack(file, folder);

    int outcome;
    const char *cause = gzerror(packed, &outcome); /* which begins with the path */
    SB_REQUIRE(file->context, outcome == Z_OK || (outcome == Z_BUF_ERROR && ftello(unpacked) > 0),
               "gzip cannot unpack %s; fetch it again", cause);
    if (outcome != Z_OK && catalogue)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "A gzipped file is cut short, and was read as far as it goes: %s",
                            file->path);
    file->descriptor = fileno(unpacked);
    file->bytes = ftello(unpacked);
    file->gzipped = true;
    return SB_OK;
}
