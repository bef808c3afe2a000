/* Making a record's samples from its tracks: decoding, resampling, filtering, scaling, averaging.
 *
 * Filters see each unbroken stretch of samples by itself, continued at both ends by its reflection
 * through the last sample. So a gap neither widens nor enters as a step. */
#include "io/recording.h"

#include "io/decoder.h"
#include "numeric/band_pass.h"
#include "parallel/team.h"
#include "record/cache.h"

#include <string.h>

enum { LEAST_TILE = 1024, MOST_TILE = 16384, MOST_ROWS = 128, CHUNK_INPUTS = 32768 };
enum { MOST_BAND_REACH = 1 << 21 };

typedef struct {
    const sb_recording *recording;
    sb_decoder *decoder;
    sb_cache *cache; /* NULL if samples go straight from the files into the block */
    sb_band_pass band;

    /* Work space, for as many rows of a segment as are decoded at once. */
    int64_t rows, input_stride, output_stride;
    double *inputs, *outputs;
    double *extended, *filtered, *members; /* for one row */
} reader;

/* Tracks that are stored side by side, and the rows from the first to the last of them. */
typedef struct {
    const sb_track *tracks;
    int64_t count;
    sb_range rows;
} bundle;

static bundle bundle_from(const sb_track *first, const sb_track *end, int64_t most_rows,
                          int64_t most_apart)
{
    const sb_track *last = first;
    while (last + 1 < end && last[1].series == first->series && last[1].row > last->row &&
           last[1].row - last->row <= most_apart && last[1].row - first->row < most_rows)
        last++;
    return (bundle){first, last + 1 - first, sb_between(first->row, last->row + 1)};
}

static double *row_of(const sb_block *block, const sb_track *track)
{
    return (double *)block->values + (track->row - block->channels.first) * block->stride;
}

static void blank(const sb_block *block)
{
    for (int64_t k = 0; k < block->channels.count; k++)
        for (int64_t i = 0; i < block->samples.count; i++)
            ((double *)block->values)[k * block->stride + i] = NAN;
}

/* The first of `count` ascending ranges, `stride` bytes apart, that ends after `index`. */
static int64_t first_ending_after(const sb_range *ranges, int64_t stride, int64_t count,
                                  int64_t index)
{
    int64_t low = 0, high = count;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (sb_end(*(const sb_range *)((const char *)ranges + middle * stride)) > index)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Decodes what the series has of a block of rows and indices, and leaves the rest alone. */
static sb_status gather(const reader *in, const sb_series *series, const sb_block *block)
{
    const sb_piece *piece = series->pieces, *end = piece + series->piece_count;
    piece += first_ending_after(&piece->indices, sizeof *piece, end - piece, block->samples.first);
    for (; piece < end && piece->indices.first < sb_end(block->samples); piece++) {
        sb_block part =
            sb_block_part(block, block->channels, sb_overlap(piece->indices, block->samples));
        part.channels.first += piece->row;
        part.samples.first += piece->skip - piece->indices.first;
        SB_TRY(sb_decode(in->decoder, piece->segment, &part));
    }
    return SB_OK;
}

static sb_status copy_run(const reader *in, const sb_series *series, const sb_run *run,
                          sb_block block)
{
    block.samples.first =
        run->indices.first + sb_nearest_input(run->positions, block.samples.first);
    return gather(in, series, &block);
}

/* Moves to the next stretch without a missing sample; start from {0, 0}. */
static bool next_stretch(const double *values, int64_t count, sb_range *stretch)
{
    int64_t first = sb_end(*stretch);
    while (first < count && isnan(values[first]))
        first++;
    int64_t end = first;
    while (end < count && !isnan(values[end]))
        end++;
    *stretch = sb_between(first, end);
    return end > first;
}

/* The stretch's first sample, with `reach` more before it and after its last. A stretch that is
 * all of the values needs none: they were read with that margin. */
static const double *extend(const reader *in, const double *values, int64_t count, sb_range stretch,
                            int64_t reach)
{
    if (stretch.count == count)
        return values;
    const int64_t last = stretch.count - 1;
    double *x = memcpy(in->extended + reach, values + stretch.first, stretch.count * sizeof *x);
    for (int64_t m = 1; m <= reach; m++) {
        x[-m] = 2 * x[0] - x[sb_min(m, last)];
        x[last + m] = 2 * x[last] - x[sb_max(last - m, 0)];
    }
    return x;
}

/* `inputs` counts from the run's first sample. */
static void resample_row(const reader *in, const sb_run *run, sb_range inputs, const double *values,
                         sb_range outputs, double *out)
{
    for (sb_range stretch = {0, 0}; next_stretch(values, inputs.count, &stretch);) {
        const int64_t first = inputs.first + stretch.first;
        const sb_range given =
            sb_overlap(outputs, sb_between(sb_first_output(run->positions, first),
                                           sb_first_output(run->positions, first + stretch.count)));
        if (given.count > 0)
            sb_resample(run->resampler, run->positions,
                        extend(in, values, inputs.count, stretch, run->resampler->reach), first,
                        given, out + (given.first - outputs.first));
    }
}

static int64_t chunk_outputs(const sb_run *run)
{
    return (int64_t)fmax(CHUNK_INPUTS / run->positions.step, 128);
}

static sb_status resample_run(const reader *in, bundle some, const sb_run *run,
                              const sb_block *block)
{
    const int64_t reach = run->resampler->reach, chunk = chunk_outputs(run);
    for (int64_t n = block->samples.first; n < sb_end(block->samples); n += chunk) {
        const sb_range outputs = sb_overlap((sb_range){n, chunk}, block->samples);
        const sb_range inputs =
            sb_between(sb_nearest_input(run->positions, n) - reach,
                       sb_nearest_input(run->positions, sb_end(outputs) - 1) + reach + 1);
        const sb_block raw = {some.rows,
                              {run->indices.first + inputs.first, inputs.count},
                              SB_DOUBLE,
                              in->input_stride,
                              in->inputs};
        if (inputs.first < 0 || sb_end(inputs) > run->indices.count)
            blank(&raw);
        SB_TRY(gather(in, some.tracks->series, &raw));
        for (const sb_track *track = some.tracks; track < some.tracks + some.count; track++)
            resample_row(in, run, inputs, row_of(&raw, track), outputs,
                         row_of(block, track) + (n - block->samples.first));
    }
    return SB_OK;
}

/* Fills a block of the bundle's rows and the record's samples. */
static sb_status read_runs(const reader *in, bundle some, const sb_block *block)
{
    const sb_series *series = some.tracks->series;
    const sb_run *run = series->runs, *end = run + series->run_count;
    blank(block);
    run += first_ending_after(&run->outputs, sizeof *run, end - run, block->samples.first);
    for (; run < end && run->outputs.first < sb_end(block->samples); run++) {
        const sb_range outputs = sb_overlap(run->outputs, block->samples);
        if (outputs.count == 0)
            continue;
        const sb_block part = sb_block_part(block, some.rows, outputs);
        SB_TRY(run->resampler ? resample_run(in, some, run, &part)
                              : copy_run(in, series, run, part));
    }
    return SB_OK;
}

/* Returns `count` samples, from values that have the filter's reach on either side of them. */
static const double *filter_row(const reader *in, const double *values, int64_t count)
{
    const int64_t reach = in->band.reach, total = count + 2 * reach;
    if (reach == 0)
        return values;
    memcpy(in->filtered, values + reach, count * sizeof *values);
    for (sb_range stretch = {0, 0}; next_stretch(values, total, &stretch);) {
        const sb_range given = sb_overlap(stretch, (sb_range){reach, count});
        if (given.count > 0)
            sb_band_pass_apply(&in->band, given.count,
                               extend(in, values, total, stretch, reach) +
                                   (given.first - stretch.first),
                               in->filtered + (given.first - reach));
    }
    return in->filtered;
}

/* Keeps `mean` the mean of those members of a group that are not missing. */
static void add_member(const reader *in, int64_t member, double gain, const double *values,
                       int64_t count, double *mean)
{
    if (member == 0) {
        for (int64_t i = 0; i < count; i++)
            mean[i] = gain * values[i];
        for (int64_t i = 0; i < count && in->recording->group > 1; i++)
            in->members[i] = !isnan(values[i]);
        return;
    }
    for (int64_t i = 0; i < count; i++)
        if (!isnan(values[i])) {
            const double before = in->members[i]++ > 0 ? mean[i] : 0;
            mean[i] = before + (gain * values[i] - before) / in->members[i];
        }
}

static sb_status make_tile(void *user, const sb_block *tile)
{
    const reader *in = user;
    const int64_t group = in->recording->group, count = tile->samples.count, reach = in->band.reach;
    const sb_track *first = in->recording->tracks.items + tile->channels.first * group;
    const sb_track *end = first + tile->channels.count * group;
    for (const sb_track *track = first; track < end;) {
        const bundle some = bundle_from(track, end, in->rows, in->rows);
        const sb_block rows = {some.rows,
                               {tile->samples.first - reach, count + 2 * reach},
                               SB_DOUBLE,
                               in->output_stride,
                               in->outputs};
        SB_TRY(read_runs(in, some, &rows));
        for (; track < some.tracks + some.count; track++)
            add_member(in, (track - first) % group, track->gain,
                       filter_row(in, row_of(&rows, track), count), count,
                       (double *)tile->values + (track - first) / group * tile->stride);
    }
    return SB_OK;
}

static sb_status read_directly(const reader *in, const sb_block *block)
{
    const sb_track *tracks = in->recording->tracks.items;
    for (int64_t k = block->channels.first; k < sb_end(block->channels);) {
        const bundle some = bundle_from(tracks + k, tracks + sb_end(block->channels), INT64_MAX, 1);
        sb_block part = sb_block_part(block, (sb_range){k, some.count}, block->samples);
        part.channels = some.rows;
        SB_TRY(copy_run(in, some.tracks->series, some.tracks->series->runs, part));
        k += some.count;
    }
    return SB_OK;
}

static sb_status read_block(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    const reader *in = source->state;
    if (!in->cache)
        return read_directly(in, block);
    SB_TRY(sb_cache_read(in->cache, block));
    sb_drop_infinities(block); /* of values too large for the precision */
    return SB_OK;
}

/* Whether the record is just what the files hold, in a form that needs no cache. */
static bool is_direct(const reader *in)
{
    const sb_recording *recording = in->recording;
    const sb_range extent = sb_source_extent(recording->source);
    bool direct = recording->group == 1 && in->band.reach == 0;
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
static int64_t choose_tile(const reader *in, int64_t memory)
{
    const sb_source *source = in->recording->source;
    const int64_t mine = sb_ceil_div(source->channel_count, sb_ranks(in->recording->context));
    const int64_t affordable = sb_power_of_two(sb_max(memory / (8 * 8 * mine), LEAST_TILE));
    return sb_min(in->band.reach > 0 ? in->band.most_outputs : sb_min(affordable, MOST_TILE),
                  sb_source_extent(source).count);
}

/* Sizes the work space, and returns how many rows lie between channels of one segment. */
static double plan_rows(reader *in, int64_t tile, int64_t memory)
{
    const sb_tracks *tracks = &in->recording->tracks;
    int64_t most_rows = 1;
    in->output_stride = tile + 2 * in->band.reach;
    for (const sb_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        const sb_series *series = track->series;
        most_rows = sb_max(most_rows, series->pieces->segment->direct ? 1 : track->row + 1);
        for (const sb_run *run = series->runs; run < series->runs + series->run_count; run++)
            if (run->resampler) {
                const int64_t outputs = sb_min(chunk_outputs(run), in->output_stride);
                const int64_t inputs = (int64_t)((double)outputs * run->positions.step) + 3;
                in->input_stride = sb_max(in->input_stride, inputs + 2 * run->resampler->reach);
            }
    }
    const int64_t row_bytes = 8 * (in->input_stride + in->output_stride + tile);
    in->rows = sb_clamp(memory / 4 / row_bytes, 1, sb_min(most_rows, MOST_ROWS));
    const int64_t spread = tracks->items[tracks->count - 1].row - tracks->items[0].row + 1;
    return fmax((double)spread / (double)in->recording->source->channel_count, 1);
}

static sb_status create_cache(sb_pool *pool, reader *in, int64_t memory)
{
    const sb_source *source = in->recording->source;
    const int64_t tile = choose_tile(in, memory);
    const double rows_per_channel = plan_rows(in, tile, memory);
    const int64_t longest = sb_max(in->input_stride, in->output_stride);
    in->inputs = SB_NEW(pool, double, in->rows * in->input_stride);
    in->outputs = SB_NEW(pool, double, in->rows * in->output_stride);
    in->extended = SB_NEW(pool, double, 2 * longest);
    in->filtered = SB_NEW(pool, double, tile);
    in->members = SB_NEW(pool, double, tile);
    SB_TRY(pool->status);
    const int64_t work = 8 * (in->rows * (in->input_stride + in->output_stride) + 4 * longest);
    const sb_cache_plan plan = {.channels = source->channel_count,
                                .samples = sb_source_extent(source),
                                .tile = tile,
                                .batch = (int64_t)fmax((double)in->rows / rows_per_channel, 1),
                                .bytes = memory - work,
                                .make = make_tile,
                                .user = in};
    return sb_cache_create(pool, &plan, &in->cache);
}

static sb_status create_band_pass(sb_recording *recording, reader *in)
{
    const sb_band band = recording->options->band;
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
    reader *in = source->state = SB_NEW(&source->pool, reader, 1);
    SB_TRY(source->pool.status);
    source->read = read_block;
    in->recording = recording;
    SB_TRY(create_band_pass(recording, in));
    SB_TRY(
        sb_decoder_create(&source->pool, &recording->catalogue, recording->options, &in->decoder));
    return is_direct(in) ? SB_OK : create_cache(&source->pool, in, memory);
}

const sb_track *sb_source_track(const sb_source *source, int64_t channel)
{
    if (source->read != read_block)
        return NULL;
    const sb_recording *recording = ((const reader *)source->state)->recording;
    return &recording->tracks.items[channel * recording->group];
}
