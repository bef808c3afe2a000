/* The units of samples, however they are spelled. */
#ifndef SB_RECORD_UNITS_H
#define SB_RECORD_UNITS_H

#include "record/source.h"

typedef struct {
    char name[SB_ID_BYTES]; /* in lower case: "m/s**2", "pa", "counts" */
    double factor;          /* which turns a value into that unit */
} sb_base_unit;

/* "NM/SEC" is 1e-9 of "m/s". A unit that is not known is its own base. Letter case is ignored, as
 * SEED has only capitals, so the prefix M is milli. */
sb_base_unit sb_find_base_unit(const char *units);

/* Whether they are a digitiser's counts, or empty. */
bool sb_is_counts(const char *units);

#endif
