#include "formats/sac_header.h"

#include "core/text.h"
#include "record/components.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static double value_or(const sb_sac_header *header, int field, double otherwise)
{
    const double value = header->numbers[field];
    return value == UNDEFINED ? otherwise : value;
}

static int64_t integer(const sb_sac_header *header, int field)
{
    const double value = value_or(header, field, 0);
    return fabs(value) <= INT32_MAX ? (int64_t)value : -1;
}

bool sb_sac_is_plausible(const sb_sac_header *header)
{
    const int64_t version = integer(header, NVHDR), type = integer(header, IFTYPE);
    const int64_t even = integer(header, LEVEN);
    bool is_marked = header->numbers[DELTA] > 1e-9 && sb_sac_samples(header) > 0;
    for (int i = 0; i < SB_COUNT(header->numbers); i++)
        is_marked |= header->numbers[i] == UNDEFINED;
    return is_marked && (version == 6 || version == 7) && (even == 0 || even == 1) && type >= 0 &&
           type <= IXYZ;
}

int64_t sb_sac_samples(const sb_sac_header *header) { return integer(header, NPTS); }

int64_t sb_sac_footer_length(const sb_sac_header *header)
{
    return integer(header, NVHDR) == 7 ? SB_SAC_FOOTER : 0;
}

sb_status sb_sac_check(const sb_input_file *file, const sb_sac_header *header)
{
    const double type = value_or(header, IFTYPE, ITIME);
    SB_REQUIRE(file->context, (type == ITIME || type == IXY) && value_or(header, LEVEN, 1) == 1,
               "%s is a SAC file of a spectrum, a grid or uneven samples: save it as an evenly "
               "sampled time series",
               file->path);
    return sb_sac_samples(header) >= 0
               ? SB_OK
               : sb_refuse_damage(file, "header", 0, "its count of samples makes no sense");
}

/* A program that knows only version 6 edits the header and leaves the footer stale. */
static void refine(sb_sac_header *header, const double footer[SB_SAC_FOOTER])
{
    static const int places[][2] = {{DELTA, 0}, {B, 1}, {STLO, 18}, {STLA, 19}};
    for (int i = 0; i < SB_COUNT(places); i++) {
        double *coarse = &header->numbers[places[i][0]];
        const double fine = footer[places[i][1]];
        if (fabs(fine - *coarse) <= 1e-6 * fabs(*coarse))
            *coarse = fine;
    }
}

static const char *take_code(const sb_sac_header *header, int field, char code[CODE_LETTERS + 1])
{
    memcpy(code, header->letters + field, CODE_LETTERS);
    for (int end = CODE_LETTERS; end >= 0 && (end == CODE_LETTERS || code[end] == ' '); end--)
        code[end] = '\0';
    return strncmp(code + strspn(code, " "), "-12345", 6) == 0 ? "" : code;
}

static void describe_sensor(const sb_sac_header *header, sb_sensor *sensor)
{
    const double latitude = value_or(header, STLA, NAN), longitude = value_or(header, STLO, NAN);
    const double elevation_m = value_or(header, STEL, NAN), tilt = value_or(header, CMPINC, NAN);
    if (fabs(latitude) <= 90 && fabs(longitude) <= 360)
        sensor->site = (sb_site){SB_GEOGRAPHIC, longitude, latitude,
                                 fabs(elevation_m) < 1e7 ? elevation_m / 1000 : NAN};
    sensor->dip_deg = tilt >= 0 && tilt <= 180 ? tilt - 90 : 0;
    sensor->azimuth_deg = sb_known_azimuth(value_or(header, CMPAZ, NAN));
}

static void find_units(const sb_sac_header *header, sb_sensor *sensor)
{
    static const char *const units[IXYZ] = {
        [IDISP] = "nm", [IVEL] = "nm/s", [IACC] = "nm/s**2", [IVOLTS] = "v"};
    const int64_t kind = integer(header, IDEP);
    if (memcmp(header->letters + KUSER0, SB_SAC_EXPORT_MARK, CODE_LETTERS) == 0) {
        char text[2 * CODE_LETTERS + 1] = "";
        snprintf(sensor->units, SB_ID_BYTES, "%s",
                 sb_trim(memcpy(text, header->letters + KUSER1, sizeof text - 1)));
        sensor->polarity = (header->numbers[USER0] == 1) - (header->numbers[USER0] == -1);
        if (sensor->polarity < 0) { /* CMPAZ and CMPINC are of the samples as they are now. */
            if (sensor->azimuth_deg != 0)
                sb_unit_axis(sensor->azimuth_deg, sensor->dip_deg, sensor->axis);
            sensor->dip_deg = sensor->azimuth_deg = 0;
        }
    } else if (kind >= 0 && kind < IXYZ && units[kind]) {
        snprintf(sensor->units, SB_ID_BYTES, "%s", units[kind]);
    }
}

/* Data centres put a sensitivity in SCALE, and other programs its inverse. SAC itself uses neither.
 */
void sb_sac_remark(const sb_input_file *file, const sb_sac_header *header, sb_catalogue *catalogue)
{
    const double scale = value_or(header, SCALE, 0);
    if (isnormal(scale) && scale != 1 && !file->options->stations)
        sb_catalogue_remark(
            catalogue, SB_WARNING,
            "The SAC headers' scale, such as %g in %s, is not applied, since programs "
            "differ on whether it multiplies or divides: --stations gives sensitivities",
            scale, file->path);
}

sb_status sb_sac_fit_length(const sb_input_file *file, sb_sac_header *header, int64_t held,
                            sb_catalogue *catalogue)
{
    const int64_t samples = sb_sac_samples(header);
    header->numbers[NPTS] = (double)sb_min(samples, held);
    return sb_catalogue_flaw(
        catalogue,
        SB_FAIL(file->context, SB_INVALID,
                "%s %s: it ends at byte %" PRId64 " after %" PRId64
                " numbers, and its header counts %" PRId64 " samples; fetch it again",
                file->path, held < samples ? "is cut short" : "holds more than its samples",
                file->bytes, held, samples));
}

static sb_stamp reference_stamp(const sb_sac_header *header)
{
    return (sb_stamp){integer(header, NZYEAR), integer(header, NZJDAY),
                      integer(header, NZHOUR), integer(header, NZMIN),
                      integer(header, NZSEC),  integer(header, NZMSEC) * 1000000};
}

bool sb_sac_event(const sb_sac_header *header, sb_site *site, sb_utc *origin)
{
    const sb_stamp stamp = reference_stamp(header);
    const double after_s = value_or(header, O, NAN);
    *site = (sb_site){SB_GEOGRAPHIC, value_or(header, EVLO, NAN), value_or(header, EVLA, NAN),
                      -value_or(header, EVDP, NAN)};
    if (stamp.year == 0 || !isfinite(after_s) || !sb_stamp_time(stamp, origin))
        return false;
    *origin = sb_utc_add(*origin, after_s);
    return true;
}

sb_status sb_sac_describe(const sb_input_file *file, sb_sac_header *header, const double *footer,
                          sb_segment *segment, sb_trace_header *channel)
{
    char codes[4][CODE_LETTERS + 1];
    if (footer)
        refine(header, footer);
    memset(channel, 0, sizeof *channel);
    sb_compose_id(
        (const char *[]){take_code(header, KNETWK, codes[0]), take_code(header, KSTNM, codes[1]),
                         take_code(header, KHOLE, codes[2]), take_code(header, KCMPNM, codes[3])},
        channel->id);
    describe_sensor(header, &channel->sensor);
    find_units(header, &channel->sensor);

    const sb_stamp stamp = reference_stamp(header);
    sb_utc reference = sb_given_start(file);
    if (stamp.year != 0 && !sb_stamp_time(stamp, &reference))
        return sb_refuse_damage(file, "header", 0, "its reference time makes no sense");
    *segment = (sb_segment){.rows = 1,
                            .samples = sb_sac_samples(header),
                            .start = sb_utc_add(reference, value_or(header, B, 0)),
                            .sample_rate_hz = 1 / header->numbers[DELTA],
                            .dating = stamp.year != 0 ? SB_DATED : SB_UNDATED};
    return SB_OK;
}
