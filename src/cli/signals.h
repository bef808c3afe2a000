/* The signals by which a batch system asks a job to stop. */
#ifndef SB_CLI_SIGNALS_H
#define SB_CLI_SIGNALS_H

#include "core/pool.h"

/* Until `pool` is released, SIGTERM and SIGUSR1 ask its context to stop. */
sb_status catch_stop_signals(sb_pool *pool);

#endif
