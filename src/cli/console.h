/* Warnings and progress on standard error. */
#ifndef SB_CLI_CONSOLE_H
#define SB_CLI_CONSOLE_H

#include "core/pool.h"

/* Makes the console the context's listener until `pool` is released. */
sb_status attach_console(sb_pool *pool, bool quiet);

#endif
