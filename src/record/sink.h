/* How jobs write results. Every call is collective, with the same description on all ranks. */
#ifndef SB_RECORD_SINK_H
#define SB_RECORD_SINK_H

#include "record/store.h"

static inline sb_type sb_real_type(sb_precision precision)
{
    return precision == SB_SINGLE ? SB_FLOAT32 : SB_FLOAT64;
}

/* A named dimension. It is stored at the root as a dimension scale. */
typedef struct {
    const char *name;
    int64_t count;
    const char *units;    /* NULL for a plain index, 0 to count - 1 */
    double first, step;   /* otherwise its values, unless... */
    const double *values; /* ...they are listed */
} sb_axis;

typedef struct {
    const char *path; /* groups are made as needed */
    sb_type type;
    const char *units;              /* NULL for a pure number or text */
    const char *axes[SB_MOST_AXES]; /* names, slowest first; at least one, and each only once */
} sb_dataset;

sb_status sb_sink_axis(sb_context *context, sb_sink *sink, const sb_axis *axis);
sb_status sb_sink_define(sb_context *context, sb_sink *sink, const sb_dataset *dataset);

/* Each rank writes a box of a defined dataset: one range for each axis, the values packed in
 * row-major order and of the dataset's type. A rank with nothing to write passes NULL. */
sb_status sb_sink_write(sb_context *context, sb_sink *sink, const char *path, const sb_range *box,
                        const void *values);

/* Defines a dataset and writes the whole of it from rank 0's values. */
sb_status sb_sink_put(sb_context *context, sb_sink *sink, const sb_dataset *dataset,
                      const void *values);

/* Attributes of a dataset or group ("/" is the root). These calls are local: rank 0's values are
 * stored, or a failure reported, when the sink is finished. The last value of a name stands. */
void sb_sink_text(sb_sink *sink, const char *path, const char *name, const char *text);
void sb_sink_number(sb_sink *sink, const char *path, const char *name, double number);
void sb_sink_integer(sb_sink *sink, const char *path, const char *name, int64_t integer);

/* sb_sink_finish, but without /timing. */
sb_status sb_sink_close(sb_context *context, sb_sink *sink);

/* Has `pool` destroy the sink. */
sb_status sb_sink_defer(sb_pool *pool, sb_sink *sink);

/* The attributes of /channels that hold a source's reference_km. */
extern const char *const sb_reference_km_names[3];

/* The axes "channel" and "component", and /channels with the source's ids, positions, reference
 * point and conditioning. */
sb_status sb_sink_channels(sb_context *context, sb_sink *sink, const sb_source *source);

/* The axis "time" of the source. */
sb_status sb_sink_time_axis(sb_context *context, sb_sink *sink, const sb_source *source);

/* Defines traces along `axis`, unless it is NULL, and "time", with the source's units, rate and
 * start. */
sb_status sb_sink_waveforms(sb_context *context, sb_sink *sink, const sb_source *source,
                            const char *path, const char *axis, sb_precision precision);

#endif
