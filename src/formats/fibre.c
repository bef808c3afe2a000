#include "formats/fibre.h"

#include "formats/hdf5_samples.h"
#include "record/ids.h"

#include <stdio.h>

static const double MOST_LOCUS = 1e9, MOST_SPACING_KM = 100;

/* NaN unless the distances all rise or all fall. */
static double least_step(const double *km, int64_t count)
{
    double least = INFINITY;
    for (int64_t k = 1; k < count; k++) {
        const double step = km[k] - km[k - 1];
        if (!(step * (km[1] - km[0]) > 0))
            return NAN;
        least = fmin(least, fabs(step));
    }
    return least;
}

static double locus_of(const sb_fibre *fibre, int64_t k, double before)
{
    const double *km = fibre->distances_km;
    if (fibre->loci)
        return round(fibre->loci[k]);
    if (k > 0)
        return before + (km ? round((km[k] - km[k - 1]) / fibre->spacing_km) : 1);
    const double spacings = (km ? km[0] : fibre->start_km) / fibre->spacing_km;
    /* The bias keeps a start of half a spacing from rounding either way within a series. */
    return round(!isnan(fibre->first_locus) ? fibre->first_locus
                 : isnan(spacings)          ? 0
                                            : spacings - 1e-3);
}

sb_status sb_describe_fibre(const sb_input_file *file, sb_catalogue *catalogue,
                            const sb_fibre *given, sb_trace_header **headers)
{
    sb_fibre fibre = *given;
    SB_TRY(sb_new_headers(file, "the fibre", fibre.channels, headers));
    if (fibre.distances_km)
        fibre.spacing_km = least_step(fibre.distances_km, fibre.channels);
    if (!(fibre.spacing_km > 0 && fibre.spacing_km < MOST_SPACING_KM)) {
        fibre.spacing_km = NAN;
        fibre.distances_km = NULL;
    }
    const bool places = fibre.spacing_km > 0 && !sb_is_placed_by_options(file);
    double locus = 0, step_km = fibre.spacing_km;
    for (int64_t k = 0; k < fibre.channels; k++) {
        sb_trace_header *header = *headers + k;
        locus = locus_of(&fibre, k, locus);
        SB_REQUIRE(file->context, fabs(locus) < MOST_LOCUS,
                   "%s: a channel at locus %g makes no sense: mend its header", file->path, locus);
        sb_numbered_id((int64_t)locus, header->id);
        snprintf(header->sensor.units, SB_ID_BYTES, "%s", fibre.units);
        const double km = fibre.distances_km ? fibre.distances_km[k] : locus * fibre.spacing_km;
        header->sensor.site.frame = places ? SB_PLANAR : SB_UNPLACED;
        header->sensor.site.east = places ? km : 0;
        step_km = k == 1 ? fabs(km - header[-1].sensor.site.east) : step_km;
    }
    if (places)
        sb_catalogue_remark(catalogue, SB_NOTE,
                            "Laid the fibre on a straight line to the east, with channels %.6g m "
                            "apart: --stations gives its true course",
                            1000 * step_km);
    else if (!sb_is_placed_by_options(file) && fibre.channels > 1)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "No spacing of the fibre's channels, in a known unit, is given in %s: "
                            "add --spacing or --stations",
                            file->path);
    return SB_OK;
}

void sb_date_fibre(const sb_input_file *file, sb_catalogue *catalogue, sb_utc gps, sb_utc computer,
                   sb_segment *segment)
{
    const sb_utc starts[] = {
        [SB_DATED] = gps, [SB_ROUGHLY_DATED] = computer, [SB_UNDATED] = sb_given_start(file)};
    segment->dating = sb_is_dated(gps)        ? SB_DATED
                      : sb_is_dated(computer) ? SB_ROUGHLY_DATED
                                              : SB_UNDATED;
    segment->start = starts[segment->dating];
    if (segment->dating != SB_DATED && !file->options->start_time)
        sb_catalogue_remark(
            catalogue, SB_WARNING,
            "The fibre has no GPS time, so %s starts %s: --start gives the true time", file->path,
            segment->dating == SB_UNDATED ? "in 1970" : "by the interrogator's computer");
}

sb_status sb_fibre_rate(const sb_input_file *file, double *rate_hz)
{
    *rate_hz = *rate_hz > 0 ? *rate_hz : file->options->input_rate_hz;
    SB_REQUIRE(file->context, *rate_hz > 0, "%s does not give its sample rate: add --input-rate",
               file->path);
    return SB_OK;
}
