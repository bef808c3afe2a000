/* One channel's waveform, stored beside a scan so that its figure can show what was scanned. */
#ifndef SB_RESULTS_SENSOR_TRACE_H
#define SB_RESULTS_SENSOR_TRACE_H

#include "record/sink.h"

/* Collective. Writes these samples as /sensor/waveform. The channel is the one nearest the
 * reference point among those that are neither constant nor missing at the start. */
sb_status sb_write_sensor_trace(sb_context *context, sb_source *source, sb_range samples,
                                sb_sink *sink);

#endif
