#include "results/quakeml.h"

#include "core/text.h"
#include "steering/plane_wave.h"

#include <ctype.h>
#include <math.h>

typedef struct {
    FILE *stream;
    const sb_source *source;
    const sb_detection *row;
    char id[SB_ID_BYTES]; /* which the time makes unique, and the same in every run */
} event;

static void write_quantity(const event *e, const char *name, double value, double uncertainty)
{
    if (!isfinite(value))
        return;
    fprintf(e->stream, "        <%s><value>%.10g</value>", name, value);
    if (isfinite(uncertainty))
        fprintf(e->stream, "<uncertainty>%.4g</uncertainty>", uncertainty);
    fprintf(e->stream, "</%s>\n", name);
}

static void open_timed(const event *e, const char *name, double time_s)
{
    fprintf(e->stream, "      <%s publicID=\"%s/%s\">\n        <time><value>%s</value></time>\n",
            name, e->id, name, sb_utc_format(sb_utc_add(e->source->start, time_s)).text);
}

static void write_pick(const event *e)
{
    const sb_detection *row = e->row;
    const char *id = e->source->channels[0].id;
    int network = 0;
    while (network < 8 && isalnum((unsigned char)id[network]))
        network++;
    open_timed(e, "pick", row->time_s);
    fprintf(e->stream, "        <waveformID networkCode=\"%.*s\" stationCode=\"ARRAY\"/>\n",
            id[network] == '.' ? network : 0, id);
    write_quantity(e, "horizontalSlowness", fabs(row->slowness_s_per_km) * SB_KM_PER_DEGREE,
                   row->slowness_error_s_per_km * SB_KM_PER_DEGREE);
    write_quantity(e, "backazimuth", row->back_azimuth_deg, row->back_azimuth_error_deg);
    fprintf(e->stream,
            "        <evaluationMode>automatic</evaluationMode>\n"
            "        <comment><text>score %.2f, from %.4g to %.4g Hz</text></comment>\n"
            "      </pick>\n",
            row->score, row->low_hz, row->high_hz);
}

/* A match's amplitude is relative to its template, and a beam's to the noise. */
static void write_amplitude(const event *e)
{
    const sb_detection *row = e->row;
    const double snr = pow(10, row->snr_db / 20);
    const bool matched = isfinite(row->relative_amplitude);
    fprintf(e->stream, "      <amplitude publicID=\"%s/amplitude\">\n", e->id);
    write_quantity(e, "genericAmplitude", matched ? row->relative_amplitude : snr, NAN);
    fprintf(e->stream,
            "        <type>%s</type>\n        <unit>dimensionless</unit>\n        <snr>%.4g</snr>\n"
            "        "
            "<timeWindow><begin>0</begin><end>%.6g</end><reference>%s</reference></timeWindow>\n"
            "        <pickID>%s/pick</pickID>\n      </amplitude>\n",
            matched ? "relative to template" : "relative to noise", snr, row->duration_s,
            sb_utc_format(sb_utc_add(e->source->start, row->time_s)).text, e->id);
}

static void write_origin(const event *e)
{
    open_timed(e, "origin", e->row->origin_s);
    write_quantity(e, "latitude", e->row->north, NAN);
    write_quantity(e, "longitude", e->row->east, NAN);
    write_quantity(e, "depth", 1000 * e->row->depth_km, NAN);
    fputs("        <evaluationMode>automatic</evaluationMode>\n      </origin>\n", e->stream);
}

void sb_write_quakeml(FILE *stream, const sb_source *source, const sb_bulletin *bulletin,
                      bool geographic)
{
    SB_PLAIN_NUMBERS;
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<q:quakeml xmlns=\"http://quakeml.org/xmlns/bed/1.2\" "
          "xmlns:q=\"http://quakeml.org/xmlns/quakeml/1.2\">\n"
          "  <eventParameters publicID=\"smi:local/seisbeam/detections\">\n",
          stream);
    for (int64_t i = 0; i < bulletin->count; i++) {
        event e = {stream, source, &bulletin->rows[i]};
        snprintf(e.id, sizeof e.id, "smi:local/seisbeam/%lld",
                 (long long)(sb_utc_add(source->start, e.row->time_s) / 1000));
        fprintf(stream, "    <event publicID=\"%s\">\n", e.id);
        write_pick(&e);
        write_amplitude(&e);
        if (geographic)
            write_origin(&e);
        fputs("    </event>\n", stream);
    }
    fputs("  </eventParameters>\n</q:quakeml>\n", stream);
}
