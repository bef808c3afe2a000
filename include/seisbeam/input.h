/* Recordings on disk as a source. docs/inputs.md says what is done to them. */
#ifndef SEISBEAM_INPUT_H
#define SEISBEAM_INPUT_H

#include <seisbeam/source.h>

typedef enum { SB_AXES_FROM_FILE, SB_CHANNEL_BY_TIME, SB_TIME_BY_CHANNEL } sb_axis_order;

/* All zeros is the default. */
typedef struct {
    sb_strings files; /* recordings, directories of them, or text files that list them */

    /* Where the sensors are. */
    const char *stations;         /* StationXML, FDSN station text or a table */
    const char *coordinate_units; /* "m", "km", "ft" or "deg", where the file does not say */
    double spacing_m;             /* between neighbours on a line */
    const char *reference;        /* the origin: "LAT,LON" or a station; by default the centroid */
    double surface_velocity_km_per_s; /* if given, steering allows for elevation */

    /* Which samples to take, and what to do to them. */
    sb_strings channels; /* globs of ids or stations, "!GLOB" to leave out, or "FROM:TO:STEP" */
    bool average;        /* whether each channel that STEP keeps is the mean of STEP neighbours */
    sb_window window;
    sb_band band;
    const char *tag; /* which waveforms of an ASDF file, or which Raw group of PRODML */
    double rate_hz;  /* to resample to; by default the lowest, or what suits the band */

    /* What a bare table of samples does not say of itself. */
    const char *dataset; /* the path of a 2-D dataset in an HDF5 file */
    sb_axis_order axes;
    double input_rate_hz;
    const char *start_time; /* ISO 8601 UTC; by default 1970 */
} sb_input_options;

/* Collective. Reads the files' headers; samples are read when a job asks for them. The options
 * need not outlive the call. */
SB_API sb_status sb_source_open(sb_context *context, const sb_input_options *options,
                                sb_source **source);

#endif
