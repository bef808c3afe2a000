/* A bulletin as QuakeML 1.2. */
#ifndef SB_RESULTS_QUAKEML_H
#define SB_RESULTS_QUAKEML_H

#include "detect/bulletin.h"
#include "record/source.h"

#include <stdio.h>

/* Local. One event for each row, with a pick and an amplitude, and an origin if `places` are
 * latitudes and longitudes. The picks' station is "ARRAY". */
void sb_write_quakeml(FILE *stream, const sb_source *source, const sb_bulletin *bulletin,
                      bool geographic);

#endif
