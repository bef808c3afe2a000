/* FDSN StationXML, read one station at a time so that a large inventory needs no large tree. */
#include "tables/inventory.h"

#ifdef SB_HAVE_XML

#include "record/units.h"
#include "tables/headings.h"
#include "tables/response_stages.h"

#include <libxml/xmlreader.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

typedef struct {
    sb_pool *pool;
    sb_stations *stations;
    long long lines_cut; /* blank ones before the first tag */
    sb_xml_value network, complaint;
    long long complaint_line;
} parser;

/* Leaves `number` alone if the element is absent or empty. */
static sb_status read_number(const parser *p, const xmlNode *parent, const char *name,
                             double *number)
{
    const xmlNode *node = sb_xml_child(parent, name);
    const sb_xml_value found = sb_xml_text(parent, name);
    if (*found.text && strcasecmp(found.text, "NaN") != 0)
        SB_REQUIRE(p->pool->context, sb_parse_number(found.text, number),
                   "%s, line %lld: the %s \"%s\" is not a number: write it like -12.5",
                   p->stations->name, xmlGetLineNo(node) + p->lines_cut, name, found.text);
    return SB_OK;
}

/* The epoch comes with its station's place, which stands where a channel gives none. */
static sb_status read_epoch(const parser *p, const xmlNode *node, sb_epoch *epoch)
{
    sb_site *site = &epoch->sensor.site;
    double elevation_m = site->up_km * 1000;
    epoch->line = xmlGetLineNo(node) + p->lines_cut;
    SB_TRY(sb_date_epoch(p->pool->context, p->stations, sb_xml_attribute(node, "startDate").text,
                         sb_xml_attribute(node, "endDate").text, epoch));
    SB_TRY(read_number(p, node, "Latitude", &site->north));
    SB_TRY(read_number(p, node, "Longitude", &site->east));
    SB_TRY(read_number(p, node, "Elevation", &elevation_m));
    const xmlNode *elevation = sb_xml_child(node, "Elevation");
    const sb_unit *unit =
        elevation ? sb_find_unit(SB_LENGTHS, sb_xml_attribute(elevation, "unit").text) : NULL;
    site->up_km = elevation_m / 1000 * (unit ? unit->factor / 1e-3 : 1);
    if (isnan(site->north) || isnan(site->east))
        return SB_OK;
    return sb_add_epoch(p->pool, p->stations, epoch);
}

static sb_status read_channel(const parser *p, const xmlNode *node, const sb_epoch *station)
{
    sb_epoch epoch = *station;
    epoch.name =
        sb_format(p->pool, "%s.%s.%s", station->name, sb_xml_attribute(node, "locationCode").text,
                  sb_xml_attribute(node, "code").text);
    const xmlNode *response = sb_xml_child(node, "Response"),
                  *gain = sb_xml_child(response, "InstrumentSensitivity");
    const xmlNode *sensor = sb_xml_child(node, "Sensor");
    sb_xml_value instrument = sb_xml_text(sensor, "Description");
    if (!*instrument.text)
        instrument = sb_xml_text(sensor, sb_xml_child(sensor, "Model") ? "Model" : "Type");
    sb_describe_sensor(&epoch.sensor, sb_xml_text(sb_xml_child(gain, "InputUnits"), "Name").text,
                       instrument.text);
    SB_TRY(read_number(p, gain, "Value", &epoch.sensor.sensitivity));
    SB_TRY(read_number(p, gain, "Frequency", &epoch.sensor.sensitivity_hz));
    epoch.sensor.lacks_digitiser =
        strcmp(sb_find_base_unit(sb_xml_text(sb_xml_child(gain, "OutputUnits"), "Name").text).name,
               "v") == 0;
    SB_TRY(
        sb_read_response_stages(p->pool, response, epoch.sensor.sensitivity_hz, &epoch.response));
    if (epoch.response && !*epoch.sensor.units)
        sb_describe_sensor(&epoch.sensor, epoch.response->units, instrument.text);
    SB_TRY(read_number(p, node, "Dip", &epoch.sensor.dip_deg));
    double azimuth = NAN;
    SB_TRY(read_number(p, node, "Azimuth", &azimuth));
    epoch.sensor.azimuth_deg = sb_known_azimuth(azimuth);
    return read_epoch(p, node, &epoch);
}

static sb_status read_station(const parser *p, const xmlNode *node)
{
    sb_epoch station = {
        sb_format(p->pool, "%s.%s", p->network.text, sb_xml_attribute(node, "code").text),
        .sensor.site = {SB_GEOGRAPHIC, NAN, NAN, NAN}};
    SB_TRY(p->pool->status);
    SB_TRY(read_epoch(p, node, &station));
    for (const xmlNode *inner = node->children; inner; inner = inner->next)
        if (inner->type == XML_ELEMENT_NODE && sb_xml_is_named(inner->name, "Channel"))
            SB_TRY(read_channel(p, inner, &station));
    return SB_OK;
}

static sb_status visit(parser *p, xmlTextReader *reader)
{
    const xmlChar *name = xmlTextReaderConstLocalName(reader);
    const int depth = xmlTextReaderDepth(reader), type = xmlTextReaderNodeType(reader);
    /* Entities and external files can only be declared in a DOCTYPE, which StationXML never has. */
    SB_REQUIRE(p->pool->context, type != XML_READER_TYPE_DOCUMENT_TYPE,
               "%s has a DOCTYPE, which is never followed: if it is StationXML and not a web "
               "page, remove the declaration",
               p->stations->name);
    if (type != XML_READER_TYPE_ELEMENT)
        return SB_OK;
    SB_REQUIRE(
        p->pool->context, depth > 0 || sb_xml_is_named(name, "FDSNStationXML"),
        "%s is XML whose root is <%.80s>, not StationXML: ask the data centre for StationXML "
        "or FDSN station text",
        p->stations->name, name ? (const char *)name : "");
    if (depth == 1 && sb_xml_is_named(name, "Network"))
        p->network = sb_xml_value_of(xmlTextReaderGetAttribute(reader, (const xmlChar *)"code"));
    const xmlNode *station =
        depth == 2 && sb_xml_is_named(name, "Station") ? xmlTextReaderExpand(reader) : NULL;
    return station ? read_station(p, station) : SB_OK;
}

/* Keeps libxml2's first error. */
static void keep_error(void *user, const char *message, xmlParserSeverities severity,
                       xmlTextReaderLocatorPtr where)
{
    parser *p = user;
    if (severity != XML_PARSER_SEVERITY_ERROR || *p->complaint.text)
        return;
    snprintf(p->complaint.text, sizeof p->complaint.text, "%.*s", (int)strcspn(message, "\n"),
             message);
    p->complaint_line = xmlTextReaderLocatorLineNumber(where) + p->lines_cut;
}

static void free_reader(void *reader) { xmlFreeTextReader(reader); }

sb_status sb_parse_stationxml(sb_pool *pool, const char *bytes, int64_t count,
                              sb_stations *stations)
{
    SB_POOL(scratch, pool->context);
    parser p = {pool, stations};
    for (; *bytes && strchr(" \t\r\n", *bytes); count--)
        p.lines_cut += *bytes++ == '\n';
    xmlTextReader *reader = xmlReaderForMemory(bytes, (int)sb_min(count, INT_MAX), NULL, NULL,
                                               XML_PARSE_NONET | XML_PARSE_BIG_LINES);
    if (!reader)
        return SB_FAIL(pool->context, SB_FAILED, "out of memory for reading %s", stations->name);
    SB_TRY(sb_defer(&scratch, free_reader, reader));
    xmlTextReaderSetErrorHandler(reader, keep_error, &p);
    int more;
    while ((more = xmlTextReaderRead(reader)) == 1)
        SB_TRY(visit(&p, reader));
    SB_REQUIRE(pool->context, more == 0,
               "%s, line %lld: the XML is damaged or cut short (%s): mend it, or fetch it again",
               stations->name, p.complaint_line, p.complaint.text);
    return SB_OK;
}

#else

sb_status sb_parse_stationxml(sb_pool *pool, const char *bytes, int64_t count,
                              sb_stations *stations)
{
    (void)bytes, (void)count;
    return SB_FAIL(pool->context, SB_INVALID,
                   "%s is XML, and this seisbeam was built without libxml2: rebuild with it, or "
                   "give FDSN station text",
                   stations->name);
}

#endif
