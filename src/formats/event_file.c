#include "formats/event_file.h"

#include "core/log.h"
#include "core/text_file.h"
#include "formats/sac_header.h"
#include "steering/plane_wave.h"

#include <limits.h>

#ifdef SB_HAVE_XML

#include <libxml/parser.h>
#include <libxml/xpath.h>

/* A step of an XPath, whatever the version of QuakeML and so the namespace. */
#define ELEMENT(name) "*[local-name()='" name "']"
#define VALUE(name) "normalize-space(" ELEMENT(name) "/" ELEMENT("value") ")"
#define PREFERRED "[@publicID=normalize-space(../" ELEMENT("preferredOriginID") ")]"

static void free_parser(void *parser) { xmlFreeParserCtxt(parser); }
static void free_document(void *document) { xmlFreeDoc(document); }
static void free_search(void *search) { xmlXPathFreeContext(search); }
static void free_found(void *found) { xmlXPathFreeObject(found); }

/* It lives in `pool`, and is empty if memory is out. */
static xmlXPathObject find(sb_pool *pool, xmlXPathContext *search, xmlNode *from, const char *path)
{
    xmlXPathObject *found = xmlXPathNodeEval(from, (const xmlChar *)path, search);
    return found && sb_defer(pool, free_found, found) == SB_OK
               ? *found
               : (xmlXPathObject){.stringval = (xmlChar *)""};
}

static xmlNode *first_found(xmlXPathObject found)
{
    return xmlXPathNodeSetIsEmpty(found.nodesetval) ? NULL : found.nodesetval->nodeTab[0];
}

static sb_status read_origin(sb_context *context, const char *path, xmlXPathContext *search,
                             xmlNode *node, sb_event *event)
{
    SB_POOL(pool, context);
    xmlNode *origin = first_found(find(&pool, search, node, ELEMENT("origin") PREFERRED));
    origin = origin ? origin : first_found(find(&pool, search, node, ELEMENT("origin")));
    const struct {
        const char *name, *path;
        double *value;
    } parts[] = {{"latitude", VALUE("latitude"), &event->site.north},
                 {"longitude", VALUE("longitude"), &event->site.east},
                 {"depth", VALUE("depth"), &event->site.up_km}};
    for (int i = 0; i < SB_COUNT(parts); i++)
        SB_REQUIRE(context,
                   origin &&
                       sb_parse_number((char *)find(&pool, search, origin, parts[i].path).stringval,
                                       parts[i].value),
                   "%s, line %ld: the event has no %s: add it, or give --source", path,
                   xmlGetLineNo(node), parts[i].name);
    event->site.frame = SB_GEOGRAPHIC;
    event->site.up_km /= -1000;
    event->timed =
        sb_utc_parse((char *)find(&pool, search, origin, VALUE("time")).stringval, &event->origin);
    return SB_OK;
}

static sb_status read_quakeml(sb_pool *pool, const char *path, sb_text raw, sb_events *events)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    xmlParserCtxt *parser = xmlNewParserCtxt();
    SB_REQUIRE(context, parser, "out of memory for reading %s", path);
    SB_TRY(sb_defer(&scratch, free_parser, parser));
    xmlDoc *document = xmlCtxtReadMemory(
        parser, sb_text_string(&raw), (int)sb_min(raw.length, INT_MAX), NULL, NULL,
        XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    const xmlError *error = xmlCtxtGetLastError(parser);
    const char *cause = error && error->message ? error->message : "it is empty";
    SB_REQUIRE(
        context, document,
        "%s is neither SAC nor sound QuakeML (line %d: %.*s): give one of those, or --source", path,
        error ? error->line : 1, (int)strcspn(cause, "\n"), cause);
    SB_TRY(sb_defer(&scratch, free_document, document));
    xmlXPathContext *search = xmlXPathNewContext(document);
    SB_REQUIRE(context, search, "out of memory for reading %s", path);
    SB_TRY(sb_defer(&scratch, free_search, search));
    const xmlNodeSet *found = find(&scratch, search, xmlDocGetRootElement(document),
                                   ELEMENT("eventParameters") "/" ELEMENT("event"))
                                  .nodesetval;
    SB_REQUIRE(context, !xmlXPathNodeSetIsEmpty(found),
               "%s is XML, but holds no QuakeML event: give a file that does, or --source", path);
    *events = (sb_events){SB_NEW(pool, found->nodeNr, sb_event), found->nodeNr};
    SB_TRY(pool->status);
    for (int i = 0; i < found->nodeNr; i++)
        SB_TRY(read_origin(context, path, search, found->nodeTab[i], &events->items[i]));
    return SB_OK;
}

#else

static sb_status read_quakeml(sb_pool *pool, const char *path, sb_text raw, sb_events *events)
{
    (void)raw, (void)events;
    return SB_FAIL(pool->context, SB_INVALID,
                   "%s is not SAC, and this seisbeam was built without libxml2, which QuakeML "
                   "needs: rebuild with it, or give --source",
                   path);
}

#endif

/* SAC's depths were in metres for many years, and are in km now. */
static sb_status take_sac_event(sb_pool *pool, const char *path, const sb_sac_header *header,
                                sb_events *events)
{
    *events = (sb_events){SB_NEW(pool, 1, sb_event), 1};
    SB_TRY(pool->status);
    sb_site *site = &events->items->site;
    events->items->timed = sb_sac_event(header, site, &events->items->origin);
    SB_REQUIRE(pool->context, isfinite(site->north + site->east + site->up_km),
               "the header of %s lacks evla, evlo or evdp: set them, or give --source", path);
    if (-site->up_km > SB_DEEPEST_KM) {
        sb_note(pool->context, "Taking evdp in %s, which is %g, as metres", path, -site->up_km);
        site->up_km /= 1000;
    }
    return SB_OK;
}

sb_status sb_read_events(sb_pool *pool, const char *path, sb_events *events)
{
    SB_POOL(scratch, pool->context);
    sb_text raw;
    sb_sac_header header;
    SB_TRY(sb_read_file(&scratch, path, &raw));
    const unsigned char *bytes = (const unsigned char *)sb_text_string(&raw);
    if (sb_binary_sac_header(bytes, raw.length, &header) ||
        sb_text_sac_header(pool->context, path, bytes, raw.length, &header))
        return take_sac_event(pool, path, &header, events);
    return read_quakeml(pool, path, raw, events);
}
