/* The times of a fibre's samples, in any of the HDF5 layouts. */
#ifndef SB_FORMATS_FIBRE_TIMES_H
#define SB_FORMATS_FIBRE_TIMES_H

#include "formats/fibre_layouts.h"

/* One set of samples while it is scanned. */
typedef struct {
    const sb_input_file *file;
    sb_catalogue *catalogue;
    const sb_fibre_layout *layout;
    sb_fields fields;
    sb_field_array times, time_indices;
    sb_segment whole; /* all but its start and rate */
    sb_trace_header *headers;
} sb_fibre_set;

/* Adds a segment for each run of samples without a break. */
sb_status sb_add_fibre_runs(sb_fibre_set *set);

/* Refuses `indices` unless they rise from 0 to count - 1, and are as many as the `values`. */
sb_status sb_check_tie_points(const sb_input_file *file, const sb_field_array *indices,
                              const sb_field_array *values, int64_t count);

#endif
