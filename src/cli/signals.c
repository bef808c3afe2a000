#include "cli/signals.h"

#include <signal.h>

static const int signals[] = {SIGTERM, SIGUSR1};
static sb_context *volatile running; /* a handler has no other way to it */

static void request_stop(int number)
{
    (void)number;
    sb_context_request_stop(running);
}

static void restore(void *earlier)
{
    for (int i = 0; i < SB_COUNT(signals); i++)
        sigaction(signals[i], (const struct sigaction *)earlier + i, NULL);
}

sb_status catch_stop_signals(sb_pool *pool)
{
    struct sigaction *earlier = SB_NEW(pool, struct sigaction, SB_COUNT(signals));
    SB_TRY(pool->status);
    running = pool->context;
    const struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    for (int i = 0; i < SB_COUNT(signals); i++)
        sigaction(signals[i], &action, earlier + i);
    return sb_defer(pool, restore, earlier);
}
