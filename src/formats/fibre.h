/* What all formats of distributed acoustic sensing share: naming and placing the channels of a
 * fibre, and its start.
 *
 * A channel is named for its locus, the count of spacings from the zero of the fibre's distances.
 * So the files of a series agree on each channel, whichever part of the fibre they hold. */
#ifndef SB_FORMATS_FIBRE_H
#define SB_FORMATS_FIBRE_H

#include "formats/format.h"

/* A number that the file does not give is NaN, and an array NULL. */
typedef struct {
    int64_t channels;
    double spacing_km;            /* from one locus to the next */
    double first_locus, start_km; /* of the first channel; either gives the other */
    const double *loci;           /* of each channel, where they need not be neighbours */
    const double *distances_km;   /* of each channel, in place of all the above */
    const char *units;            /* of the samples; empty for counts */
} sb_fibre;

/* Makes the headers in the file's pool, with the channels on a line to the east. */
sb_status sb_describe_fibre(const sb_input_file *file, sb_catalogue *catalogue,
                            const sb_fibre *given, sb_trace_header **headers);

/* Gives a segment its start: by GPS, or else by the interrogator's computer, or else --start. A
 * time before 1971 is from a clock that was not set, and 0 stands for none. */
void sb_date_fibre(const sb_input_file *file, sb_catalogue *catalogue, sb_utc gps, sb_utc computer,
                   sb_segment *segment);

static inline bool sb_is_dated(sb_utc time) { return time >= sb_utc_date(1971, 1, 1); }

/* Puts --input-rate in place of a rate that is NaN, or refuses the file. */
sb_status sb_fibre_rate(const sb_input_file *file, double *rate_hz);

#endif
