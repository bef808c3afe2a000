#include "results/filter_file.h"

#include "formats/record_file.h"
#include "numeric/vector.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_VALUES = 1 << 30 };

/* A file's amplitude of 0 marks a channel that is not in use, so this stands for a true 0. */
static const double ZERO_IN_USE = 1e-30;

static const char *taps_path(const sb_filter_file *stored)
{
    return stored->stretches ? "/stretches/taps" : "/filters/taps";
}

/* Reads a box of the chosen stretch, if there are stretches: box[0] is room for that. */
static sb_status read_finite(const sb_filter_file *stored, const char *path, bool by_stretch,
                             int rank, sb_range *box, double *values)
{
    int64_t count = 1;
    box[0] = (sb_range){stored->stretch - 1, 1};
    SB_TRY(sb_hdf5_read(&stored->file, path, rank + by_stretch, box + !by_stretch, SB_FLOAT64,
                        values));
    for (int i = 1; i <= rank; i++)
        count *= box[i].count;
    for (int64_t i = 0; i < count; i++)
        SB_REQUIRE(stored->file.context, isfinite(values[i]),
                   "%s: %s holds a value that is not finite", stored->file.path, path);
    return SB_OK;
}

static sb_status read_shape(sb_pool *pool, sb_filter_file *stored, int64_t stretch)
{
    const sb_hdf5 *file = &stored->file;
    const bool changing = sb_hdf5_has(file, "/stretches/taps");
    int64_t shape[4] = {0};
    double first_lag;
    SB_REQUIRE(file->context, changing || sb_hdf5_has(file, "/filters/delay_s"),
               "%s holds no beam filters: give a file that seisbeam beam wrote", file->path);
    stored->stretches = changing;
    SB_TRY(sb_hdf5_shape(file, taps_path(stored), 3 + changing, shape + !changing));
    SB_TRY(sb_hdf5_number(file, taps_path(stored), "first_lag", &first_lag));
    const int64_t pairs = sb_product(shape[1], shape[2]);
    SB_REQUIRE(file->context,
               pairs > 0 && pairs < MOST_VALUES && shape[3] < MOST_VALUES && first_lag <= 0 &&
                   first_lag > (double)-shape[3] && first_lag == floor(first_lag),
               "%s: %s is empty, far too large, or has no tap at lag 0", file->path,
               taps_path(stored));
    stored->stretches = shape[0];
    stored->stretch = stretch ? stretch : shape[0];
    SB_REQUIRE(file->context, stored->stretch >= changing && stored->stretch <= shape[0],
               "there is no --stretch %lld: %s has %lld", (long long)stretch, file->path,
               (long long)shape[0]);
    stored->filter = (sb_filter){.lags = {(int64_t)first_lag, shape[3]}};
    return sb_steering_create(pool, shape[1], shape[2], &stored->filter.steering);
}

static sb_status read_array(sb_pool *pool, sb_filter_file *stored)
{
    static const char beams[] = "/beams/waveforms";
    const sb_hdf5 *file = &stored->file;
    const int64_t count = stored->filter.channels;
    const char *units = "";
    SB_TRY(sb_read_channel_ids(pool, file, count, &stored->array));
    SB_TRY(sb_read_positions(file, stored->array));
    SB_TRY(sb_hdf5_any_text(pool, file, beams, "units", &units));
    snprintf(stored->array->units, SB_ID_BYTES, "%s", units);
    return sb_hdf5_number(file, beams, "sample_rate_hz", &stored->array->sample_rate_hz);
}

static sb_status read_components(sb_pool *pool, sb_filter_file *stored)
{
    static const char blocked[] = "/channels/blocked";
    const sb_hdf5 *file = &stored->file;
    sb_source *array = stored->array;
    sb_steering *steering = &stored->filter.steering;
    SB_TRY(sb_hdf5_any_text(pool, file, "/channels", "components", &array->components));
    if (!array->components)
        return SB_OK;
    const size_t letters = strlen(array->components);
    SB_REQUIRE(pool->context, letters >= 1 && letters <= 3,
               "%s: /channels should name one to three components", file->path);
    for (int64_t k = 0; k < array->channel_count; k++)
        SB_TRY(read_finite(stored, "/channels/axis", false, 2, (sb_range[]){{0}, {k, 1}, {0, 3}},
                           array->channels[k].axis));
    if (!sb_hdf5_has(file, blocked))
        return SB_OK;
    int64_t shape[2];
    SB_TRY(sb_hdf5_shape(file, blocked, 2, shape));
    steering->blocked_count = sb_min(shape[0], 2);
    steering->blocked = SB_NEW(pool, 2 * steering->channels, double);
    SB_TRY(pool->status);
    return read_finite(stored, blocked, false, 2,
                       (sb_range[]){{0}, {0, steering->blocked_count}, {0, steering->channels}},
                       steering->blocked);
}

static sb_status read_directions(sb_pool *pool, sb_filter_file *stored)
{
    const sb_range beams = {0, stored->filter.beams};
    const sb_hdf5 *file = &stored->file;
    double *deg, *s_per_km;
    SB_TRY(sb_hdf5_load(pool, file, "/beams/back_azimuth_deg", 1, &beams, SB_FLOAT64, &deg));
    SB_TRY(sb_hdf5_load(pool, file, "/beams/slowness_s_per_km", 1, &beams, SB_FLOAT64, &s_per_km));
    for (int64_t b = 0; b < beams.count; b++)
        stored->filter.steering.directions[b] = (sb_direction){deg[b], s_per_km[b]};
    stored->directions = stored->filter.steering.directions;
    return SB_OK;
}

static sb_status read_channel_values(sb_pool *pool, sb_filter_file *stored)
{
    const bool changing = stored->stretches > 0;
    const sb_range beams = {0, stored->filter.beams}, channels = {0, stored->filter.channels};
    sb_steering *steering = &stored->filter.steering;
    double *offsets = SB_NEW(pool, channels.count, double);
    double *amplitudes = SB_NEW(pool, channels.count, double);
    stored->gains = SB_NEW(pool, channels.count, double);
    steering->used = SB_NEW(pool, channels.count, int64_t);
    SB_TRY(pool->status);
    stored->offsets = offsets;
    SB_TRY(read_finite(stored, changing ? "/stretches/delay_s" : "/filters/delay_s", false, 2,
                       (sb_range[]){{0}, beams, channels}, steering->delay_s));
    SB_TRY(read_finite(stored, changing ? "/stretches/offset" : "/channels/offset", changing, 1,
                       (sb_range[]){{0}, channels}, offsets));
    SB_TRY(read_finite(stored, changing ? "/stretches/amplitude" : "/channels/amplitude", changing,
                       1, (sb_range[]){{0}, channels}, amplitudes));
    for (int64_t k = 0; k < channels.count; k++) {
        steering->used[k] = amplitudes[k] != 0;
        stored->gains[k] = 1;
    }
    if (sb_hdf5_has(&stored->file, "/channels/gain"))
        SB_TRY(read_finite(stored, "/channels/gain", false, 1, (sb_range[]){{0}, channels},
                           stored->gains));
    for (int64_t k = 0; k < channels.count; k++) {
        SB_REQUIRE(pool->context, stored->gains[k] != 0, "%s: /channels/gain holds a 0",
                   stored->file.path);
        if (amplitudes[k] == ZERO_IN_USE * stored->gains[k])
            amplitudes[k] = 0;
    }
    sb_steering_scale(steering, amplitudes);
    return SB_OK;
}

static sb_status read_noise_removed(sb_pool *pool, sb_filter_file *stored)
{
    static const char *const paths[] = {"/quality/beam_psd", "/quality/stack_psd"};
    int64_t shape[2];
    if (!sb_hdf5_has(&stored->file, paths[0]))
        return SB_OK;
    SB_TRY(sb_hdf5_shape(&stored->file, paths[0], 2, shape));
    const sb_range bins = {1, sb_max(shape[1] - 1, 0)};
    double *gains = SB_NEW(pool, stored->filter.beams, double),
           *psd = SB_NEW(pool, bins.count, double);
    SB_TRY(pool->status);
    for (int64_t beam = 0; beam < stored->filter.beams; beam++)
        for (int i = 0; i < 2; i++) {
            SB_TRY(sb_hdf5_read(&stored->file, paths[i], 2, (sb_range[]){{beam, 1}, bins},
                                SB_FLOAT64, psd));
            gains[beam] = sb_decibels(sb_mean(bins.count, psd)) - gains[beam];
        }
    stored->noise_removed_db = gains;
    return SB_OK;
}

double *sb_stored_amplitudes(sb_pool *pool, const sb_steering *steering)
{
    double *stored = SB_NEW(pool, steering->channels, double);
    for (int64_t k = 0; stored && k < steering->channels; k++)
        if (sb_in_use(steering, k))
            stored[k] = steering->amplitudes[k] != 0 ? steering->amplitudes[k] : ZERO_IN_USE;
    return stored;
}

sb_status sb_filter_file_open(sb_pool *pool, const char *path, int64_t stretch,
                              sb_filter_file *stored)
{
    *stored = (sb_filter_file){0};
    SB_TRY(sb_hdf5_open(pool, path, &stored->file));
    SB_TRY(read_shape(pool, stored, stretch));
    SB_TRY(read_array(pool, stored));
    SB_TRY(read_components(pool, stored));
    SB_TRY(read_directions(pool, stored));
    SB_TRY(read_noise_removed(pool, stored));
    return read_channel_values(pool, stored);
}

void sb_divide_out_gains(sb_filter_file *stored)
{
    const int64_t channels = stored->filter.channels;
    for (int64_t i = 0; i < stored->filter.beams * channels; i++)
        stored->filter.amplitudes[i] /= stored->gains[i % channels];
    stored->divided = true;
}

sb_status sb_filter_file_taps(const sb_filter_file *stored, const int64_t *channels,
                              const sb_filter *filter)
{
    for (int64_t k = 0, end; k < filter->own.count; k = end) {
        const int64_t first = channels ? channels[filter->own.first + k] : filter->own.first + k;
        end = k + 1;
        while (end < filter->own.count &&
               (!channels || channels[filter->own.first + end] == first + end - k))
            end++;
        for (int64_t beam = 0; beam < filter->beams; beam++) {
            SB_TRY(
                read_finite(stored, taps_path(stored), stored->stretches > 0, 3,
                            (sb_range[]){{0}, {beam, 1}, {first, end - k}, {0, filter->lags.count}},
                            sb_filter_taps(filter, beam, k)));
            for (int64_t i = 0; i < (end - k) * filter->lags.count && stored->divided; i++)
                sb_filter_taps(filter, beam, k)[i] *= stored->gains[first + i / filter->lags.count];
        }
    }
    return SB_OK;
}

sb_status sb_filter_file_beam(const sb_filter_file *stored, int64_t beam, double *taps)
{
    sb_range box[] = {{0}, {beam, 1}, {0, stored->filter.channels}, {0, stored->filter.lags.count}};
    return read_finite(stored, taps_path(stored), stored->stretches > 0, 3, box, taps);
}
