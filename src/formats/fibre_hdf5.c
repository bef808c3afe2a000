/* Fibre recordings in HDF5, in any layout of the table in fibre_layouts.c. */
#include "formats/fibre.h"
#include "formats/fibre_times.h"
#include "formats/hdf5_samples.h"
#include "tables/headings.h"

#include <hdf5_hl.h>
#include <inttypes.h>
#include <string.h>

/* A segment's details. */
enum { AXES, SET };

/* Even deflated, a time takes more of the file than the inverse of this many bytes. */
enum { MOST_VALUES_PER_BYTE = 128 };

typedef struct {
    const sb_fibre_layout *layout; /* NULL if the file is in none */
    sb_hdf5 hdf5;
    const char **bases; /* of the sets of samples */
    int64_t count;

    /* The set that was last decoded. */
    int64_t current;
    sb_pool pool;
    sb_input_file file;
    const char *samples;
} contents;

static bool is_marked(const sb_fields *root, const sb_fibre_layout *layout)
{
    return sb_has_field(root, layout->mark) &&
           (!layout->also || sb_has_field(root, layout->also)) &&
           (!layout->mark_says || strstr(sb_field_text(root, layout->mark), layout->mark_says));
}

static sb_status find_sets(sb_pool *pool, const sb_fibre_layout *layout, contents *all)
{
    sb_strings bases = {(const char *[]){""}, 1};
    if (layout->group)
        SB_TRY(sb_hdf5_members(pool, &all->hdf5, layout->group, &bases));
    all->bases = SB_NEW(pool, bases.count, const char *);
    for (int64_t i = 0; i < bases.count; i++) {
        const char *samples = sb_format(pool, "%s%s", bases.items[i], layout->samples);
        SB_TRY(pool->status);
        if (sb_hdf5_rank(&all->hdf5, samples) == 2)
            all->bases[all->count++] = bases.items[i];
    }
    all->layout = all->count > 0 ? layout : NULL;
    return pool->status;
}

static sb_status open_contents(sb_pool *pool, const char *path, contents *all)
{
    SB_TRY(sb_hdf5_open(pool, path, &all->hdf5));
    const sb_fields root = {pool, all->hdf5, ""};
    for (const sb_fibre_layout *layout = sb_fibre_layouts; layout->name && !all->layout; layout++)
        if (is_marked(&root, layout))
            SB_TRY(find_sets(pool, layout, all));
    SB_REQUIRE(pool->context, all->layout, "%s has changed while in use", path);
    return pool->status;
}

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    SB_POOL(pool, file->context);
    return !file->options->dataset && sb_is_hdf5(head) &&
           open_contents(&pool, file->path, &(contents){0}) == SB_OK;
}

static bool is_attached(const sb_fibre_set *set, hid_t samples, unsigned axis)
{
    const sb_fields *fields = &set->fields;
    const char *name = set->layout->time_scale;
    if (!name)
        return false;
    const hid_t scale = sb_hdf5_keep(fields->pool, H5Dopen2(fields->file.id, name, H5P_DEFAULT));
    return scale >= 0 && H5DSis_attached(samples, scale, axis) > 0;
}

/* The count of the times tells the axes apart, unless the samples are square. */
static sb_status find_axes(sb_fibre_set *set, const char *samples)
{
    const sb_hdf5 *hdf5 = &set->fields.file;
    const sb_field_array *indices = &set->time_indices;
    int64_t shape[2], count = set->times.count;
    hid_t dataset;
    SB_TRY(sb_hdf5_shape(hdf5, samples, 2, shape));
    SB_TRY(sb_open_samples(set->fields.pool, hdf5, samples, &dataset));
    if (indices->integers && indices->count > 0)
        count = sb_min(indices->integers[indices->count - 1], INT64_MAX - 1) + 1;
    SB_REQUIRE(hdf5->context, !set->times.path || shape[0] == count || shape[1] == count,
               "%s: %s is %" PRId64 " by %" PRId64 ", but there are %" PRId64
               " times: fetch it again, or read it with --dataset",
               hdf5->path, samples, shape[0], shape[1], count);
    const char *first = sb_field_text(&set->fields, set->layout->first_axis);
    const bool turned = set->times.path && shape[0] != shape[1] ? shape[0] == count
                        : *first                                ? strncasecmp(first, "time", 4) == 0
                                                                : !is_attached(set, dataset, 1);
    set->whole.rows = shape[turned];
    set->whole.samples = shape[!turned];
    set->whole.detail[AXES] = turned ? SB_TIME_BY_CHANNEL : SB_CHANNEL_BY_TIME;
    set->whole.packed = sb_is_compressed(set->fields.pool, dataset);
    return SB_OK;
}

/* Empty for what writers put in place of nothing, such as Python's pickled None. */
static const char *read_unit(const sb_fields *fields, const char *name)
{
    const char *text = sb_field_text(fields, name);
    if (strcasecmp(text, "NaN") == 0 || strcmp(text, "N.") == 0 || strchr(text, '\n'))
        return "";
    return text + (strncmp(text, "1 ", 2) == 0 && text[2] != '/' ? 2 : 0);
}

/* Metres unless the file says otherwise; NULL if its unit is not known. DASCore pickles it among
 * other things, where each text is the rest of a line after a V. */
static const sb_unit *length_unit(const sb_fields *fields, const char *name)
{
    char *rest = sb_format(fields->pool, "%s", sb_field_text(fields, name));
    for (const char *line; rest && strchr(rest, '\n') && (line = strsep(&rest, "\n"));) {
        const char *mark = strchr(line, 'V');
        const sb_unit *unit =
            mark ? sb_find_unit(SB_LENGTHS, mark + 1 + strspn(mark + 1, "1 ")) : NULL;
        if (unit)
            return unit;
    }
    const char *unit = read_unit(fields, name);
    return sb_find_unit(SB_LENGTHS, *unit ? unit : "m");
}

/* A value for each channel, times `factor`; NULL if the file has none. */
static sb_status read_by_channel(const sb_fibre_set *set, const char *name, const char *tie_points,
                                 double factor, const double **result)
{
    const int64_t channels = set->whole.rows;
    sb_field_array values, ties;
    SB_TRY(sb_field_values(&set->fields, name, SB_MOST_CHANNELS, &values));
    SB_TRY(sb_field_values(&set->fields, tie_points, SB_MOST_CHANNELS, &ties));
    if (!values.path || channels > SB_MOST_CHANNELS)
        return SB_OK;
    if (ties.path)
        SB_TRY(sb_check_tie_points(set->file, &ties, &values, channels));
    SB_REQUIRE(set->file->context, ties.path || values.count == channels,
               "%s: %s has %" PRId64 " values for %" PRId64
               " channels: fetch it again, or read the samples with --dataset",
               set->file->path, values.path, values.count, channels);
    double *each = SB_NEW(set->fields.pool, channels, double);
    SB_TRY(set->fields.pool->status);
    for (int64_t k = 0, i = 0; k < channels; k++) {
        const int64_t *at = ties.integers;
        const double *value = values.numbers + i;
        if (!at || at[i] == k)
            each[k] = factor * values.numbers[i++];
        else
            each[k] = factor * (value[0] - (value[0] - value[-1]) * (double)(at[i] - k) /
                                               (double)(at[i] - at[i - 1]));
    }
    *result = each;
    return SB_OK;
}

static double number_or_one(const sb_fields *fields, const char *name)
{
    const double number = sb_field_number(fields, name);
    return isnan(number) ? 1 : number;
}

static sb_status describe_channels(sb_fibre_set *set)
{
    const sb_fibre_layout *layout = set->layout;
    const sb_fields *fields = &set->fields;
    const sb_unit *length = length_unit(fields, layout->length_unit);
    const double km = length ? length->factor : NAN;
    sb_fibre fibre = {
        .channels = set->whole.rows,
        .spacing_km = km * sb_field_number(fields, layout->spacing) *
                      number_or_one(fields, layout->spacing_factor),
        .first_locus = sb_field_number(fields, layout->first_locus),
        .start_km = km * sb_field_number(fields, layout->first_distance),
        .units = read_unit(fields, layout->units),
    };
    SB_TRY(read_by_channel(set, layout->loci, NULL, 1, &fibre.loci));
    SB_TRY(
        read_by_channel(set, layout->distances, layout->distance_indices, km, &fibre.distances_km));
    return sb_describe_fibre(set->file, set->catalogue, &fibre, &set->headers);
}

static sb_status scan_set(const sb_input_file *file, sb_catalogue *catalogue, const contents *all,
                          int64_t index)
{
    SB_POOL(pool, file->context);
    const sb_fibre_layout *layout = all->layout;
    sb_fibre_set set = {file, catalogue, layout, {&pool, all->hdf5, all->bases[index]}};
    const char *samples = sb_format(&pool, "%s%s", set.fields.base, layout->samples);
    const int64_t most = sb_product(file->bytes, MOST_VALUES_PER_BYTE);
    sb_field_array dropouts;
    set.whole.detail[SET] = index;
    set.whole.scale =
        sb_has_field(&set.fields, layout->scale) ? number_or_one(&set.fields, layout->scale) : 0;
    SB_TRY(sb_field_values(&set.fields, layout->times, most, &set.times));
    SB_TRY(sb_field_values(&set.fields, layout->time_indices, most, &set.time_indices));
    SB_TRY(find_axes(&set, samples));
    if (sb_field_values(&set.fields, layout->dropouts, most, &dropouts) == SB_OK && dropouts.count)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The interrogator lost samples, and what it stored for them is used: "
                            "see %s in %s",
                            dropouts.path, file->path);
    SB_TRY(describe_channels(&set));
    SB_TRY(sb_add_fibre_runs(&set));
    return pool.status;
}

static const char *name_of(const char *base) { return *base ? strrchr(base, '/') + 1 : base; }

/* A tag is a set's name, or the number in a name like Raw[1]. */
static const char *tag_of(sb_pool *pool, const char *base)
{
    const char *name = name_of(base), *bracket = strchr(name, '[');
    const char *tag =
        bracket ? sb_format(pool, "%.*s", (int)strcspn(bracket + 1, "]"), bracket + 1) : NULL;
    return tag ? tag : name;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    contents all = {0};
    SB_TRY(open_contents(file->pool, file->path, &all));
    const char *tag = file->options->tag;
    for (int64_t i = 0; tag && i < all.count; i++)
        if (strcmp(tag, tag_of(file->pool, all.bases[i])) == 0)
            return scan_set(file, catalogue, &all, i);
    SB_REQUIRE(file->context, !tag || all.layout->group,
               "%s is %s, with one set of samples: leave out --tag", file->path, all.layout->name);
    SB_REQUIRE(file->context, !tag, "%s has no samples for --tag %s: try --tag %s", file->path, tag,
               tag_of(file->pool, all.bases[0]));
    if (all.count > 1 && !all.layout->joined)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The fibre has several sets of samples. Took %s: --tag %s takes %s",
                            name_of(all.bases[0]), tag_of(file->pool, all.bases[1]),
                            name_of(all.bases[1]));
    for (int64_t i = 0; i < (all.layout->joined ? all.count : 1); i++)
        SB_TRY(scan_set(file, catalogue, &all, i));
    return SB_OK;
}

static void release_set(void *all) { sb_pool_release(&((contents *)all)->pool); }

static sb_status turn_to_set(sb_input_file *file, int64_t index)
{
    contents *all = file->state;
    if (!all) {
        all = file->state = SB_NEW(file->pool, 1, contents);
        SB_TRY(file->pool->status);
        *all = (contents){.current = -1, .pool = {file->context}};
        SB_TRY(open_contents(file->pool, file->path, all));
        SB_TRY(sb_defer(file->pool, release_set, all));
    }
    if (all->current == index)
        return SB_OK;
    SB_REQUIRE(file->context, index < all->count, "%s has changed while in use", file->path);
    release_set(all);
    all->current = index;
    all->file = *file;
    all->file.pool = &all->pool;
    all->file.state = NULL;
    all->samples = sb_format(&all->pool, "%s%s", all->bases[index], all->layout->samples);
    return all->pool.status;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    SB_TRY(turn_to_set(file, segment->detail[SET]));
    contents *all = file->state;
    return sb_decode_dataset(&all->file, all->samples, segment, block);
}

const sb_file_format sb_fibre_format = {"fibre in HDF5", recognise,       scan,
                                        decode,          .ordered = true, .tagged = true};
