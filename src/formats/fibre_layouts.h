/* Where each maker of fibre interrogators, or of software for them, keeps things in an HDF5 file.
 * From `mark` on, a string is a field as hdf5_fields.h names it, unless its comment says otherwise,
 * and may be NULL. */
#ifndef SB_FORMATS_FIBRE_LAYOUTS_H
#define SB_FORMATS_FIBRE_LAYOUTS_H

#include "formats/format.h"
#include "formats/hdf5_fields.h"

typedef struct {
    const char *name;

    /* A set of samples is a dataset of two axes, at `samples` after the path of a base. The bases
     * are the members of `group`, or the root alone if that is NULL. */
    const char *group, *samples;
    bool joined; /* whether all sets are read; otherwise --tag chooses one */

    const char *mark, *mark_says; /* a field that must exist, and a text that must be within it */
    const char *also;             /* another that must exist */

    const char *first_axis; /* begins with "time", or else that axis is of channels */
    const char *time_scale; /* a dimension scale that is attached to the axis of time */
    const char *scale;      /* by which the samples are multiplied */
    const char *units;
    const char *dropouts; /* an array that is empty unless samples were lost */

    /* The rate in Hz, or its inverse in seconds. */
    const char *rate, *interval;

    /* The first sample's time by GPS and by the computer: a date, or seconds from 1970. */
    const char *start, *computer_start;

    /* Or the time of each sample, or of those whose indices are listed, between which time runs
     * evenly. Their unit is a word, perhaps with "since DATE", and by default `tick_ns`. */
    const char *times, *time_indices, *time_unit;
    int64_t tick_ns;
    bool jitters; /* whether the times only give starts */

    /* The spacing of the loci, a factor of it, and the unit of all lengths; by default metres. */
    const char *spacing, *spacing_factor, *length_unit;

    /* The first channel's locus or distance, or those of each channel or of listed ones. */
    const char *first_locus, *first_distance, *loci, *distances, *distance_indices;
} sb_fibre_layout;

/* In the order in which they are tried. The last has no name. */
extern const sb_fibre_layout sb_fibre_layouts[];

#endif
