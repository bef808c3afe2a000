#include "ingest/conditioner.h"

#include "health/dropouts.h"

#include <string.h>

enum { CHUNK_INPUTS = 32768 };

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
static sb_status decode(const sb_conditioner *in, const sb_series *series, const sb_block *block)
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

/* The same, with dropouts masked if that is asked for. They are judged with the samples around
 * them, so that it does not matter where a block ends. */
static sb_status gather(const sb_conditioner *in, const sb_series *series, const sb_block *block)
{
    if (in->dropouts == SB_KEEP_DROPOUTS)
        return decode(in, series, block);
    SB_POOL(pool, in->recording->context);
    const sb_range samples = sb_widen(block->samples, 2 * SB_FLAT_SAMPLES);
    double *values = SB_NEW(&pool, block->channels.count * samples.count, double);
    SB_TRY(pool.status);
    const sb_block wide = {block->channels, samples, SB_DOUBLE, samples.count, values};
    sb_mark_missing(&wide);
    SB_TRY(decode(in, series, &wide));
    for (int64_t k = 0; k < block->channels.count; k++, values += samples.count) {
        sb_mask_dropouts_double(values, samples.count, in->dropouts == SB_MASK_DROPOUTS_AND_SPIKES);
        memcpy((double *)block->values + k * block->stride, values + 2 * SB_FLAT_SAMPLES,
               block->samples.count * sizeof *values);
    }
    return SB_OK;
}

static sb_status copy_run(const sb_conditioner *in, const sb_series *series, const sb_run *run,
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

/* Reflection through the last sample keeps the slope. But where a filter removes most of the
 * spectrum that sample may be mostly noise, and only a mirror image is sure to make no burst. */
typedef enum { THROUGH_END, MIRRORED } reflection;

/* The stretch's first sample, with `reach` more before it and after its last. A stretch that is
 * all of the values needs none: they were read with that margin. */
static const double *extend(const sb_conditioner *in, const double *values, int64_t count,
                            sb_range stretch, int64_t reach, reflection kind)
{
    if (stretch.count == count)
        return values;
    const int64_t last = stretch.count - 1;
    double *x = memcpy(in->extended + reach, values + stretch.first, stretch.count * sizeof *x);
    for (int64_t m = 1; m <= reach; m++) {
        const double early = x[sb_min(m, last)], late = x[sb_max(last - m, 0)];
        x[-m] = kind == MIRRORED ? early : 2 * x[0] - early;
        x[last + m] = kind == MIRRORED ? late : 2 * x[last] - late;
    }
    return x;
}

/* `inputs` counts from the run's first sample. */
static void resample_row(const sb_conditioner *in, const sb_run *run, sb_range inputs,
                         const double *values, sb_range outputs, double *out)
{
    const reflection kind = run->resampler->ratio > 3 ? MIRRORED : THROUGH_END;
    for (sb_range stretch = {0, 0}; next_stretch(values, inputs.count, &stretch);) {
        const int64_t first = inputs.first + stretch.first;
        const sb_range given =
            sb_overlap(outputs, sb_between(sb_first_output(run->positions, first),
                                           sb_first_output(run->positions, first + stretch.count)));
        if (given.count > 0)
            sb_resample(run->resampler, run->positions,
                        extend(in, values, inputs.count, stretch, run->resampler->reach, kind),
                        first, given, out + (given.first - outputs.first));
    }
}

int64_t sb_chunk_outputs(const sb_run *run)
{
    return (int64_t)fmax(CHUNK_INPUTS / run->positions.step, 128);
}

static sb_status resample_run(const sb_conditioner *in, bundle some, const sb_run *run,
                              const sb_block *block)
{
    const int64_t reach = run->resampler->reach, chunk = sb_chunk_outputs(run);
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
            sb_mark_missing(&raw);
        SB_TRY(gather(in, some.tracks->series, &raw));
        for (const sb_track *track = some.tracks; track < some.tracks + some.count; track++)
            resample_row(in, run, inputs, row_of(&raw, track), outputs,
                         row_of(block, track) + (n - block->samples.first));
    }
    return SB_OK;
}

/* Fills a block of the bundle's rows and the record's samples. */
static sb_status read_runs(const sb_conditioner *in, bundle some, const sb_block *block)
{
    const sb_series *series = some.tracks->series;
    const sb_run *run = series->runs, *end = run + series->run_count;
    sb_mark_missing(block);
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
static const double *filter_row(const sb_conditioner *in, const sb_track *track,
                                const double *values, int64_t count)
{
    const int64_t reach = in->band.reach, total = count + 2 * reach;
    if (reach == 0)
        return values;
    memcpy(in->filtered, values + reach, count * sizeof *values);
    for (sb_range stretch = {0, 0}; next_stretch(values, total, &stretch);) {
        const sb_range given = sb_overlap(stretch, (sb_range){reach, count});
        if (given.count > 0)
            sb_band_pass_apply(&in->band, track->correction, given.count,
                               extend(in, values, total, stretch, reach, THROUGH_END) +
                                   (given.first - stretch.first),
                               in->filtered + (given.first - reach));
    }
    return in->filtered;
}

/* Keeps `mean` the mean of those members of a group that are not missing. */
static void add_member(const sb_conditioner *in, int64_t member, double gain, const double *values,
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

sb_status sb_make_tile(void *conditioner, const sb_block *tile)
{
    const sb_conditioner *in = conditioner;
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
                       filter_row(in, track, row_of(&rows, track), count), count,
                       (double *)tile->values + (track - first) / group * tile->stride);
    }
    return SB_OK;
}

sb_status sb_read_directly(const sb_conditioner *in, const sb_block *block)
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
