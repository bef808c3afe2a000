#include "results/dispersion.h"

#include "numeric/vector.h"
#include "parallel/team.h"
#include "steering/plane_wave.h"

#include <math.h>

enum { VELOCITY, AZIMUTH, ANGLE, POWER, QUANTITIES };

/* A peak that noise would make more often than this is no measurement. */
static const double MOST_FALSE_ALARM = 0.5;

typedef struct {
    double frequency_hz;
    sb_band band;
    double windows, velocity, lower, upper, back_azimuth_deg, concentration, power, angle_deg,
        ellipticity;
} band_row;

int64_t sb_dispersion_bytes(int64_t windows, int64_t bands)
{
    return windows * bands * QUANTITIES * (int64_t)sizeof(double);
}

static double *series(const sb_dispersion *dispersion, int64_t band, int quantity)
{
    return dispersion->values + (band * QUANTITIES + quantity) * dispersion->windows;
}

void sb_dispersion_add(const sb_dispersion *dispersion, sb_range windows, int64_t peaks,
                       const sb_peak_row *rows)
{
    for (int64_t window = windows.first; window < sb_end(windows); window++)
        for (int64_t band = 0; band < dispersion->bands; band++, rows += peaks) {
            const sb_peak *peak = &rows->peak;
            const double values[] = {fabs(peak->velocity_km_per_s), peak->back_azimuth_deg,
                                     peak->ellipticity_angle_deg, peak->relative_power};
            const bool counts = values[VELOCITY] > 0 && peak->on_edge == 0 &&
                                peak->false_alarm_probability <= MOST_FALSE_ALARM;
            for (int q = 0; q < QUANTITIES; q++)
                series(dispersion, band, q)[window] = counts ? values[q] : NAN;
        }
}

/* The mean of unit vectors at `multiple` times each angle that is not NaN. */
static double complex resultant(int64_t count, const double *degrees, double multiple)
{
    double complex sum = 0;
    double known = 0;
    for (int64_t i = 0; i < count; i++)
        if (!isnan(degrees[i])) {
            sum += cexp(I * multiple * degrees[i] * M_PI / 180);
            known++;
        }
    return known > 0 ? sum / known : NAN;
}

/* Angles of 90 and -90 degrees are the same horizontal motion, so the median is taken about their
 * circular mean. */
static double median_angle(int64_t count, double *degrees)
{
    const double centre = carg(resultant(count, degrees, 2)) * 90 / M_PI;
    for (int64_t i = 0; i < count; i++)
        degrees[i] = remainder(degrees[i] - centre, 180);
    return remainder(centre + sb_median(count, degrees), 180);
}

static band_row reduce_band(const sb_dispersion *dispersion, int64_t index, sb_band band)
{
    const int64_t windows = dispersion->windows;
    double *velocities = series(dispersion, index, VELOCITY);
    const double complex direction = resultant(windows, series(dispersion, index, AZIMUTH), 1);
    band_row row = {(band.low_hz + band.high_hz) / 2,
                    band,
                    .velocity = sb_median(windows, velocities),
                    .back_azimuth_deg = sb_wrap_degrees(carg(direction) * 180 / M_PI),
                    .concentration = cabs(direction),
                    .power = sb_median(windows, series(dispersion, index, POWER)),
                    .angle_deg = median_angle(windows, series(dispersion, index, ANGLE))};
    /* sb_median has left the lower half of the values first, and the NaNs last. */
    int64_t count = 0;
    while (count < windows && !isnan(velocities[count]))
        count++;
    row.windows = (double)count;
    row.upper = sb_median(count - count / 2, velocities + count / 2);
    row.lower = count > 1 ? sb_median(count / 2, velocities) : row.upper;
    row.ellipticity = fabs(tan(row.angle_deg * M_PI / 180));
    return row;
}

sb_status sb_dispersion_finish(sb_context *context, const sb_dispersion *dispersion,
                               const sb_band *bands, const sb_peak_table *table)
{
    SB_POOL(pool, context);
    band_row *r = SB_NEW(&pool, dispersion->bands, band_row);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t band = 0; band < dispersion->bands; band++)
        r[band] = reduce_band(dispersion, band, bands[band]);
    const sb_rows rows = {
        dispersion->bands,
        {
            {{"frequency_hz", "Frequency", "%.4g Hz"}, SB_MEMBER(r, frequency_hz), "Hz"},
            {{"low_hz", NULL, "%g"}, SB_MEMBER(r, band.low_hz), "Hz"},
            {{"high_hz", NULL, "%g"}, SB_MEMBER(r, band.high_hz), "Hz"},
            {{"velocity_km_per_s", "Velocity", "%.4g km/s"}, SB_MEMBER(r, velocity), "km/s"},
            {{"lower_velocity_km_per_s", "Quartiles", "%.4g"}, SB_MEMBER(r, lower), "km/s"},
            {{"upper_velocity_km_per_s", "to", "%.4g"}, SB_MEMBER(r, upper), "km/s"},
            {{"back_azimuth_deg", "Back azimuth", "%.0f deg"},
             SB_MEMBER(r, back_azimuth_deg),
             "degree"},
            {{"concentration", "Concentration", "%.2f"}, SB_MEMBER(r, concentration)},
            {{"relative_power", "Relative power", "%.2f"}, SB_MEMBER(r, power)},
            {{table->elliptical ? "ellipticity" : NULL, "H/V", "%.2f"}, SB_MEMBER(r, ellipticity)},
            {{table->elliptical ? "ellipticity_angle_deg" : NULL, "Angle", "%.0f deg"},
             SB_MEMBER(r, angle_deg),
             "degree"},
            {{"windows", "Windows", "%.0f"}, SB_MEMBER(r, windows), .whole = true},
        }};
    SB_TRY(sb_put_rows(context, table->sink, &rows, "/dispersion", "band"));
    return sb_agree(context, sb_summarise_rows(context, "dispersion", "Dispersion", &rows));
}
