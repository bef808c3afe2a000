/* Recognising the columns of a table, and their units, by their headings. */
#ifndef SB_TABLES_HEADINGS_H
#define SB_TABLES_HEADINGS_H

#include "tables/cells.h"

/* A unit that a heading ("delay_ms", "Delay (ms)") or a cell ("12 ms") may name. Lists end in {0}.
 */
typedef struct {
    const char *name; /* compared by its letters and digits alone, with "/" and "per" alike */
    double factor;    /* turns a value into the caller's unit */
} sb_unit;

/* A column that the caller wants. */
typedef struct {
    const char *headings; /* synonyms, best first, in lower case: "baz azimuth" */
    const sb_unit *units; /* if given, other units are refused */
    bool optional, text;
    bool seldom_read; /* whether an unknown unit is refused only once a number is asked for */
} sb_field;

typedef struct {
    const sb_field *fields;
    int count;
    /* If not 0, a table may lack a header. Its columns are then the first fields, in order: all
     * that are not optional, and at most this many. */
    int unheaded;
} sb_layout;

/* Where a field stands in a row of headings. */
typedef struct {
    int64_t column; /* -1 if it is absent */
    int64_t twin;   /* another column with as good a heading, or -1 */
    const sb_unit *unit;
    bool has_strange_unit;
} sb_heading;

sb_heading sb_find_heading(const sb_rows *row, const sb_field *field);

/* The unit in a list, which may be NULL, that `text` names, alone or in brackets after other
 * words, as in "UTM [m]"; or NULL. */
const sb_unit *sb_find_unit(const sb_unit *units, const char *text);

/* "deg", and then the units of length, in km. */
extern const sb_unit sb_coordinate_units[];
#define SB_LENGTHS (sb_coordinate_units + 1)

/* In seconds. */
extern const sb_unit sb_time_units[];

/* The unit that --coordinate-units names; NULL if `given` is. */
sb_status sb_given_coordinate_unit(sb_context *context, const char *given, const sb_unit **unit);

static inline bool sb_is_degrees(const sb_unit *unit) { return unit == sb_coordinate_units; }

#endif
