/* Layered models and tables of travel times. All calls are local, and what they make lives in
 * `pool`. */
#ifndef SB_TABLES_MEDIUM_TABLES_H
#define SB_TABLES_MEDIUM_TABLES_H

#include "core/pool.h"
#include "steering/travel_times.h"

/* The depth of a layer's top and its velocities on each row. `phase` is "P", "S" or NULL for P. */
sb_status sb_read_layered_model(sb_pool *pool, const char *path, const char *phase,
                                sb_medium *medium);

/* A distance and a time on each row, and perhaps a depth, a slowness and a phase. A NULL `path` is
 * the iasp91 table. A NULL `phase` is the table's first. */
sb_status sb_read_travel_times(sb_pool *pool, const char *path, const char *phase,
                               sb_medium *medium);

/* The text of inputs/iasp91.csv, which the build puts into the library. */
extern const char sb_iasp91_table[];

#endif
