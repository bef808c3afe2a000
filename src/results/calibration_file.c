#include "results/calibration_file.h"

#include "core/log.h"
#include "formats/format.h"
#include "formats/record_file.h"
#include "record/ids.h"

#include <math.h>

static const char RESPONSE[] = "/calibration/response", TRUST[] = "/calibration/trust",
                  ERROR[] = "/calibration/error", AXIS[] = "calibration_frequency";
enum { MOST_BINS = 1 << 20 };

sb_status sb_write_calibration(sb_context *context, sb_sink *sink,
                               const sb_calibration *calibration, double sample_rate_hz)
{
    const double step = sample_rate_hz / (double)(2 * (calibration->bins - 1));
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){AXIS, calibration->bins, "Hz", .step = step}));
    sb_sink_number(sink, RESPONSE, "sample_rate_hz", sample_rate_hz);
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){TRUST, SB_FLOAT64, NULL, {AXIS}},
                       calibration->trust));
    SB_TRY(sb_sink_put(context, sink, &(sb_dataset){ERROR, SB_FLOAT64, NULL, {AXIS}},
                       calibration->errors));
    return sb_sink_put(context, sink,
                       &(sb_dataset){RESPONSE, SB_COMPLEX128, NULL, {"channel", AXIS}},
                       calibration->values);
}

static sb_status read_row(const sb_hdf5 *file, int64_t row, int64_t stored_bins, int64_t bins,
                          double complex *values)
{
    SB_POOL(pool, file->context);
    double complex *stored;
    SB_TRY(sb_hdf5_load(&pool, file, RESPONSE, 2, (sb_range[]){{row, 1}, {0, stored_bins}},
                        SB_COMPLEX128, &stored));
    for (int64_t bin = 0; bin < bins; bin++) {
        const double at = (double)(bin * (stored_bins - 1)) / (double)(bins - 1);
        const int64_t below = sb_min((int64_t)at, stored_bins - 2);
        values[bin] = stored[below] + (at - (double)below) * (stored[below + 1] - stored[below]);
        SB_REQUIRE(file->context, isfinite(cabs(values[bin])),
                   "%s: %s holds a value that is not finite", file->path, RESPONSE);
    }
    return SB_OK;
}

/* Each bin takes the nearest stored value, which is from 0 to 1. */
static sb_status read_shares(const sb_hdf5 *file, const char *dataset, int64_t stored_bins,
                             int64_t bins, double *shares)
{
    SB_POOL(pool, file->context);
    double *stored;
    SB_TRY(sb_hdf5_load(&pool, file, dataset, 1, &(sb_range){0, stored_bins}, SB_FLOAT64, &stored));
    for (int64_t bin = 0; bin < bins; bin++)
        shares[bin] = fmin(
            fmax(stored[llround((double)(bin * (stored_bins - 1)) / (double)(bins - 1))], 0), 1);
    return SB_OK;
}

sb_status sb_read_calibration(sb_context *context, const char *path, const sb_source *source,
                              const sb_calibration *calibration)
{
    SB_POOL(pool, context);
    sb_hdf5 file;
    sb_source *array;
    int64_t shape[2];
    double rate;
    SB_TRY(sb_hdf5_open(&pool, path, &file));
    SB_REQUIRE(context, sb_hdf5_has(&file, RESPONSE),
               "%s holds no calibration: give a file that seisbeam beam --calibrate wrote", path);
    SB_TRY(sb_hdf5_shape(&file, RESPONSE, 2, shape));
    SB_REQUIRE(context,
               shape[0] > 0 && shape[0] <= SB_MOST_CHANNELS && shape[1] > 1 &&
                   shape[1] <= MOST_BINS,
               "%s: %s should have several frequencies for each channel", path, RESPONSE);
    SB_TRY(sb_hdf5_number(&file, RESPONSE, "sample_rate_hz", &rate));
    SB_REQUIRE(
        context, fabs(source->sample_rate_hz / rate - 1) < 1e-6,
        "the calibration in %s is for %.10g Hz, and the record is at %.10g Hz: add --rate %.10g",
        path, rate, source->sample_rate_hz, rate);
    SB_TRY(sb_read_channel_ids(&pool, &file, shape[0], &array));
    sb_roll lacking = {0};
    for (int64_t k = 0, row = 0; k < source->channel_count; k++) {
        row = sb_find_channel(array, source->channels[k].id, row + 1);
        if (row < 0)
            sb_roll_add(&lacking, source->channels[k].id);
        else
            SB_TRY(read_row(&file, row, shape[1], calibration->bins,
                            calibration->values + k * calibration->bins));
    }
    SB_REQUIRE(context, 2 * lacking.count <= source->channel_count,
               "%s has no calibration for %s: give one of this array", path,
               sb_roll_text(&lacking));
    if (lacking.count > 0) {
        sb_warn(context, "%s has no calibration for %s, where the wave is taken to be plane", path,
                sb_roll_text(&lacking));
        return SB_OK;
    }
    SB_TRY(read_shares(&file, TRUST, shape[1], calibration->bins, calibration->trust));
    return read_shares(&file, ERROR, shape[1], calibration->bins, calibration->errors);
}
