/* The surveyed points of a cable, and the channels between them. */
#ifndef SB_TABLES_CABLE_H
#define SB_TABLES_CABLE_H

#include "tables/inventory.h"

/* Surveys put zeros for the channels that they did not reach. Removes such entries from `first` on,
 * and their points. */
void sb_drop_unsurveyed(sb_context *context, sb_stations *stations, int64_t first);

/* Sorts the points by channel. A number that repeats is refused, unless the table also `has_names`:
 * then the numbers are a recorder's inputs, and there is no cable. */
sb_status sb_order_cable(sb_context *context, sb_stations *stations, bool has_names);

/* Interpolates a numbered channel's site. One beyond the first and last points is left alone. */
void sb_place_along_cable(const sb_stations *stations, const char *id, sb_site *site);

#endif
