/* Reading the elements of a tree that libxml2 has parsed. Include it only under SB_HAVE_XML. */
#ifndef SB_TABLES_XML_NODES_H
#define SB_TABLES_XML_NODES_H

#include "core/text.h"

#include <libxml/tree.h>
#include <stdio.h>
#include <strings.h>

enum { SB_LONGEST_XML_VALUE = 255 };

typedef struct {
    char text[SB_LONGEST_XML_VALUE + 1];
} sb_xml_value;

/* Takes over a string from libxml2, which may be NULL. */
static inline sb_xml_value sb_xml_value_of(xmlChar *string)
{
    sb_xml_value made = {""};
    if (string)
        snprintf(made.text, sizeof made.text, "%s", sb_trim((char *)string));
    xmlFree(string);
    return made;
}

static inline bool sb_xml_is_named(const xmlChar *name, const char *wanted)
{
    return name && strcasecmp((const char *)name, wanted) == 0;
}

/* The first element of that name among `node` and its later siblings, or NULL. */
static inline xmlNode *sb_xml_next(xmlNode *node, const char *name)
{
    while (node && !(node->type == XML_ELEMENT_NODE && sb_xml_is_named(node->name, name)))
        node = node->next;
    return node;
}

/* This and sb_xml_text accept NULL, so that calls can be chained. */
static inline xmlNode *sb_xml_child(const xmlNode *parent, const char *name)
{
    return sb_xml_next(parent ? parent->children : NULL, name);
}

/* The text of the child of that name; empty if there is none. */
static inline sb_xml_value sb_xml_text(const xmlNode *parent, const char *name)
{
    const xmlNode *node = sb_xml_child(parent, name);
    return sb_xml_value_of(node ? xmlNodeGetContent(node) : NULL);
}

static inline sb_xml_value sb_xml_attribute(const xmlNode *node, const char *name)
{
    return sb_xml_value_of(xmlGetProp(node, (const xmlChar *)name));
}

#endif
