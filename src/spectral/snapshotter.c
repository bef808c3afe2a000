#include "spectral/snapshotter.h"

#include "numeric/fir.h"
#include "numeric/vector.h"

#include <cblas.h>

enum { SAMPLES_AT_ONCE = 1 << 17 };

int64_t sb_segments_at_once(int64_t segment)
{
    return sb_round_up(sb_clamp(SAMPLES_AT_ONCE / segment, 1, 512), SB_STFT_LANES);
}

int64_t sb_snapshotter_bytes(sb_precision precision, int64_t segment)
{
    return 3 * sb_segments_at_once(segment) * segment * sb_real_bytes(precision) +
           sb_stft_bytes(precision, segment);
}

sb_status sb_snapshotter_create(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                                sb_snapshotter *s)
{
    const sb_record *record = &noise->request.screening->record;
    const int64_t segment = noise->request.segment, real = sb_real_bytes(record->precision);
    const int64_t most = sb_segments_at_once(segment);
    *s = (sb_snapshotter){noise, .history = whitening.count - 1};
    s->whitening = sb_allocate(pool, whitening.count, real);
    s->series = sb_allocate(pool, most * segment, real);
    s->offsets = SB_NEW(pool, most, int64_t);
    SB_TRY(pool->status);
    sb_convert(whitening.count, SB_DOUBLE, whitening.items, record->precision, s->whitening);
    SB_TRY(sb_reader_create(pool, record, most * segment + s->history, &s->reader));
    const sb_stft_shape shape = {record->precision, segment, sb_periodic_hann,
                                 .energy = 2 / record->source->sample_rate_hz,
                                 .simd = sb_simd_in_use()};
    return sb_stft_create(pool, shape, &s->stft);
}

static sb_status whiten(sb_context *context, sb_snapshotter *s, int64_t channel, sb_range samples,
                        void *out)
{
    const sb_record *record = &s->reader.record;
    const int64_t *shifts = s->noise->request.shifts;
    const int64_t first = samples.first + (shifts ? shifts[channel] : 0) - s->history;
    SB_TRY(sb_reader_read(context, &s->reader, channel,
                          (sb_range){first, samples.count + s->history}));
    if (!s->reader.complete)
        return SB_FAIL(context, SB_FAILED, "%s lost samples while it was being read: run again",
                       record->source->channels[channel].id);
    const void *in = sb_real_at(s->reader.samples, record->precision, s->history);
    if (record->precision == SB_SINGLE)
        sb_fir_single(samples.count, in, s->history + 1, s->whitening, out);
    else
        sb_fir_double(samples.count, in, s->history + 1, s->whitening, out);
    return SB_OK;
}

/* Segments that overlap or touch are read as one run. */
static sb_status transform_segments(sb_context *context, sb_snapshotter *s, int64_t channel,
                                    sb_range snapshots, void *spectra, int64_t stride)
{
    const int64_t *starts = s->noise->starts + snapshots.first, segment = s->stft.shape.length;
    for (int64_t first = 0, end = 0, filled = 0; first < snapshots.count; first = end) {
        do
            s->offsets[end] = filled + starts[end] - starts[first];
        while (++end < snapshots.count && starts[end] <= starts[end - 1] + segment);
        const sb_range run = sb_between(starts[first], starts[end - 1] + segment);
        SB_TRY(whiten(context, s, channel, run,
                      sb_real_at(s->series, s->stft.shape.precision, filled)));
        filled += run.count;
    }
    sb_stft_transform(&s->stft, s->series, s->offsets, snapshots.count, spectra, stride);
    for (int64_t bin = 0; s->noise->scales && bin <= segment / 2; bin++) {
        const double scale = sb_channel_scale(s->noise, channel, bin);
        if (s->stft.shape.precision == SB_SINGLE)
            cblas_sscal(2 * (int)snapshots.count, (float)scale, (float *)spectra + 2 * bin * stride,
                        1);
        else
            cblas_dscal(2 * (int)snapshots.count, scale, (double *)spectra + 2 * bin * stride, 1);
    }
    return SB_OK;
}

sb_status sb_take_snapshots(sb_context *context, sb_snapshotter *s, int64_t channel,
                            sb_range snapshots, void *spectra, int64_t stride)
{
    const int64_t most = sb_segments_at_once(s->stft.shape.length);
    for (int64_t done = 0; done < snapshots.count; done += most)
        SB_TRY(transform_segments(context, s, channel,
                                  sb_overlap((sb_range){snapshots.first + done, most}, snapshots),
                                  sb_real_at(spectra, s->stft.shape.precision, 2 * done), stride));
    return SB_OK;
}
