#include "formats/catalogue.h"

#include "core/hash.h"
#include "core/log.h"
#include "core/output_lock.h"
#include "core/partial_file.h"
#include "core/text.h"
#include "formats/gzip.h"
#include "formats/hdf5_samples.h"
#include "parallel/share.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* Either side of 1970: so the difference of two times fits in 64 bits. */
static const double MOST_SECONDS = 4.6e9;
static const double LEAST_RATE_HZ = 1e-9, MOST_RATE_HZ = 1e9;

/* In place of a format. */
enum { UNKNOWN = -1, STATION_FILE = -2, MORE_STATIONS = -3, COMPANION = -4 };

static uint64_t hash_ids(const sb_trace_header *headers, int64_t count)
{
    uint64_t hash = 0;
    for (int64_t k = 0; k < count; k++)
        hash = sb_hash_text(hash, headers[k].id);
    return hash;
}

/* The slot that holds these headers, or the empty one where they belong. Equal headers whose
 * padding differs are only stored twice. */
static sb_range *find_list(const sb_catalogue *all, const sb_trace_header *headers, int64_t count)
{
    for (uint64_t i = hash_ids(headers, count);; i++) {
        sb_range *slot = &all->lists[i % (uint64_t)all->list_room];
        if (slot->count == 0)
            return slot;
        const void *stored = all->headers + slot->first, *sought = headers;
        if (slot->count == count && memcmp(stored, sought, count * sizeof *headers) == 0)
            return slot;
    }
}

static sb_status enlarge_lists(sb_catalogue *all)
{
    const sb_range *old = all->lists;
    const int64_t old_room = all->list_room;
    all->list_room = 4 * old_room + 61;
    all->lists = SB_NEW(all->pool, all->list_room, sb_range);
    SB_TRY(all->pool->status);
    for (int64_t i = 0; i < old_room; i++)
        if (old[i].count > 0)
            *find_list(all, all->headers + old[i].first, old[i].count) = old[i];
    return SB_OK;
}

static sb_status store_headers(sb_catalogue *all, const sb_trace_header *headers, int64_t count,
                               int64_t *first)
{
    if (2 * all->list_count >= all->list_room)
        SB_TRY(enlarge_lists(all));
    sb_range *slot = find_list(all, headers, count);
    if (slot->count == 0) {
        all->headers = sb_grow(all->pool, all->headers, &all->header_room,
                               all->header_count + count, sizeof *headers);
        SB_TRY(all->pool->status);
        memcpy(all->headers + all->header_count, headers, count * sizeof *headers);
        *slot = (sb_range){all->header_count, count};
        all->header_count += count;
        all->list_count++;
    }
    *first = slot->first;
    return SB_OK;
}

static sb_status check_segment(const sb_catalogue *all, const sb_segment *segment, const char *id)
{
    sb_context *context = all->pool->context;
    const char *path = all->files.paths.items ? all->files.paths.items[all->file] : "the file";
    const double rate = segment->sample_rate_hz, start = sb_utc_between(0, segment->start);
    SB_REQUIRE(context, segment->rows <= SB_MOST_CHANNELS,
               "%s has %" PRId64
               " channels, and the limit is %d: are its axes the right way round?",
               path, segment->rows, SB_MOST_CHANNELS);
    SB_REQUIRE(context, rate >= LEAST_RATE_HZ && rate <= MOST_RATE_HZ,
               "%s gives %s a sample rate of %g Hz, near byte %" PRId64 ": mend its header", path,
               id, rate, segment->offset);
    SB_REQUIRE(context,
               start > -MOST_SECONDS && start + (double)segment->samples / rate < MOST_SECONDS &&
                   segment->samples < (int64_t)1 << 44,
               "%s gives %s %" PRId64 " samples at %g Hz from %s, near byte %" PRId64
               ", which is beyond belief: mend its header",
               path, id, segment->samples, rate, sb_utc_format(segment->start).text,
               segment->offset);
    return SB_OK;
}

sb_status sb_catalogue_add(sb_catalogue *catalogue, const sb_segment *segment,
                           const sb_trace_header *headers)
{
    if (segment->rows <= 0 || segment->samples <= 0)
        return SB_OK;
    SB_TRY(check_segment(catalogue, segment, headers->id));
    catalogue->segments = sb_grow(catalogue->pool, catalogue->segments, &catalogue->segment_room,
                                  catalogue->segment_count + 1, sizeof *segment);
    SB_TRY(catalogue->pool->status);
    sb_segment *added = &catalogue->segments[catalogue->segment_count++];
    *added = *segment;
    added->file = catalogue->file;
    return store_headers(catalogue, headers, segment->rows, &added->first_header);
}

void sb_catalogue_remark(sb_catalogue *catalogue, sb_severity severity, const char *format, ...)
{
    enum { OPENING = 24 };
    sb_file_remark remark = {severity};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(remark.text, sizeof remark.text, format, arguments);
    va_end(arguments);
    for (int64_t i = 0; i < catalogue->remark_count; i++)
        if (strncmp(catalogue->remarks[i].text, remark.text, OPENING) == 0)
            return;
    if (catalogue->remark_count < SB_COUNT(catalogue->remarks))
        catalogue->remarks[catalogue->remark_count++] = remark;
}

static void add_flaws(sb_flaws *flaws, int64_t count, const char *first)
{
    if (flaws->count == 0)
        snprintf(flaws->first, sizeof flaws->first, "%s", first);
    flaws->count += count;
}

sb_status sb_catalogue_flaw(sb_catalogue *catalogue, sb_status status)
{
    if (status != SB_INVALID)
        return status;
    add_flaws(&catalogue->flaws, 1, sb_context_error(catalogue->pool->context));
    return SB_OK;
}

static sb_status refuse_unknown(const sb_input_file *file)
{
    SB_POOL(pool, file->context);
    sb_text names = {.pool = &pool};
    SB_REQUIRE(file->context, file->bytes > 0, "%s is empty: fetch it again", file->path);
    for (int f = 0; sb_file_formats[f]; f++)
        if (sb_file_formats[f]->name)
            sb_append(&names, "%s, ", sb_file_formats[f]->name);
    return SB_FAIL(file->context, SB_INVALID,
                   "%s is not a recording, or is damaged from byte 0: it is none of %sor a list "
                   "of existing files. Other formats come in through ObsPy. Columns of text hold "
                   "only numbers, after any times; "
                   "%s",
                   file->path, sb_text_string(&names),
                   file->options->stations ? "commas part several files of coordinates"
                                           : "coordinates go after --stations");
}

static bool is_station_file(const sb_input_file *file)
{
    return file->options->stations && sb_same_file(file->options->stations, file->path);
}

static bool has_suffix_of_stations(const sb_input_file *file)
{
    const char *own = strrchr(file->path, '.'), *stations = file->options->stations;
    return own && stations && strrchr(stations, '.') && strcmp(own, strrchr(stations, '.')) == 0;
}

/* A damaged file is a gap. Only text and plain datasets end the job: what they lack is usually an
 * option, or a small edit. */
static sb_status scan_as(const sb_file_format *format, sb_input_file *file, sb_catalogue *all)
{
    const int64_t segments = all->segment_count;
    const sb_status status = format->scan(file, all);
    if (status == SB_OK || !format->name || format == &sb_columns_format ||
        format == &sb_dataset_format)
        return status;
    all->segment_count = segments;
    return sb_catalogue_flaw(all, status);
}

static sb_status scan_file(sb_catalogue *all, const sb_input_options *options)
{
    SB_POOL(pool, all->pool->context);
    sb_input_file file;
    unsigned char head[SB_HEAD_BYTES + 1] = {0};
    const sb_file_role role = all->files.roles[all->file];
    if (role == SB_COMPANION || role == SB_SITE_TABLE) {
        all->formats[all->file] = role == SB_COMPANION ? COMPANION : MORE_STATIONS;
        return SB_OK;
    }
    SB_TRY(sb_input_file_open(&pool, all->files.paths.items[all->file], options, &file));
    file.unnamed = role == SB_UNNAMED;
    all->formats[all->file] = file.unnamed && is_station_file(&file) ? STATION_FILE : UNKNOWN;
    if (all->formats[all->file] == STATION_FILE)
        return SB_OK;
    const sb_status unpacked = sb_gunzip(&file, all);
    if (unpacked != SB_OK)
        return sb_catalogue_flaw(all, unpacked);
    SB_TRY(sb_input_file_read(&file, 0, sb_min(file.bytes, SB_HEAD_BYTES), head));
    SB_REQUIRE(file.context, !file.gzipped || !sb_is_hdf5(head),
               "%s is gzipped HDF5, which is read only in place: gunzip it", file.path);
    if (sb_is_hdf5(head) && sb_is_locked(file.path))
        sb_catalogue_remark(
            all, SB_WARNING,
            "An input is locked by another program, which may still be writing it: %s", file.path);
    for (int f = 0; sb_file_formats[f] && file.bytes > 0; f++)
        if (sb_file_formats[f]->recognise(&file, head)) {
            all->formats[all->file] = f;
            return scan_as(sb_file_formats[f], &file, all);
        }
    if (!file.unnamed && has_suffix_of_stations(&file))
        all->formats[all->file] = MORE_STATIONS;
    else if (!file.unnamed)
        return file.bytes > 0 ? refuse_unknown(&file)
                              : sb_catalogue_flaw(all, refuse_unknown(&file));
    return SB_OK;
}

static sb_status scan_share(sb_catalogue *part, const sb_input_options *options)
{
    sb_context *context = part->pool->context;
    const sb_range mine = sb_my_share(context, part->files.paths.count);
    for (part->file = mine.first; part->file < sb_end(mine); part->file++) {
        SB_TRY(scan_file(part, options));
        sb_progress(context, "Reading headers", part->file + 1 - mine.first, mine.count);
    }
    return SB_OK;
}

static sb_status append(sb_catalogue *all, const sb_catalogue *later)
{
    add_flaws(&all->flaws, later->flaws.count, later->flaws.first);
    for (int64_t i = 0; i < later->remark_count; i++)
        sb_catalogue_remark(all, later->remarks[i].severity, "%s", later->remarks[i].text);
    for (const sb_segment *s = later->segments; s < later->segments + later->segment_count; s++) {
        all->file = s->file;
        SB_TRY(sb_catalogue_add(all, s, later->headers + s->first_header));
    }
    return SB_OK;
}

/* Collective. Every other run of `step` ranks hands what it has found to the run before it. */
static sb_status merge_neighbours(sb_catalogue *part, int step)
{
    sb_context *context = part->pool->context;
    SB_POOL(pool, context);
    const int to = sb_rank(context) / (2 * step) * (2 * step);
    const int from = to + step < sb_ranks(context) ? to + step : to;
    const bool receives = sb_rank(context) == to && from != to;
    sb_catalogue later = *part;
    sb_transfer(context, from, to, &later, sizeof later);
    if (receives) {
        later.segments = SB_NEW(&pool, later.segment_count, sb_segment);
        later.headers = SB_NEW(&pool, later.header_count, sb_trace_header);
    }
    SB_TRY(sb_agree(context, pool.status));
    sb_transfer(context, from, to, later.segments,
                later.segment_count * (int64_t)sizeof *later.segments);
    sb_transfer(context, from, to, later.headers,
                later.header_count * (int64_t)sizeof *later.headers);
    return sb_agree(context, receives ? append(part, &later) : SB_OK);
}

/* Collective. Gives every rank's catalogue what the first rank's `part` holds. */
static sb_status spread(sb_catalogue *part, sb_catalogue *all)
{
    sb_context *context = all->pool->context;
    int64_t *const counts[] = {&part->segment_count, &part->header_count, &part->remark_count};
    for (int i = 0; i < SB_COUNT(counts); i++)
        sb_broadcast(context, 0, counts[i], sizeof(int64_t));
    all->segments = SB_NEW(all->pool, all->segment_count = part->segment_count, sb_segment);
    all->headers = SB_NEW(all->pool, all->header_count = part->header_count, sb_trace_header);
    all->remark_count = part->remark_count;
    SB_TRY(sb_agree(context, all->pool->status));
    const struct {
        void *to;
        const void *from;
        int64_t bytes;
    } arrays[] = {
        {all->segments, part->segments, all->segment_count * (int64_t)sizeof *all->segments},
        {all->headers, part->headers, all->header_count * (int64_t)sizeof *all->headers},
        {all->remarks, part->remarks, all->remark_count * (int64_t)sizeof *all->remarks},
        {&all->flaws, &part->flaws, sizeof all->flaws}};
    for (int i = 0; i < SB_COUNT(arrays); i++) {
        if (sb_rank(context) == 0 && arrays[i].bytes > 0)
            memcpy(arrays[i].to, arrays[i].from, arrays[i].bytes);
        sb_broadcast(context, 0, arrays[i].to, arrays[i].bytes);
    }
    return SB_OK;
}

static sb_status account_for_files(sb_catalogue *all, const sb_input_options *options)
{
    sb_context *context = all->pool->context;
    const char **used = SB_NEW(all->pool, all->files.paths.count, const char *), *example = NULL;
    const char **stations = SB_NEW(all->pool, all->files.paths.count, const char *);
    SB_TRY(sb_agree(context, all->pool->status));
    all->used.items = used;
    all->station_files.items = stations;
    int64_t skipped = 0;
    for (int64_t i = 0; i < all->files.paths.count; i++)
        if (all->formats[i] >= 0 || all->formats[i] == COMPANION)
            used[all->used.count++] = all->files.paths.items[i];
        else if (all->formats[i] == MORE_STATIONS)
            stations[all->station_files.count++] = all->files.paths.items[i];
        else if (all->formats[i] == UNKNOWN && skipped++ == 0)
            example = all->files.paths.items[i];
    SB_REQUIRE(context, all->segment_count > 0 || all->flaws.count == 0, "%s", all->flaws.first);
    SB_REQUIRE(context, all->used.count > 0,
               "%s holds no recording in a format that seisbeam knows: to see why, name a file of "
               "it, such as %s",
               options->files.items[0], example ? example : "its largest");
    SB_REQUIRE(context, all->segment_count > 0, "%s holds no samples, only logs or empty traces",
               options->files.items[0]);
    if (all->flaws.count > 0)
        sb_catalogue_remark(
            all, SB_WARNING,
            "Left out %" PRId64 " part(s) of the files that cannot be read, as gaps. %s%s",
            all->flaws.count, all->flaws.count > 1 ? "The first: " : "", all->flaws.first);
    if (skipped > 0)
        sb_note(context, "Passed over %" PRId64 " file(s) that hold no recording, such as %s",
                skipped, example);
    return SB_OK;
}

sb_status sb_catalogue_scan(sb_pool *pool, const sb_input_options *options, sb_catalogue *catalogue)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    *catalogue = (sb_catalogue){.pool = pool};
    SB_TRY(sb_list_files(pool, options, &catalogue->files));
    catalogue->formats = SB_NEW(pool, catalogue->files.paths.count, int);
    SB_TRY(sb_agree(context, pool->status));
    if (sb_ranks(context) == 1) {
        SB_TRY(scan_share(catalogue, options));
        return account_for_files(catalogue, options);
    }
    sb_catalogue part = *catalogue;
    part.pool = &scratch;
    SB_TRY(sb_agree(context, scan_share(&part, options)));
    sb_gather_shares(context, catalogue->formats, catalogue->files.paths.count, sizeof(int));
    for (int step = 1; step < sb_min(sb_ranks(context), catalogue->files.paths.count); step *= 2)
        SB_TRY(merge_neighbours(&part, step));
    SB_TRY(spread(&part, catalogue));
    return account_for_files(catalogue, options);
}
