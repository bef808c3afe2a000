/* The inside of a sink: what it has been told, and the store that keeps the values. */
#ifndef SB_RECORD_STORE_H
#define SB_RECORD_STORE_H

#include "record/source.h"

#include <seisbeam/sink.h>

enum { SB_FORMAT_VERSION = 1, SB_MOST_AXES = 5 };

typedef enum {
    SB_FLOAT32,
    SB_FLOAT64,
    SB_INT64,
    SB_COMPLEX64,
    SB_COMPLEX128,
    SB_STRING /* char[SB_ID_BYTES], padded with zeros */
} sb_type;

typedef struct sb_entry {
    struct sb_entry *older;
    const char *path;
    sb_type type;
    int rank;
    int64_t shape[SB_MOST_AXES];
    bool is_axis;
    const struct sb_entry *axes[SB_MOST_AXES]; /* unless it is an axis itself */
    void *stored;                              /* the store's own */
    double *doubles;                           /* what sb_sink_values has given */
} sb_entry;

typedef struct sb_attribute {
    struct sb_attribute *older;
    const char *path, *name;
    sb_type type;
    union {
        const char *text;
        double number;
        int64_t integer;
    } value;
} sb_attribute;

/* Each call is collective, and may return a status that the ranks have yet to agree on. */
typedef struct {
    sb_status (*define)(sb_context *context, sb_sink *sink, sb_entry *entry);
    sb_status (*write)(sb_context *context, sb_sink *sink, const sb_entry *entry,
                       const sb_range *box, const void *values); /* the box is NULL if empty */
    sb_status (*finish)(sb_context *context, sb_sink *sink);
} sb_store;

struct sb_sink {
    sb_pool pool;
    const sb_store *store;
    void *state;
    sb_entry *entries;
    sb_attribute *attributes; /* newest first */
    const char *path;         /* of a file; otherwise NULL */
    bool finished, whole;     /* whether it has been closed, and with success */
};

/* Collective. A sink whose `open` has filled in the state. */
sb_status sb_sink_create(sb_context *context, const sb_store *store,
                         sb_status (*open)(sb_context *, sb_sink *, const void *),
                         const void *argument, sb_sink **sink);

sb_entry *sb_sink_find(const sb_sink *sink, const char *path);
int64_t sb_type_bytes(sb_type type);
int64_t sb_entry_count(const sb_entry *entry);

#endif
