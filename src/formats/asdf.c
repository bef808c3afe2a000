/* The Adaptable Seismic Data Format. /Waveforms has a group for each station, which holds its
 * StationXML and traces named NET.STA.LOC.CHA__START__END__TAG. */
#include "core/text.h"
#include "formats/hdf5_samples.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char WAVEFORMS[] = "/Waveforms";

enum { MOST_DEFLATION = 1032, MOST_TAGS_SHOWN = 200 };

/* A file's traces. A segment's first detail is its place among them. */
typedef struct {
    sb_pool *pool;
    sb_hdf5 hdf5;
    const char **paths;
    int64_t count, room;
} contents;

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    return !file->options->dataset && sb_is_hdf5_with(file, head, WAVEFORMS);
}

/* NULL unless the path is a trace's. */
static const char *tag_of(const char *path)
{
    const char *rest = strrchr(path, '/');
    for (int joint = 0; joint < 3 && rest; joint++)
        rest = (rest = strstr(rest, "__")) ? rest + 2 : NULL;
    return rest;
}

static herr_t note_trace(hid_t group, const char *name, const H5L_info_t *link, void *user)
{
    contents *all = user;
    (void)group;
    if (link->type != H5L_TYPE_HARD || !strchr(name, '/') || !tag_of(name))
        return 0;
    all->paths =
        sb_grow(all->pool, (void *)all->paths, &all->room, all->count + 1, sizeof *all->paths);
    const char *path = sb_format(all->pool, "%s/%s", WAVEFORMS, name);
    if (all->pool->status != SB_OK)
        return -1;
    all->paths[all->count++] = path;
    return 0;
}

static sb_status open_contents(sb_input_file *file)
{
    if (file->state)
        return SB_OK;
    contents *all = file->state = SB_NEW(file->pool, 1, contents);
    SB_TRY(file->pool->status);
    all->pool = file->pool;
    SB_TRY(sb_hdf5_open(file->pool, file->path, &all->hdf5));
    const herr_t outcome = H5Lvisit_by_name(all->hdf5.id, WAVEFORMS, H5_INDEX_NAME, H5_ITER_INC,
                                            note_trace, all, H5P_DEFAULT);
    SB_TRY(file->pool->status);
    SB_REQUIRE(file->context, outcome >= 0, "%s: cannot list %s: %s", file->path, WAVEFORMS,
               sb_hdf5_cause(file->pool));
    return SB_OK;
}

/* What was recorded comes before what was made from it. */
static bool is_preferred(const char *tag, const char *other)
{
    static const char *const openings[] = {"raw", "obs"};
    for (int i = 0; i < SB_COUNT(openings); i++) {
        const bool has = strncmp(tag, openings[i], 3) == 0;
        if (has != (strncmp(other, openings[i], 3) == 0))
            return has;
    }
    return strcmp(tag, other) < 0;
}

static sb_status choose_tag(const sb_input_file *file, sb_catalogue *catalogue, const char **chosen)
{
    const contents *all = file->state;
    const char *wanted = file->options->tag;
    sb_text tags = {.pool = file->pool};
    *chosen = NULL;
    for (int64_t i = 0; i < all->count; i++) {
        const char *tag = tag_of(all->paths[i]);
        if (wanted ? strcmp(tag, wanted) == 0 : !*chosen || is_preferred(tag, *chosen))
            *chosen = tag;
        const char *item = tags.length < MOST_TAGS_SHOWN ? sb_format(file->pool, " '%s'", tag) : "";
        if (item && !strstr(sb_text_string(&tags), item))
            sb_append(&tags, "%s", item);
    }
    SB_TRY(file->pool->status);
    SB_REQUIRE(file->context, *chosen || all->count == 0, "%s has no --tag %s, only%s", file->path,
               wanted, sb_text_string(&tags));
    if (!wanted && *chosen && tags.length > (int64_t)strlen(*chosen) + 3)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "Took the ASDF traces that are tagged '%s': --tag chooses among%s",
                            *chosen, sb_text_string(&tags));
    return SB_OK;
}

/* The station's own StationXML, or NULL. */
static sb_status read_inventory(sb_pool *pool, const sb_input_file *file, const char *trace,
                                sb_stations **stations)
{
    const sb_hdf5 *hdf5 = &((const contents *)file->state)->hdf5;
    const char *path =
        sb_format(pool, "%.*s/StationXML", (int)(strrchr(trace, '/') - trace), trace);
    const char *name = sb_format(pool, "%s:%s", file->path, path);
    int64_t bytes;
    *stations = NULL;
    SB_TRY(pool->status);
    if (file->options->stations || !sb_hdf5_has(hdf5, path))
        return SB_OK;
    SB_TRY(sb_hdf5_shape(hdf5, path, 1, &bytes));
    const hid_t dataset = sb_hdf5_keep(pool, H5Dopen2(hdf5->id, path, H5P_DEFAULT));
    const hid_t type = sb_hdf5_keep(pool, H5Dget_type(dataset));
    SB_REQUIRE(file->context, H5Tget_size(type) == 1 && bytes / MOST_DEFLATION <= file->bytes,
               "%s is not bytes that the file has room for: give --stations", name);
    char *text = SB_NEW(pool, bytes + 1, char);
    SB_TRY(pool->status);
    SB_REQUIRE(file->context, H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0,
               "cannot read %s: %s", name, sb_hdf5_cause(pool));
    return sb_stations_parse(pool, name, text, (int64_t)strlen(text), NULL, stations);
}

static sb_status add_trace(const sb_input_file *file, int64_t index, const sb_stations *stations,
                           sb_catalogue *catalogue)
{
    SB_POOL(pool, file->context);
    const contents *all = file->state;
    const char *path = all->paths[index], *name = strrchr(path, '/') + 1;
    sb_segment segment = {.rows = 1, .detail = {index}};
    sb_trace_header header = {0};
    hid_t dataset;
    SB_TRY(sb_hdf5_shape(&all->hdf5, path, 1, &segment.samples));
    SB_TRY(sb_open_samples(&pool, &all->hdf5, path, &dataset));
    SB_TRY(sb_hdf5_number(&all->hdf5, path, "sampling_rate", &segment.sample_rate_hz));
    SB_TRY(sb_hdf5_integer(&all->hdf5, path, "starttime", &segment.start));
    memcpy(header.id, name, sb_min(strstr(name, "__") - name, SB_ID_BYTES - 1));
    const sb_utc end = sb_utc_add(segment.start, (double)segment.samples / segment.sample_rate_hz);
    if (stations)
        SB_TRY(sb_stations_find(file->context, stations, header.id, segment.start, end,
                                &header.sensor, NULL));
    /* Processing may already have removed the instrument, and the file does not say. */
    if (strncmp(tag_of(path), "raw", 3) != 0 &&
        H5Tget_class(sb_hdf5_keep(&pool, H5Dget_type(dataset))) == H5T_FLOAT) {
        header.sensor.sensitivity = header.sensor.dip_deg = header.sensor.azimuth_deg = 0;
        strncpy(header.sensor.units, "unknown", SB_ID_BYTES);
    }
    return sb_catalogue_add(catalogue, &segment, &header);
}

static bool share_station(const char *a, const char *b)
{
    return strncmp(a, b, strrchr(a, '/') + 1 - a) == 0;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    SB_POOL(station_pool, file->context);
    SB_TRY(open_contents(file));
    const contents *all = file->state;
    const char *tag, *previous = NULL;
    sb_stations *stations = NULL;
    SB_TRY(choose_tag(file, catalogue, &tag));
    for (int64_t i = 0; i < all->count; i++) {
        if (strcmp(tag_of(all->paths[i]), tag) != 0)
            continue;
        if (!previous || !share_station(previous, all->paths[i])) {
            sb_pool_release(&station_pool);
            SB_TRY(read_inventory(&station_pool, file, all->paths[i], &stations));
        }
        previous = all->paths[i];
        SB_TRY(add_trace(file, i, stations, catalogue));
    }
    return SB_OK;
}

static sb_status find_trace(sb_input_file *file, const sb_segment *segment, const char **path)
{
    SB_TRY(open_contents(file));
    const contents *all = file->state;
    SB_REQUIRE(file->context, segment->detail[0] < all->count, "%s has changed while in use",
               file->path);
    *path = all->paths[segment->detail[0]];
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    SB_POOL(pool, file->context);
    const char *path;
    hid_t dataset;
    SB_TRY(find_trace(file, segment, &path));
    sb_hdf5_silence(&pool);
    SB_TRY(sb_open_samples(&pool, &((const contents *)file->state)->hdf5, path, &dataset));
    return sb_read_samples(file, dataset, SB_CHANNEL_BY_TIME, block);
}

static sb_status own_stations(sb_pool *pool, sb_input_file *file, const sb_segment *segment,
                              sb_stations **stations)
{
    const char *path;
    SB_TRY(find_trace(file, segment, &path));
    return read_inventory(pool, file, path, stations);
}

const sb_file_format sb_asdf_format = {"ASDF", recognise,      scan,
                                       decode, .tagged = true, .stations = own_stations};
