/* Writes a source in another program's format: first to partial files, which are then renamed. */
#include "core/log.h"
#include "core/partial_file.h"
#include "core/summary.h"
#include "formats/listing.h"
#include "parallel/team.h"
#include "results/export/writer.h"

#include <seisbeam/export.h>
#include <string.h>
#include <strings.h>

static const sb_writer *const writers[] = {
    [SB_EXPORT_MSEED] = &sb_mseed_writer,
    [SB_EXPORT_SAC] = &sb_sac_writer,
    [SB_EXPORT_SEGY] = &sb_segy_writer,
    [SB_EXPORT_CSV] = &sb_csv_writer,
};

/* From the last dot of the file's own name on; empty if it has none. */
static const char *suffix_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot : path + strlen(path);
}

static const sb_writer *choose_writer(const sb_export_options *options)
{
    const char *suffix = suffix_of(options->path);
    for (int i = SB_EXPORT_MSEED; i < SB_COUNT(writers); i++)
        for (const char *const *known = writers[i]->suffixes; *known; known++)
            if (options->format ? (int)options->format == i
                                : *suffix && strcasecmp(suffix + 1, *known) == 0)
                return writers[i];
    return NULL;
}

/* A view of the source whose ids follow `pattern`. */
static sb_status rename_channels(sb_pool *pool, const char *pattern, sb_source **source)
{
    const int64_t count = (*source)->channel_count;
    const int before = (int)strcspn(pattern, "#"), digits = (int)strspn(pattern + before, "#");
    SB_REQUIRE(pool->context, *pattern && strlen(pattern) < SB_ID_BYTES / 2,
               "--id '%s' is not an id: expected NET.STA.LOC.CHA", pattern);
    SB_REQUIRE(pool->context, digits || count == 1,
               "--id %s would name %lld channels alike: put ### where their number should go",
               pattern, (long long)count);
    int64_t *all = SB_NEW(pool, count, int64_t);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count; k++)
        all[k] = k;
    SB_TRY(sb_source_select(pool, *source, all, count, source));
    for (int64_t k = 0; k < count; k++) /* a zero with no digits prints as nothing */
        snprintf((*source)->channels[k].id, SB_ID_BYTES, "%.*s%.*lld%s", before, pattern, digits,
                 (long long)k, pattern + before + digits);
    return SB_OK;
}

static bool ends_in_slash(const char *path) { return path[strlen(path) - 1] == '/'; }

/* NAME.ID.sac for NAME.sac, or FOLDER/ID.sac for FOLDER/. */
static char *channel_path(sb_pool *pool, const char *path, const char *id, const sb_writer *writer)
{
    const char *suffix = suffix_of(path);
    char name[SB_ID_BYTES] = "";
    for (int i = 0; id[i]; i++)
        name[i] = (char)(id[i] == '/' ? '_' : id[i]);
    if (ends_in_slash(path)) /* a leading dot would hide the file */
        return sb_format(pool, "%s%s.%s", path, name + (*name == '.'), writer->suffixes[0]);
    return sb_format(pool, "%.*s.%s%s", (int)(suffix - path), path, name, suffix);
}

static sb_status write_files(sb_pool *pool, const sb_writer *writer, sb_source *source,
                             const sb_export_options *options)
{
    sb_context *context = pool->context;
    const char *path = options->path;
    if (writer->one_channel && !ends_in_slash(path) && sb_is_directory(path))
        path = sb_format(pool, "%s/", path);
    SB_TRY(pool->status);
    const bool split = writer->one_channel && (source->channel_count > 1 || ends_in_slash(path));
    const int64_t count = split ? source->channel_count : 1;
    sb_export_file file = {context, source, options->precision};
    sb_partial_file **targets = SB_NEW(pool, count, sb_partial_file *);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count; k++) {
        const char *name = split ? channel_path(pool, path, source->channels[k].id, writer) : path;
        SB_TRY(pool->status);
        if (split)
            SB_TRY(sb_source_select(pool, source, &k, 1, &file.source));
        SB_TRY(sb_partial_open(pool, "-o", name, source->files, &targets[k]));
        file.stream = targets[k]->stream;
        SB_TRY(writer->write(&file));
        SB_TRY(sb_partial_close(context, targets[k]));
        sb_progress(context, "Exporting", k + 1, count);
    }
    for (int64_t k = 0; k < count; k++)
        SB_TRY(sb_partial_publish(context, targets[k]));
    if (file.zeroed)
        sb_warn(context,
                "%s cannot mark gaps, so %lld missing samples are written as zeros; "
                "miniSEED and CSV can",
                writer->name, (long long)file.zeroed);
    sb_summarise_text(context, "format", "Format", writer->name);
    sb_summarise_number(context, "files", "Files", "%.0f", (double)count);
    sb_summarise_text(context, "first_file", count > 1 ? "First file" : "File", targets[0]->path);
    return SB_OK;
}

static sb_status export_record(sb_context *context, sb_source *source,
                               const sb_export_options *options)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, options->path && *options->path,
               "the output has no name: give one with -o");
    const sb_writer *writer = choose_writer(options);
    SB_REQUIRE(
        context, writer,
        "cannot tell the format of %s: end it in .mseed, .sac, .sgy or .csv, or give --format",
        options->path);
    SB_REQUIRE(context, !writer->single_only || options->precision == SB_SINGLE,
               "%s holds single precision only: leave out --precision, or export miniSEED or CSV",
               writer->name);
    if (options->id)
        SB_TRY(rename_channels(&pool, options->id, &source));
    SB_TRY(write_files(&pool, writer, source, options));
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)source->channel_count);
    sb_summarise_text(context, "first_id", source->channel_count > 1 ? "First id" : "Id",
                      source->channels[0].id);
    sb_summarise_number(context, "samples", "Samples", "%.0f", (double)source->sample_count);
    return SB_OK;
}

sb_status sb_export_record(sb_context *context, sb_source *source, const sb_export_options *options)
{
    SB_TIMED(context, SB_STAGE_WRITE);
    SB_REQUIRE(context, source, "an export needs a source");
    return sb_agree(context,
                    sb_rank(context) == 0 ? export_record(context, source, options) : SB_OK);
}
