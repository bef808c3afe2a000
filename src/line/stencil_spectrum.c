#include "line/stencil_spectrum.h"

#include "numeric/fft.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <fftw3.h>

enum { FEWEST_POINTS = 32 };

sb_status sb_stencil_spectrum_create(sb_pool *pool, const sb_mesh *mesh, const sb_stencil *stencil,
                                     sb_stencil_spectrum *spectrum)
{
    const int64_t finer = sb_is_grid(mesh) ? 2 : 4;
    spectrum->count = 1;
    for (int axis = 0; axis < SB_MESH_AXES; axis++) {
        const int64_t points = sb_max(finer * stencil->lags[axis].count, FEWEST_POINTS);
        spectrum->shape[axis] = axis == SB_ACROSS && !sb_is_grid(mesh) ? 1 : sb_fast_length(points);
        spectrum->count *= spectrum->shape[axis];
    }
    SB_TRY(sb_require_memory(pool->context, "the operator's transfer function",
                             spectrum->count * (int64_t)sizeof(double complex) * 3 / 2));
    spectrum->values = SB_NEW(pool, spectrum->count, double complex);
    return sb_agree(pool->context, pool->status);
}

void sb_stencil_spectrum_transform(const sb_stencil_spectrum *spectrum)
{
    const int64_t *shape = spectrum->shape;
    fftw_plan plan = fftw_plan_dft_3d((int)shape[0], (int)shape[1], (int)shape[2], spectrum->values,
                                      spectrum->values, FFTW_FORWARD, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
}

double complex *sb_stencil_spectrum_lag(const sb_stencil_spectrum *spectrum,
                                        const sb_stencil *stencil, int64_t index)
{
    int64_t place = 0;
    for (int axis = 0; axis < SB_MESH_AXES; axis++) {
        const int64_t points = spectrum->shape[axis];
        place = place * points + (sb_stencil_lag(stencil, index, axis) % points + points) % points;
    }
    return spectrum->values + place;
}

/* Smith's equation 3.63, for rising wavenumbers and frequencies from 0 up. */
static void find_transfer(const sb_stencil *stencil, const sb_stencil_spectrum *spectrum,
                          double complex *transfer)
{
    const int64_t *shape = spectrum->shape;
    for (int64_t i = 0; i < sb_stencil_count(stencil); i++)
        *sb_stencil_spectrum_lag(spectrum, stencil, i) = stencil->coefficients[i];
    sb_stencil_spectrum_transform(spectrum);
    for (int64_t i = 0; i < shape[SB_ACROSS] * shape[SB_ALONG]; i++) {
        const int64_t row =
            sb_wavenumber_row(i / shape[SB_ALONG], shape[SB_ACROSS]) * shape[SB_ALONG] +
            sb_wavenumber_row(i % shape[SB_ALONG], shape[SB_ALONG]);
        for (int64_t bin = 0; bin <= shape[SB_IN_TIME] / 2; bin++)
            *transfer++ = spectrum->values[row * shape[SB_IN_TIME] + bin];
    }
}

sb_status sb_sink_stencil(sb_context *context, sb_sink *sink, const sb_mesh *mesh,
                          const sb_stencil *stencil)
{
    static const char *const lags[] = {"row_lag", "channel_lag", "time_lag"};
    static const char *const bins[] = {"row_wavenumber", "wavenumber", "frequency"};
    SB_POOL(pool, context);
    sb_stencil_spectrum spectrum;
    SB_TRY(sb_stencil_spectrum_create(&pool, mesh, stencil, &spectrum));
    const int64_t length = spectrum.shape[SB_IN_TIME];
    double complex *values =
        SB_NEW(&pool, spectrum.count / length * (length / 2 + 1), double complex);
    SB_TRY(sb_agree(context, pool.status));
    find_transfer(stencil, &spectrum, values);
    sb_dataset coefficients = {"/operator/coefficients", SB_FLOAT64};
    sb_dataset transfer = {"/operator/transfer", SB_COMPLEX128};
    for (int axis = sb_is_grid(mesh) ? SB_ACROSS : SB_ALONG, i = 0; axis < SB_MESH_AXES;
         axis++, i++) {
        const sb_range range = stencil->lags[axis];
        coefficients.axes[i] = lags[axis];
        transfer.axes[i] = bins[axis];
        SB_TRY(sb_sink_axis(context, sink,
                            &(sb_axis){lags[axis], range.count, "1", (double)range.first, 1}));
        SB_TRY(sb_sink_mesh_axis(context, sink, mesh, axis, spectrum.shape[axis]));
    }
    SB_TRY(sb_sink_put(context, sink, &coefficients, stencil->coefficients));
    return sb_sink_put(context, sink, &transfer, values);
}
