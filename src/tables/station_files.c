/* From the names that --stations gives to an inventory: finding the files, and telling their kinds.
 */
#include "tables/stations.h"

#include "core/log.h"
#include "core/text_file.h"

#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <zlib.h>

enum { HEAD_BYTES = 4096, STEP_BYTES = 1 << 16, MOST_UNPACKED_BYTES = 1 << 30 };

/* Other programs' descriptions of stations, by a text that they hold near their start. */
static sb_status refuse_foreign(sb_context *context, const char *name, const char *head,
                                int64_t count)
{
    static const char *const kinds[][2] = {{"000001V ", "dataless SEED"},
                                           {"B050F03", "a RESP file"},
                                           {"<seiscomp", "SeisComP XML"},
                                           {"<xseed", "XML-SEED"}};
    for (int i = 0; i < SB_COUNT(kinds); i++)
        SB_REQUIRE(context, !memmem(head, count, kinds[i][0], strlen(kinds[i][0])),
                   "%s is %s, which seisbeam does not read: convert it with ObsPy, as in "
                   "obspy.read_inventory(FILE).write('stations.xml', 'STATIONXML')",
                   name, kinds[i][1]);
    return SB_OK;
}

static sb_status add_bytes(sb_pool *pool, const char *name, const char *bytes, int64_t count,
                           const char *units, sb_stations *stations)
{
    SB_POOL(scratch, pool->context);
    char *text;
    stations->name = sb_format(pool, "%s", name);
    SB_TRY(pool->status);
    SB_TRY(refuse_foreign(pool->context, name, bytes, sb_min(count, HEAD_BYTES)));
    SB_TRY(sb_decode_text(&scratch, name, bytes, sb_min(count, HEAD_BYTES), &text));
    if (text[strspn(text, " \t\n")] == '<') {
        if (units && stations->count == 0)
            sb_warn(pool->context,
                    "--coordinate-units is not used for %s: StationXML is in degrees", name);
        return sb_parse_stationxml(pool, bytes, count, stations);
    }
    SB_TRY(sb_decode_text(&scratch, name, bytes, count, &text));
    if (!sb_is_css_site(pool->context, text))
        return sb_parse_station_table(pool, text, units, stations);
    if (units && strncasecmp(units, "deg", 3) != 0)
        sb_warn(pool->context, "--coordinate-units is not used for %s: CSS sites are in degrees",
                name);
    return sb_parse_css_site(pool, text, stations);
}

static void close_packed(void *file) { gzclose(file); }

static sb_status read_gzipped(sb_pool *pool, const char *path, sb_text *raw)
{
    gzFile file = gzopen(path, "rbe");
    SB_REQUIRE(pool->context, file, "cannot unpack the gzipped %s: gunzip it", path);
    SB_TRY(sb_defer(pool, close_packed, file));
    *raw = (sb_text){0};
    int outcome, count = 1;
    for (int64_t room = 0; count > 0 && raw->length < MOST_UNPACKED_BYTES; raw->length += count) {
        raw->characters = sb_grow(pool, raw->characters, &room, raw->length + STEP_BYTES, 1);
        SB_TRY(pool->status);
        count = gzread(file, raw->characters + raw->length, STEP_BYTES);
    }
    const char *cause = gzerror(file, &outcome); /* which begins with the path */
    SB_REQUIRE(pool->context, outcome == Z_OK, "gzip cannot unpack %s; fetch it again", cause);
    SB_REQUIRE(pool->context, count == 0, "%s is over 1 GiB, too large for a text file", path);
    return SB_OK;
}

static sb_status add_file(sb_pool *pool, const char *path, const char *units, sb_stations *stations)
{
    SB_POOL(scratch, pool->context);
    sb_text raw;
    SB_TRY(sb_read_file(&scratch, path, &raw));
    if (raw.length > 2 && memcmp(raw.characters, "\x1F\x8B", 2) == 0)
        SB_TRY(read_gzipped(&scratch, path, &raw));
    return add_bytes(pool, path, raw.characters, raw.length, units, stations);
}

static bool is_text(sb_context *context, const char *path)
{
    SB_POOL(pool, context);
    char head[HEAD_BYTES], *text;
    gzFile file = gzopen(path, "rbe"); /* which reads plain files too */
    if (!file)
        return true; /* so that reading it says why it cannot be */
    const int64_t count = sb_max(gzread(file, head, sizeof head), 0);
    gzclose(file);
    return sb_decode_text(&pool, path, head, count, &text) == SB_OK;
}

/* A folder may hold waveforms and notes too, so what is no station file is passed over. */
static sb_status add_found(sb_pool *pool, const char *path, const char *units,
                           sb_stations *stations)
{
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode) || !is_text(pool->context, path))
        return SB_OK;
    const sb_stations before = *stations;
    const sb_status status = add_file(pool, path, units, stations);
    if (status != SB_INVALID)
        return status;
    sb_warn(pool->context, "Passed over a file in the folder of stations: %s",
            sb_context_error(pool->context));
    stations->count = before.count;
    stations->cable_count = sb_min(stations->cable_count, before.cable_count);
    return SB_OK;
}

static void free_matches(void *matches) { globfree(matches); }

/* One file, a folder of them, or a pattern. */
static sb_status add_path(sb_pool *pool, const char *path, const char *units, sb_stations *stations)
{
    SB_POOL(scratch, pool->context);
    struct stat facts;
    const bool exists = stat(path, &facts) == 0, is_folder = exists && S_ISDIR(facts.st_mode);
    sb_text pattern = {.pool = &scratch};
    for (const char *c = path; *c; c++)
        sb_append(&pattern, "%s%c", is_folder && strchr("*?[\\", *c) ? "\\" : "", *c);
    sb_append(&pattern, "%s", is_folder ? "/*" : "");
    glob_t *matches = SB_NEW(&scratch, 1, glob_t);
    SB_TRY(scratch.status);
    if ((exists && !is_folder) || glob(pattern.characters, 0, NULL, matches) != 0)
        return is_folder ? SB_OK : add_file(pool, path, units, stations);
    SB_TRY(sb_defer(&scratch, free_matches, matches));
    for (size_t i = 0; i < matches->gl_pathc; i++)
        SB_TRY((is_folder ? add_found : add_file)(pool, matches->gl_pathv[i], units, stations));
    return SB_OK;
}

static sb_status finish(sb_pool *pool, const char *name, sb_stations *stations)
{
    stations->name = sb_format(pool, "%s", name);
    SB_REQUIRE(pool->context, stations->count > 0,
               "%s gives the coordinates of no station: ask for it at station or channel level",
               name);
    return sb_index_names(pool, &stations->epochs->name, stations->count, sizeof *stations->epochs,
                          &stations->index);
}

sb_status sb_stations_read(sb_pool *pool, const char *paths, const char *units,
                           sb_stations **stations)
{
    *stations = SB_NEW(pool, 1, sb_stations);
    char *rest = sb_format(pool, "%s", paths);
    SB_TRY(pool->status);
    const char *separators = stat(paths, &(struct stat){0}) == 0 ? "" : ",";
    while (rest)
        SB_TRY(add_path(pool, *separators ? sb_trim(strsep(&rest, separators)) : strsep(&rest, ""),
                        units, *stations));
    return finish(pool, paths, *stations);
}

sb_status sb_stations_add(sb_pool *pool, sb_strings files, const char *units, sb_stations *stations)
{
    const char *name =
        sb_format(pool, "%s, with %lld more,", stations->name, (long long)files.count);
    for (int64_t i = 0; i < files.count; i++)
        SB_TRY(add_file(pool, files.items[i], units, stations));
    return files.count > 0 ? finish(pool, name, stations) : SB_OK;
}

sb_status sb_stations_parse(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                            const char *units, sb_stations **stations)
{
    *stations = SB_NEW(pool, 1, sb_stations);
    SB_TRY(pool->status);
    SB_TRY(add_bytes(pool, name, bytes, count, units, *stations));
    return finish(pool, name, *stations);
}
