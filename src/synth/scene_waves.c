#include "synth/scene_waves.h"

#include "numeric/fft.h"
#include "numeric/simd.h"
#include "numeric/taper.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum { LANES = 32, SHORTEST_FRAME = 4096, FRAME_MARGINS = 8, LONGEST_MARGIN = 1 << 21 };
static const double ROLL_OFF = 0.9;    /* of the Nyquist frequency, where every spectrum fades */
static const double NEGLIGIBLE = 1e-7; /* of a spectrum's peak */

/* LANES bins of a spectrum. */
typedef struct {
    float real[LANES], imaginary[LANES];
} bin_group;

/* An amplitude spectrum, which the waves of one section share. */
typedef struct {
    float *bins;
    sb_range groups; /* where it is not negligible */
} shape;

typedef struct {
    double lag_per_km[2]; /* samples of delay for each km east and north */
    shape shape;
    bool is_pulse;
    sb_interval sounding; /* in samples; a pulse's is an instant */
    sb_stream stream;
    bool silent;         /* throughout the frame in hand */
    bin_group *spectrum; /* of that frame, for shape.groups */
} wave;

struct sb_waves {
    sb_fft fft;
    int64_t margin, groups, frame, count;
    double sample_rate_hz;
    wave *items;
    bin_group *sum;
};

int64_t sb_waves_hop(const sb_waves *waves) { return waves->fft.length - 2 * waves->margin; }

static double log_width(sb_interval band) { return log(band.high / band.low) / (2 * sqrt(M_LN2)); }

/* The longest delay across the array, plus the time for which a spectrum rings. */
static double margin_s(const sb_scene *scene, const sb_source *source)
{
    double radius = 0, margin = 0;
    for (const sb_channel *at = source->channels; at < source->channels + scene->sensors; at++)
        radius = fmax(radius, hypot(at->position_km[0], at->position_km[1]));
    for (int64_t i = 0; i < scene->noise_count; i++) {
        const sb_scene_noise *noise = &scene->noises[i];
        const sb_interval band = noise->band_hz;
        const double ringing = band.low > 0 ? 3 / (band.low * fmin(log_width(band), 1)) : 0;
        margin = fmax(margin, radius * noise->slowness_s_per_km.high + ringing);
    }
    for (int64_t i = 0; i < scene->signal_count; i++) {
        const sb_scene_signal *signal = &scene->signals[i];
        margin =
            fmax(margin, radius * signal->direction.slowness_s_per_km + 2 / signal->frequency_hz);
    }
    return margin;
}

static double bin_hz(const sb_waves *waves, int64_t bin)
{
    return (double)bin * waves->sample_rate_hz / (double)waves->fft.length;
}

/* A fractional delay has no meaning at the Nyquist frequency. */
static double roll_off(const sb_waves *waves, int64_t bin)
{
    return sb_hann(fmax(2 * (double)bin / (double)waves->fft.length - ROLL_OFF, 0) /
                   (1 - ROLL_OFF));
}

/* Scales a spectrum, and finds where it matters. */
static shape finish_shape(const sb_waves *waves, float *bins, double scale)
{
    int64_t first = 0, end = waves->groups * LANES;
    float peak = 0;
    for (int64_t bin = 0; bin < end; bin++)
        peak = fmaxf(peak, bins[bin]);
    while (first < end && bins[first] <= NEGLIGIBLE * peak)
        first++;
    while (first < end && bins[end - 1] <= NEGLIGIBLE * peak)
        end--;
    for (int64_t bin = 0; bin < waves->groups * LANES; bin++)
        bins[bin] = (float)(bins[bin] * scale);
    return (shape){bins, sb_between(first / LANES, sb_ceil_div(end, LANES))};
}

/* The filter that turns unit white noise into one of the section's waves. */
static shape shape_noise(const sb_waves *waves, const sb_scene_noise *noise, float *bins)
{
    const sb_interval band = noise->band_hz;
    const double length = (double)waves->fft.length;
    double power = 0;
    for (int64_t bin = band.low > 0; bin < waves->groups * LANES; bin++) {
        const double distance =
            band.low > 0 ? log(bin_hz(waves, bin) / sqrt(band.low * band.high)) / log_width(band)
                         : 0;
        bins[bin] = (float)(exp(-distance * distance / 2) * roll_off(waves, bin));
        power += (bin ? 2.0 : 1.0) * bins[bin] * bins[bin] / length;
    }
    return finish_shape(waves, bins,
                        noise->amplitude / sqrt(power * (double)noise->waves) / length);
}

static shape shape_pulse(const sb_waves *waves, const sb_scene_signal *signal, float *bins)
{
    double peak = 0;
    for (int64_t bin = 0; bin < waves->groups * LANES; bin++) {
        const double ratio = pow(bin_hz(waves, bin) / signal->frequency_hz, 2);
        bins[bin] = (float)(ratio * exp(-ratio) * roll_off(waves, bin));
        peak += 2 * bins[bin];
    }
    return finish_shape(waves, bins, signal->amplitude / peak);
}

static void add_wave(sb_pool *pool, sb_waves *waves, sb_direction direction, wave made)
{
    const double angle = direction.back_azimuth_deg * M_PI / 180;
    made.lag_per_km[0] = -direction.slowness_s_per_km * waves->sample_rate_hz * sin(angle);
    made.lag_per_km[1] = -direction.slowness_s_per_km * waves->sample_rate_hz * cos(angle);
    made.spectrum = SB_NEW(pool, made.shape.groups.count, bin_group);
    waves->items[waves->count++] = made;
}

static double within(sb_interval span, double fraction)
{
    return span.low + fraction * (span.high - span.low);
}

/* Each wave comes from somewhere in its own equal part of the sector, so none is left empty. */
static sb_status add_noise(sb_pool *pool, sb_waves *waves, const sb_scene_noise *noise,
                           sb_stream stream)
{
    float *bins = SB_NEW(pool, waves->fft.bins, float);
    SB_TRY(pool->status);
    const double rate = waves->sample_rate_hz;
    wave made = {.shape = shape_noise(waves, noise, bins), .sounding = {-INFINITY, INFINITY}};
    if (noise->window_s.low < noise->window_s.high)
        made.sounding = (sb_interval){noise->window_s.low * rate, noise->window_s.high * rate};
    for (int64_t i = 0; i < noise->waves; i++) {
        const double part = ((double)i + sb_uniform(stream, 2 * i)) / (double)noise->waves;
        made.stream = sb_branch(stream, i);
        add_wave(pool, waves,
                 (sb_direction){within(noise->back_azimuth_deg, part),
                                within(noise->slowness_s_per_km, sb_uniform(stream, 2 * i + 1))},
                 made);
    }
    return pool->status;
}

static sb_status add_signal(sb_pool *pool, sb_waves *waves, const sb_scene_signal *signal)
{
    float *bins = SB_NEW(pool, waves->fft.bins, float);
    SB_TRY(pool->status);
    const double instant = signal->time_s * waves->sample_rate_hz;
    add_wave(pool, waves, signal->direction,
             (wave){.shape = shape_pulse(waves, signal, bins),
                    .is_pulse = true,
                    .sounding = {instant, instant}});
    return pool->status;
}

static sb_status add_waves(sb_pool *pool, sb_waves *waves, const sb_scene *scene)
{
    for (int64_t i = 0; i < scene->noise_count; i++)
        SB_TRY(add_noise(pool, waves, &scene->noises[i],
                         sb_branch(sb_scene_stream(scene, SB_DRAW_WAVES), i)));
    for (int64_t i = 0; i < scene->signal_count; i++)
        SB_TRY(add_signal(pool, waves, &scene->signals[i]));
    return SB_OK;
}

sb_status sb_waves_create(sb_pool *pool, const sb_scene *scene, const sb_source *source,
                          int64_t *memory, sb_waves **waves)
{
    const double margin = margin_s(scene, source) * scene->sample_rate_hz;
    SB_REQUIRE(pool->context, margin <= LONGEST_MARGIN,
               "a wave takes %.3g samples to cross the array and die away, and the most is %d: "
               "check the slownesses (s/km), distances (km) and bands, or lower the rate",
               margin, LONGEST_MARGIN);
    const int64_t length = sb_power_of_two(sb_max(FRAME_MARGINS * llround(margin), SHORTEST_FRAME));
    int64_t count = scene->signal_count;
    for (int64_t i = 0; i < scene->noise_count; i++)
        count += scene->noises[i].waves;
    const int64_t bytes = sb_product(count + scene->noise_count + scene->signal_count + 4,
                                     length * (int64_t)sizeof(float));
    SB_REQUIRE(pool->context, bytes <= *memory,
               "its %lld waves take %.0fM of memory on each rank, and only %.0fM is for them: "
               "raise --memory, or use fewer waves",
               (long long)count, ceil((double)bytes / 0x1p20), floor((double)*memory / 0x1p20));
    *memory -= bytes;
    const sb_waves made = {.margin = length / FRAME_MARGINS,
                           .groups = length / 2 / LANES,
                           .frame = -1,
                           .sample_rate_hz = scene->sample_rate_hz,
                           .items = SB_NEW(pool, count, wave),
                           .sum = SB_NEW(pool, length / 2 / LANES, bin_group)};
    *waves = SB_NEW(pool, 1, sb_waves);
    SB_TRY(pool->status);
    **waves = made;
    SB_TRY(sb_fft_create(pool, SB_SINGLE, length, &(*waves)->fft));
    return add_waves(pool, *waves, scene);
}

/* Leaves in the transform's spectrum what drives a wave in the frame that begins at `first`. */
static void excite(const sb_fft *fft, const wave *item, int64_t first)
{
    const sb_interval sounding = {item->sounding.low - (double)first,
                                  item->sounding.high - (double)first};
    if (item->is_pulse) {
        for (int64_t bin = 0; bin < fft->bins; bin++)
            ((float complex *)fft->spectrum)[bin] = (float complex)cexp(
                -2 * M_PI * I * (double)bin * sounding.low / (double)fft->length);
        return;
    }
    float *samples = fft->samples;
    sb_normals(item->stream, first, fft->length, samples);
    for (int t = 0; t < fft->length; t++)
        samples[t] = t >= sounding.low && t < sounding.high ? samples[t] : 0;
    sb_fft_forward(fft);
}

static void start_frame(sb_waves *waves, int64_t frame)
{
    const int64_t first = frame * sb_waves_hop(waves) - waves->margin;
    const float complex *driven = waves->fft.spectrum;
    waves->frame = frame;
    for (wave *item = waves->items; item < waves->items + waves->count; item++) {
        item->silent = item->sounding.high < (double)first ||
                       item->sounding.low >= (double)(first + waves->fft.length);
        if (item->silent)
            continue;
        excite(&waves->fft, item, first);
        for (int64_t i = 0; i < item->shape.groups.count * LANES; i++) {
            const int64_t bin = item->shape.groups.first * LANES + i;
            item->spectrum[i / LANES].real[i % LANES] = crealf(driven[bin]) * item->shape.bins[bin];
            item->spectrum[i / LANES].imaginary[i % LANES] =
                cimagf(driven[bin]) * item->shape.bins[bin];
        }
    }
}

/* Adds a wave's spectrum, turned by `radians` more at each bin. The turn within a group and that
 * from group to group are kept apart, so that only the second is a recurrence, and in double. */
SB_VECTORISED static void add_delayed(const wave *item, double radians, bin_group *restrict sum)
{
    const sb_range groups = item->shape.groups;
    const double complex step = cexp(I * radians);
    double complex stride = 1, turn = cexp(I * radians * (double)(groups.first * LANES));
    bin_group fine;
    for (int i = 0; i < LANES; i++, stride *= step) {
        fine.real[i] = (float)creal(stride);
        fine.imaginary[i] = (float)cimag(stride);
    }
    for (int64_t g = 0; g < groups.count; g++, turn *= stride) {
        const bin_group *in = &item->spectrum[g];
        bin_group *out = &sum[groups.first + g];
        const float cosine = (float)creal(turn), sine = (float)cimag(turn);
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            const float real = cosine * fine.real[i] - sine * fine.imaginary[i];
            const float imaginary = sine * fine.real[i] + cosine * fine.imaginary[i];
            out->real[i] += real * in->real[i] - imaginary * in->imaginary[i];
            out->imaginary[i] += imaginary * in->real[i] + real * in->imaginary[i];
        }
    }
}

const float *sb_waves_at(sb_waves *waves, int64_t frame, const double position_km[3])
{
    if (frame != waves->frame)
        start_frame(waves, frame);
    memset(waves->sum, 0, waves->groups * sizeof *waves->sum);
    for (const wave *item = waves->items; item < waves->items + waves->count; item++) {
        const double lag =
            item->lag_per_km[0] * position_km[0] + item->lag_per_km[1] * position_km[1];
        if (!item->silent)
            add_delayed(item, -2 * M_PI * lag / (double)waves->fft.length, waves->sum);
    }
    float(*spectrum)[2] = waves->fft.spectrum;
    for (int64_t g = 0; g < waves->groups; g++)
        for (int i = 0; i < LANES; i++) {
            spectrum[g * LANES + i][0] = waves->sum[g].real[i];
            spectrum[g * LANES + i][1] = waves->sum[g].imaginary[i];
        }
    spectrum[waves->fft.bins - 1][0] = spectrum[waves->fft.bins - 1][1] = 0;
    sb_fft_inverse(&waves->fft);
    return (const float *)waves->fft.samples + waves->margin;
}
