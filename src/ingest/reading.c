/* How a recording is read: straight from its files, or through a cache of conditioned tiles. */
#include "ingest/conditioner.h"

#include "ingest/common_mode.h"
#include "ingest/response_removal.h"
#include "parallel/memory.h"
#include "parallel/team.h"

enum { LEAST_TILE = 1024, MOST_TILE = 16384, MOST_ROWS = 128, MOST_BAND_REACH = 1 << 21 };
enum { RESAMPLER_SETTLING = 16 };

static sb_status read_block(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    sb_conditioner *in = source->state;
    if (!in->cache)
        return sb_read_directly(in, block);
    if (in->dropouts != in->cached_dropouts)
        sb_cache_clear(in->cache);
    if (in->dropouts != in->cached_dropouts && in->common)
        sb_cache_clear(in->common);
    in->cached_dropouts = in->dropouts;
    SB_TRY(sb_cache_read(in->cache, block));
    if (in->common)
        SB_TRY(sb_subtract_common_mode(in->common, block));
    sb_drop_infinities(block); /* of values too large for the precision */
    return SB_OK;
}

/* Filtering, grouping, rotating and removing the common mode would each hide a dropout. */
static bool mixes_samples(const sb_conditioner *in)
{
    const sb_input_settings *settings = in->recording->settings;
    return in->band.reach > 0 || in->recording->group > 1 || settings->common_mode ||
           settings->takes_horizontals;
}

/* Whether the record is just what the files hold, in a form that needs no cache. */
static bool is_direct(const sb_conditioner *in)
{
    const sb_recording *recording = in->recording;
    const sb_range extent = sb_source_extent(recording->source);
    bool direct = !mixes_samples(in);
    for (int64_t k = 0; k < recording->tracks.count && direct; k++) {
        const sb_track *track = &recording->tracks.items[k];
        const sb_series *series = track->series;
        direct = track->gain == 1 && series->run_count == 1 && !series->runs->resampler &&
                 sb_overlap(series->runs->outputs, extent).count == extent.count;
        for (int64_t p = 0; p < series->piece_count; p++)
            direct = direct && series->pieces[p].segment->direct;
    }
    return direct;
}

/* Short enough that every channel of this rank can keep a few. The FFT's rounding depends on where
 * tiles begin, so under a band they do not depend on the ranks or the memory. */
static int64_t choose_tile(const sb_conditioner *in, int64_t memory)
{
    const sb_source *source = in->recording->source;
    const int ranks = in->recording->settings->common_mode ? 1 : sb_ranks(in->recording->context);
    const int64_t mine = sb_ceil_div(source->channel_count, ranks);
    const int64_t affordable = sb_power_of_two(sb_max(memory / (8 * 8 * mine), LEAST_TILE));
    return sb_min(in->band.reach > 0 ? in->band.most_outputs : sb_min(affordable, MOST_TILE),
                  sb_source_extent(source).count);
}

/* Rows that are packed together are unpacked as seldom as can be, but a batch that straddles two
 * ranks' shares is conditioned by both. */
static int64_t batch_limit(const sb_recording *recording)
{
    const sb_tracks *tracks = &recording->tracks;
    const int ranks = sb_ranks(recording->context);
    if (!tracks->items->series->pieces->segment->packed)
        return MOST_ROWS;
    return ranks == 1 ? INT64_MAX : sb_max(tracks->count / (4 * ranks), MOST_ROWS);
}

/* Sizes the work space, and returns how many rows lie between channels of one segment. */
static double plan_rows(sb_conditioner *in, int64_t tile, int64_t memory)
{
    const sb_tracks *tracks = &in->recording->tracks;
    int64_t most_rows = 1;
    in->output_stride = tile + 2 * in->band.reach;
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        const sb_series *series = track->series;
        most_rows = sb_max(most_rows, series->pieces->segment->direct ? 1 : track->row + 1);
        for (const sb_run *run = series->runs; run < series->runs + series->run_count; run++)
            if (run->resampler) {
                const int64_t outputs = sb_min(sb_chunk_outputs(run), in->output_stride);
                const int64_t inputs = (int64_t)((double)outputs * run->positions.step) + 3;
                in->input_stride = sb_max(in->input_stride, inputs + 2 * run->resampler->reach);
            }
    }
    const int64_t row_bytes = 8 * (in->input_stride + in->output_stride + tile);
    in->rows = sb_clamp(memory / 4 / row_bytes, 1, sb_min(most_rows, batch_limit(in->recording)));
    const int64_t spread = tracks->items[tracks->count - 1].row - tracks->items[0].row + 1;
    return fmax((double)spread / (double)in->recording->source->channel_count, 1);
}

static sb_status create_cache(sb_pool *pool, sb_conditioner *in, int64_t memory)
{
    const sb_source *source = in->recording->source;
    const int64_t tile = choose_tile(in, memory);
    const int64_t for_common = in->recording->settings->common_mode ? memory / 4 : 0;
    memory -= for_common;
    const double rows_per_channel = plan_rows(in, tile, memory);
    const int64_t longest = sb_max(in->input_stride, in->output_stride);
    in->inputs = SB_NEW(pool, in->rows * in->input_stride, double);
    in->outputs = SB_NEW(pool, in->rows * in->output_stride, double);
    in->extended = SB_NEW(pool, 2 * longest, double);
    in->filtered = SB_NEW(pool, tile, double);
    in->members = SB_NEW(pool, tile, double);
    SB_TRY(pool->status);
    const int64_t work = 8 * (in->rows * (in->input_stride + in->output_stride) + 4 * longest);
    const sb_cache_plan plan = {.channels = source->channel_count,
                                .samples = sb_source_extent(source),
                                .tile = tile,
                                .batch = (int64_t)fmax((double)in->rows / rows_per_channel, 1),
                                .bytes = memory - work,
                                .make = sb_make_tile,
                                .user = in};
    if (mixes_samples(in) || in->input_stride > 0)
        in->recording->source->dropouts = &in->dropouts;
    in->recording->source->settling =
        sb_max(in->band.reach / 2, in->input_stride > 0 ? RESAMPLER_SETTLING : 0);
    SB_TRY(sb_cache_create(pool, &plan, &in->cache));
    return for_common
               ? sb_common_mode_create(in->recording, in->cache, tile, for_common, &in->common)
               : SB_OK;
}

static sb_status create_band_pass(sb_recording *recording, sb_conditioner *in)
{
    const sb_band band = recording->band;
    const double rate = recording->source->sample_rate_hz;
    const int64_t reach = band.high_hz > 0 ? sb_band_pass_reach(band, rate) : 0;
    if (reach == 0)
        return SB_OK;
    SB_REQUIRE(recording->context, reach <= MOST_BAND_REACH,
               "--band %g/%g needs a filter of %.3g s at %g Hz: raise its low edge, make that 0, "
               "or lower --rate",
               band.low_hz, band.high_hz, 2 * (double)reach / rate, rate);
    sb_report_step(recording, SB_NOTE,
                   "Filtered to %g to %g Hz without delay, using %.4g s on either side of a sample",
                   band.low_hz, band.high_hz, (double)reach / rate);
    return sb_band_pass_create(&recording->source->pool, band, rate, &in->band);
}

sb_status sb_attach_reader(sb_recording *recording, int64_t memory)
{
    sb_source *source = recording->source;
    sb_conditioner *in = source->state = SB_NEW(&source->pool, 1, sb_conditioner);
    SB_TRY(source->pool.status);
    source->read = read_block;
    in->recording = recording;
    SB_TRY(create_band_pass(recording, in));
    if (recording->settings->remove_response)
        SB_TRY(sb_make_corrections(recording, &in->band, &memory));
    SB_TRY(
        sb_decoder_create(&source->pool, &recording->catalogue, recording->options, &in->decoder));
    const bool kept = sb_ranks_keep_record(sb_ranks(recording->context), source->channel_count,
                                           source->sample_count, memory);
    return is_direct(in) && !kept ? SB_OK : create_cache(&source->pool, in, memory);
}

const sb_track *sb_source_track(const sb_source *source, int64_t channel)
{
    if (source->read != read_block)
        return NULL;
    const sb_recording *recording = ((const sb_conditioner *)source->state)->recording;
    return &recording->tracks.items[channel * recording->group];
}
