/* What was found wrong with a record's channels, in a result file. */
#ifndef SB_RESULTS_FAULT_TABLE_H
#define SB_RESULTS_FAULT_TABLE_H

#include "record/sink.h"

/* Collective. `sound` is a view that sb_assess_health made, whose channels the sink has. Writes
 * /channels/gain and, if there are any, /faults. */
sb_status sb_write_faults(sb_context *context, sb_sink *sink, const sb_source *sound);

#endif
