#include "ingest/decoder.h"

#include "formats/arrays.h"
#include "formats/gzip.h"
#include "numeric/simd.h"

#include <sys/resource.h>

enum { MOST_OPEN_FILES = 128 };

typedef struct {
    sb_pool pool;
    sb_input_file file;
    int64_t index; /* in the catalogue; -1 if nothing is open */
} open_file;

struct sb_decoder {
    const sb_catalogue *catalogue;
    sb_input_options options; /* those that formats read */
    open_file slots[MOST_OPEN_FILES];
    int slot_count, oldest;
    int *slot_of_file; /* where it was last opened */
};

static void close_files(void *held)
{
    sb_decoder *decoder = held;
    for (int i = 0; i < decoder->slot_count; i++)
        sb_pool_release(&decoder->slots[i].pool);
}

/* A format may open its file a second time, and MPI and the job need descriptors too. */
static int affordable_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur / 8 > MOST_OPEN_FILES)
        return MOST_OPEN_FILES;
    return (int)sb_max((int64_t)limit.rlim_cur / 8, 1);
}

static const char *copy(sb_pool *pool, const char *text)
{
    return text ? sb_format(pool, "%s", text) : NULL;
}

sb_status sb_decoder_create(sb_pool *pool, const sb_catalogue *catalogue,
                            const sb_input_options *options, sb_decoder **decoder)
{
    sb_decoder *made = *decoder = SB_NEW(pool, 1, sb_decoder);
    SB_TRY(pool->status);
    made->catalogue = catalogue;
    made->options = *options;
    made->options.files = made->options.channels = (sb_strings){0};
    made->options.stations = made->options.reference = NULL;
    made->options.coordinate_units = copy(pool, options->coordinate_units);
    made->options.tag = copy(pool, options->tag);
    made->options.dataset = copy(pool, options->dataset);
    made->options.start_time = copy(pool, options->start_time);
    made->slot_of_file = SB_NEW(pool, catalogue->files.paths.count, int);
    made->slot_count = affordable_files();
    for (int i = 0; i < made->slot_count; i++)
        made->slots[i] = (open_file){.pool = {.context = pool->context}, .index = -1};
    SB_TRY(pool->status);
    return sb_defer(pool, close_files, made);
}

static sb_status find_file(sb_decoder *decoder, int64_t index, open_file **found)
{
    *found = &decoder->slots[decoder->slot_of_file[index]];
    if ((*found)->index == index)
        return SB_OK;
    open_file *slot = *found = &decoder->slots[decoder->oldest];
    decoder->slot_of_file[index] = decoder->oldest;
    decoder->oldest = (decoder->oldest + 1) % decoder->slot_count;
    sb_pool_release(&slot->pool);
    slot->index = -1;
    SB_TRY(sb_input_file_open(&slot->pool, decoder->catalogue->files.paths.items[index],
                              &decoder->options, &slot->file));
    SB_TRY(sb_gunzip(&slot->file, NULL));
    slot->index = index;
    return SB_OK;
}

sb_status sb_decode_stations(sb_decoder *decoder, sb_pool *pool, const sb_segment *segment,
                             sb_stations **stations)
{
    const sb_file_format *format = sb_segment_format(decoder->catalogue, segment);
    open_file *open;
    *stations = NULL;
    if (!format->stations)
        return SB_OK;
    SB_TRY(find_file(decoder, segment->file, &open));
    return format->stations(pool, &open->file, segment, stations);
}

/* 0 x is 0 for a finite x, and NaN otherwise. */
SB_VECTORISED void sb_drop_infinities(const sb_block *block)
{
    const int64_t count = block->samples.count;
    for (int64_t k = 0; k < block->channels.count; k++) {
        float *singles = sb_real_at(block->values, block->precision, k * block->stride);
        double *doubles = sb_real_at(block->values, block->precision, k * block->stride);
        if (block->precision == SB_SINGLE)
            for (int64_t i = 0; i < count; i++)
                singles[i] += 0 * singles[i];
        else
            for (int64_t i = 0; i < count; i++)
                doubles[i] += 0 * doubles[i];
    }
}

sb_status sb_decode(sb_decoder *decoder, const sb_segment *segment, const sb_block *block)
{
    if (decoder->catalogue->arrays.count) {
        sb_decode_array(decoder->catalogue, segment, block);
        sb_drop_infinities(block);
        return SB_OK;
    }
    open_file *open;
    SB_TRY(find_file(decoder, segment->file, &open));
    const sb_status status =
        sb_segment_format(decoder->catalogue, segment)->decode(&open->file, segment, block);
    for (int64_t k = 0; segment->scale != 0 && k < block->channels.count; k++)
        for (int64_t i = 0; i < block->samples.count; i++)
            ((double *)block->values)[k * block->stride + i] *= segment->scale;
    if (status == SB_OK)
        sb_drop_infinities(block);
    else
        open->index = -1; /* the format's state may be half made */
    return status;
}
