#include "trace/all_pole.h"

#include "numeric/vector.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum { POINTS_PER_TAP = 4, MOST_HALVINGS = 500 };
static const double SMOOTH = 1.25; /* the ratio of neighbouring bins below which they are trusted */
static const double TOLERANCE = 1e-3;

typedef struct {
    const sb_operator *filter;
    int halvings; /* left to spend: rounding would otherwise never let a sharp peak settle */
} integral;

static double inverse_response(const sb_operator *filter, double angle)
{
    return 1 / sb_power_response((sb_numbers){filter->taps, filter->tap_count}, angle);
}

/* Simpson's rule, halving the interval until its halves agree with it. `at` holds the values at its
 * start, middle and end. */
static double mean_over(integral *work, double start, double width, const double at[3])
{
    const double left[] = {at[0], inverse_response(work->filter, start + width / 4), at[1]};
    const double right[] = {at[1], inverse_response(work->filter, start + 3 * width / 4), at[2]};
    const double coarse = (at[0] + 4 * at[1] + at[2]) / 6;
    const double fine = (at[0] + 4 * left[1] + 2 * at[1] + 4 * right[1] + at[2]) / 12;
    if (fabs(fine - coarse) <= TOLERANCE * fine || work->halvings-- <= 0)
        return fine;
    const double first = mean_over(work, start, width / 2, left);
    return (first + mean_over(work, start + width / 2, width / 2, right)) / 2;
}

static double mean_of_bin(const sb_operator *filter, int64_t bin, int64_t points)
{
    const int64_t pieces = sb_ceil_div(POINTS_PER_TAP * filter->tap_count, points);
    const double step = 2 * M_PI / (double)points, width = step / (double)pieces;
    double sum = 0;
    for (int64_t piece = 0; piece < pieces; piece++) {
        const double start = ((double)bin - 0.5) * step + (double)piece * width;
        const double at[] = {inverse_response(filter, start),
                             inverse_response(filter, start + width / 2),
                             inverse_response(filter, start + width)};
        sum += mean_over(&(integral){filter, MOST_HALVINGS}, start, width, at);
    }
    return sum / (double)pieces;
}

static double response_at(const sb_fft *grid, int64_t bin)
{
    const double *value = (const double *)grid->spectrum + 2 * sb_clamp(bin, 0, grid->bins - 1);
    return sb_dot(2, value, value);
}

static bool is_smooth(const sb_fft *grid, int64_t bin)
{
    const double below = response_at(grid, bin - 1), above = response_at(grid, bin + 1);
    const double here = response_at(grid, bin);
    return fmax(below, above) < SMOOTH * here && here < SMOOTH * fmin(below, above);
}

void sb_all_pole_power(const sb_fft *grid, const sb_operator *filter, double *power)
{
    memset(power, 0, grid->bins * sizeof *power);
    if (!(filter->figure > 0))
        return;
    const bool fine_grid = grid->length >= POINTS_PER_TAP * filter->tap_count;
    if (fine_grid) {
        memset(grid->samples, 0, grid->length * sizeof *filter->taps);
        memcpy(grid->samples, filter->taps, filter->tap_count * sizeof *filter->taps);
        sb_fft_forward(grid);
    }
    for (int64_t i = 0; i < grid->bins; i++)
        power[i] = fine_grid && is_smooth(grid, i)
                       ? filter->figure / response_at(grid, i)
                       : filter->figure * mean_of_bin(filter, i, grid->length);
}
