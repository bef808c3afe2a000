#include "targets.h"
#include "recipe.h"

#include "cli/arguments.h"
#include "core/text_file.h"
#include "formats/crc32c.h"
#include "formats/encoding.h"
#include "formats/listing.h"

#include <endian.h>
#include <fcntl.h>
#include <seisbeam/scene.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHANNELS = 3, SAMPLES = 2048, MEMORY = 4 << 20 };

static const char INPUT[] = "input", LIST[] = "inputs";

struct fuzz_target {
    const char *name;
    sb_status (*run)(sb_pool *pool, const fuzz_target *target);
    const sb_file_format *format;
    void (*prepare)(unsigned char *bytes, size_t count);
};

static void require(bool condition, const char *complaint)
{
    if (!condition) {
        fprintf(stderr, "%s\n", complaint);
        abort();
    }
}

static void write_file(const char *path, const void *bytes, size_t count)
{
    const int file = open(path, O_WRONLY | O_CREAT, 0600);
    require(file >= 0 && write(file, bytes, count) == (ssize_t)count &&
                ftruncate(file, (off_t)count) == 0 && close(file) == 0,
            "cannot write in the working directory");
}

/* Reads the two ends of a source, and destroys it. */
static sb_status read_ends(sb_pool *pool, sb_source *source)
{
    SB_TRY(sb_source_defer(pool, source));
    require(source->channel_count > 0 && source->sample_count > 0, "the source is empty");
    const int64_t channels = sb_min(source->channel_count, CHANNELS);
    const int64_t samples = sb_min(source->sample_count, SAMPLES);
    sb_block block = {{0, channels}, {0, samples}, SB_DOUBLE, samples};
    block.values = SB_NEW(pool, sb_product(channels, samples), double);
    SB_TRY(pool->status);
    SB_TRY(sb_source_read(pool->context, source, &block));
    block.channels.first = source->channel_count - channels;
    block.samples.first = source->sample_count - samples;
    return sb_source_read(pool->context, source, &block);
}

/* The input is named in a list, so that it is never itself taken for one. Its length decides
 * whether a rate is given. */
static sb_status run_recording(sb_pool *pool, const fuzz_target *target)
{
    sb_input_options options = {.files = {(const char *[]){LIST}, 1}};
    unsigned char head[SB_HEAD_BYTES + 1] = {0};
    sb_input_file file;
    sb_source *source;
    SB_TRY(sb_input_file_open(pool, INPUT, &options, &file));
    SB_TRY(sb_input_file_read(&file, 0, sb_min(file.bytes, SB_HEAD_BYTES), head));
    SB_REQUIRE(pool->context, !target->format || target->format->recognise(&file, head),
               "it is of another format");
    options.input_rate_hz = file.bytes % 2 ? 20 : 0;
    SB_TRY(sb_source_open(pool->context, &options, &source));
    return read_ends(pool, source);
}

static sb_status run_hdf5(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    static const char path[] = "made.h5";
    sb_input_options options = {.files = {(const char *[]){path}, 1}, .axes = SB_TIME_BY_CHANNEL};
    sb_source *source;
    char *recipe;
    SB_TRY(sb_read_text(pool, INPUT, &recipe));
    options.dataset = strncmp(recipe, "table", 5) == 0 ? "table" : NULL;
    write_recipe(pool->context, recipe, path);
    SB_TRY(sb_source_open(pool->context, &options, &source));
    return read_ends(pool, source);
}

/* Form feeds part the input into a database's tables. Its samples are the input's own bytes. */
static sb_status run_css(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    const char *paths[] = {"db.wfdisc", "db.site", "db.sitechan"};
    sb_text all;
    sb_source *source;
    SB_TRY(sb_read_file(pool, INPUT, &all));
    char *rest = sb_format(pool, "%s", sb_text_string(&all));
    for (int i = 0; i < SB_COUNT(paths); i++) {
        const char *table = strsep(&rest, "\f");
        if (table)
            write_file(paths[i], table, strlen(table));
        else
            unlink(paths[i]);
    }
    SB_TRY(sb_source_open(pool->context, &(sb_input_options){.files = {paths, 1}}, &source));
    return read_ends(pool, source);
}

static sb_status run_list(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    const sb_input_options options = {.files = {(const char *[]){INPUT}, 1}};
    return sb_list_files(pool, &options, &(sb_listing){0});
}

static sb_status run_stations(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    static const char *const ids[] = {"XX.A..HHZ", "XX.B.00.HHZ", ".00005.."};
    const sb_utc start = sb_utc_date(2020, 1, 1);
    sb_stations *stations;
    if (sb_stations_read(pool, INPUT, NULL, &stations) != SB_OK)
        SB_TRY(sb_stations_read(pool, INPUT, "km", &stations));
    sb_site sites[SB_COUNT(ids)];
    for (int k = 0; k < SB_COUNT(ids); k++) {
        sb_sensor sensor = {0};
        SB_TRY(sb_stations_find(pool->context, stations, ids[k], start, start + SB_SECOND, &sensor,
                                NULL));
        sites[k] = sensor.site;
    }
    sb_source *source;
    SB_TRY(sb_source_create(pool->context, SB_COUNT(ids), &source));
    SB_TRY(sb_source_defer(pool, source));
    return sb_place_channels(pool->context, source, sites, NULL);
}

/* This parses every option of every section, and runs none. */
static sb_status run_job(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    sb_ini job;
    SB_TRY(sb_ini_read(pool, INPUT, &job));
    return check_job(pool->context, &job);
}

static sb_status run_scene(sb_pool *pool, const fuzz_target *target)
{
    (void)target;
    sb_source *source;
    SB_TRY(sb_source_synthesise(pool->context,
                                &(sb_scene_options){INPUT, .sensors = 6, .seconds = 100}, &source));
    return sb_source_defer(pool, source);
}

/* Keeps the paths that a text may name within the working directory. A slash after a digit stays,
 * for windows and bands: no folder there ends in one. */
static void confine_paths(unsigned char *bytes, size_t count)
{
    unsigned char before = 0;
    for (size_t i = 0; i < count; i++) {
        const unsigned char letter = bytes[i];
        if (letter == '~' || letter == '*' || letter == '?' || letter == '\\' ||
            (letter == '.' && (before == '.' || before == ']' || before >= 0xFE)) ||
            (letter == '/' && (before < '0' || before > '9')))
            bytes[i] = '_';
        before = letter ? bytes[i] : before;
    }
}

/* Mends the CRC of all records but those of publication version 0, to let damage past it. */
static void sign_records(unsigned char *bytes, size_t count)
{
    sb_crc_table table;
    sb_fill_crc_table(&table);
    while (count >= 40) {
        const size_t length = 40 + bytes[33] +
                              (size_t)sb_stored_number((sb_encoding){SB_UNSIGNED, 2}, bytes + 34) +
                              (size_t)sb_stored_number((sb_encoding){SB_UNSIGNED, 4}, bytes + 36);
        if (length > count)
            return;
        if (bytes[32] != 0) {
            memset(bytes + 28, 0, 4);
            const uint32_t crc = htole32(sb_crc32c(&table, 0, bytes, (int64_t)length));
            memcpy(bytes + 28, &crc, sizeof crc);
        }
        bytes += length;
        count -= length;
    }
}

/* Any other opening would send the text to the parser of tables. */
static void open_tag(unsigned char *bytes, size_t count)
{
    if (count > 0)
        *bytes = '<';
}

static void mark_gzip(unsigned char *bytes, size_t count)
{
    memcpy(bytes, "\x1F\x8B\x08", count < 4 ? count : 4);
}

static const fuzz_target targets[] = {
    {"mseed2", run_recording, &sb_mseed2_format},
    {"mseed3", run_recording, &sb_mseed3_format, sign_records},
    {"sac", run_recording, &sb_sac_format},
    {"sac_text", run_recording, &sb_sac_text_format},
    {"segy", run_recording, &sb_segy_format},
    {"su", run_recording, &sb_su_format},
    {"columns", run_recording, &sb_columns_format},
    {"tdms", run_recording, &sb_tdms_format},
    {"gzip", run_recording, .prepare = mark_gzip},
    {"css", run_css, .prepare = confine_paths},
    {"hdf5", run_hdf5},
    {"fibre", run_hdf5},
    {"list", run_list, .prepare = confine_paths},
    {"station_table", run_stations},
    {"stationxml", run_stations, .prepare = open_tag},
    {"job", run_job, .prepare = confine_paths},
    {"scene", run_scene, .prepare = confine_paths},
};

const fuzz_target *find_target(const char *name)
{
    write_file(LIST, INPUT, strlen(INPUT));
    for (int i = 0; name && i < SB_COUNT(targets); i++)
        if (strcmp(targets[i].name, name) == 0)
            return &targets[i];
    fprintf(stderr, "There is no fuzz target %s\n", name ? name : "in FUZZ_TARGET");
    exit(2);
}

bool try_target(const fuzz_target *target, const unsigned char *bytes, size_t count)
{
    sb_context *context = sb_context_create();
    require(context, "out of memory");
    sb_context_limit_memory(context, target->run == run_scene ? 16 * MEMORY : MEMORY);
    sb_pool pool = {context};
    unsigned char *copy = SB_NEW(&pool, (int64_t)count, unsigned char);
    require(copy, "out of memory");
    memcpy(copy, bytes, count);
    if (target->prepare)
        target->prepare(copy, count);
    write_file(INPUT, copy, count);
    const sb_status status = target->run(&pool, target);
    const char *message = sb_context_error(context);
    require(status == SB_OK || (status == SB_INVALID && *message), message);
    sb_pool_release(&pool);
    sb_context_destroy(context);
    return status == SB_OK;
}
