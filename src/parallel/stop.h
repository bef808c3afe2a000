/* Stopping on request. */
#ifndef SB_PARALLEL_STOP_H
#define SB_PARALLEL_STOP_H

#include "core/status.h"

/* Collective. A safe point: as sb_agree, but SB_STOPPED if any rank has been asked to stop. */
sb_status sb_agree_or_stop(sb_context *context, sb_status status);

#endif
