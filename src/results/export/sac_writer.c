/* SAC's binary format, version 6, in this machine's byte order as SAC itself writes it. */
#include "results/export/writer.h"

#include "formats/sac_fields.h"
#include "record/components.h"
#include "record/geodesy.h"
#include "record/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef struct {
    union { /* Both are indexed from the first real. */
        float reals[SB_SAC_REALS];
        int32_t integers[SB_SAC_REALS + SB_SAC_INTEGERS];
    };
    char letters[SB_SAC_LETTERS];
} sac_header;

typedef struct {
    sb_export_file *file;
    double least, most, sum;
} sac_trace;

static sac_header blank_header(void)
{
    sac_header header;
    for (int i = 0; i < SB_COUNT(header.reals); i++)
        header.reals[i] = UNDEFINED;
    for (int i = SB_SAC_REALS; i < SB_COUNT(header.integers); i++)
        header.integers[i] = i < LEVEN ? UNDEFINED : 0;
    for (int i = 0; i < SB_SAC_LETTERS; i += CODE_LETTERS)
        sb_put_padded(header.letters + i, CODE_LETTERS, i == KEVNM + CODE_LETTERS ? "" : "-12345");
    header.integers[NVHDR] = 6;
    header.integers[IFTYPE] = ITIME;
    header.integers[LEVEN] = header.integers[LOVROK] = 1;
    return header;
}

/* The reference time stops at milliseconds, and B holds the rest. */
static void put_times(sac_header *header, const sb_source *source)
{
    const sb_calendar start = sb_calendar_of(source->start);
    const double begin = 1e-6 * (start.microsecond % 1000);
    header->integers[NZYEAR] = start.year;
    header->integers[NZJDAY] = start.day_of_year;
    header->integers[NZHOUR] = start.hour;
    header->integers[NZMIN] = start.minute;
    header->integers[NZSEC] = start.second;
    header->integers[NZMSEC] = start.microsecond / 1000;
    header->integers[NPTS] = (int32_t)source->sample_count;
    header->reals[DELTA] = (float)(1 / source->sample_rate_hz);
    header->reals[B] = (float)begin;
    header->reals[E] = (float)(begin + (double)(source->sample_count - 1) / source->sample_rate_hz);
}

static void put_codes(sac_header *header, const sb_codes *codes)
{
    static const int offsets[SB_CODES] = {KNETWK, KSTNM, KHOLE, KCMPNM};
    for (int i = 0; i < SB_CODES; i++)
        if (*codes->code[i])
            sb_put_padded(header->letters + offsets[i], CODE_LETTERS, codes->code[i]);
}

/* Samples in counts need no mark, unless their sign was reversed. */
static void put_units(sac_header *header, const sb_source *source)
{
    static const char *const kinds[] = {
        [IDISP] = "m", [IVEL] = "m/s", [IACC] = "m/s**2", [IVOLTS] = "v"};
    const sb_base_unit unit = sb_find_base_unit(source->units);
    const int polarity = source->channels->polarity;
    if (sb_is_counts(source->units) && polarity >= 0)
        return;
    header->integers[IDEP] = IUNKN;
    for (int kind = 0; kind < SB_COUNT(kinds); kind++)
        if (kinds[kind] && strcmp(kinds[kind], unit.name) == 0)
            header->integers[IDEP] = kind;
    sb_put_padded(header->letters + KUSER0, CODE_LETTERS, SB_SAC_EXPORT_MARK);
    sb_put_padded(header->letters + KUSER1, 2 * CODE_LETTERS,
                  strlen(source->units) <= 2 * CODE_LETTERS ? source->units : "unknown");
    header->reals[USER0] = (float)polarity;
}

static void write_samples(void *user, const sb_block *piece)
{
    sac_trace *trace = user;
    const double *samples = piece->values;
    for (int64_t i = 0; i < piece->samples.count; i++) {
        const float sample = (float)sb_zero_if_missing(trace->file, samples[i]);
        trace->least = fmin(trace->least, sample);
        trace->most = fmax(trace->most, sample);
        trace->sum += sample;
        fwrite_unlocked(&sample, sizeof sample, 1, trace->file->stream);
    }
}

static sb_status write_file(sb_export_file *file)
{
    const sb_source *source = file->source;
    sb_codes codes;
    SB_TRY(sb_fit_codes(file, 0, (int[]){CODE_LETTERS, CODE_LETTERS, CODE_LETTERS, CODE_LETTERS},
                        &codes));
    SB_REQUIRE(file->context, source->sample_count <= INT32_MAX,
               "a SAC file holds at most %d samples: export a part with --window", INT32_MAX);
    sac_header header = blank_header();
    put_times(&header, source);
    put_codes(&header, &codes);
    put_units(&header, source);
    const char *code = codes.code[SB_COMPONENT];
    const int component = *code ? toupper((unsigned char)code[strlen(code) - 1]) : 0;
    double axis[3], azimuth, dip;
    if (sb_channel_axis(source->channels, axis)) {
        sb_axis_angles(axis, &azimuth, &dip);
        header.reals[CMPAZ] = (float)azimuth;
        header.reals[CMPINC] = (float)(dip + 90);
    } else if (component && strchr("ZNERT", component)) {
        header.reals[CMPINC] = component == 'Z' ? 0 : 90;
    }
    const sb_site site = sb_site_at(source, source->channels->position_km);
    if (site.frame == SB_GEOGRAPHIC) {
        header.reals[STLA] = (float)site.north;
        header.reals[STLO] = (float)site.east;
    }
    if (site.frame != SB_UNPLACED && isfinite(source->reference_km[2]))
        header.reals[STEL] = (float)(1000 * site.up_km);

    sac_trace trace = {file, INFINITY, -INFINITY, 0};
    fwrite(&header, sizeof header, 1, file->stream);
    SB_TRY(sb_stream_channels(file, (sb_range){0, 1}, write_samples, &trace));
    header.reals[DEPMIN] = (float)trace.least;
    header.reals[DEPMAX] = (float)trace.most;
    header.reals[DEPMEN] = (float)(trace.sum / (double)source->sample_count);
    if (fseek(file->stream, 0, SEEK_SET) == 0) /* otherwise the stream has failed */
        fwrite(&header, sizeof header, 1, file->stream);
    return SB_OK;
}

const sb_writer sb_sac_writer = {
    "SAC", {"sac"}, .one_channel = true, .single_only = true, .write = write_file};
