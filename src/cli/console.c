#include "cli/console.h"

#include "core/log.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BAR_WIDTH = 30 };
static const double TERMINAL_INTERVAL_S = 0.2, LOG_INTERVAL_S = 30;

typedef struct {
    sb_context *context;
    bool quiet, terminal, bar_showing;
    char task[64];
    double task_start, first_fraction, last_fraction, last_shown;
} console;

static void erase_bar(console *state)
{
    if (state->bar_showing)
        fputs("\r\033[K", stderr);
    state->bar_showing = false;
}

static void show_message(void *user, sb_severity severity, const char *text)
{
    console *state = user;
    if (severity == SB_NOTE && state->quiet)
        return;
    erase_bar(state);
    fprintf(stderr, "seisbeam: %s%s\n", severity == SB_WARNING ? "warning: " : "", text);
}

static void show_progress(void *user, const char *task, double done)
{
    console *state = user;
    const double now = sb_clock();
    if (strcmp(task, state->task) != 0 || done < state->last_fraction) {
        snprintf(state->task, sizeof state->task, "%s", task);
        state->task_start = now;
        state->first_fraction = done;
    }
    state->last_fraction = done;
    if (state->quiet || done <= state->first_fraction ||
        now - state->last_shown < (state->terminal ? TERMINAL_INTERVAL_S : LOG_INTERVAL_S))
        return;
    state->last_shown = now;
    const long left =
        (long)((now - state->task_start) * (1 - done) / (done - state->first_fraction) + 0.5);
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < done * BAR_WIDTH ? '#' : '-';
    if (state->terminal)
        fprintf(stderr, "\r%s [%s] %3.0f%%, %ld:%02ld left\033[K", task, bar, 100 * done, left / 60,
                left % 60);
    else
        fprintf(stderr, "seisbeam: %s: %.0f%%, %ld:%02ld left\n", task, 100 * done, left / 60,
                left % 60);
    state->bar_showing = state->terminal;
}

static void detach(void *user)
{
    erase_bar(user);
    sb_context_listen(((console *)user)->context, NULL);
}

sb_status attach_console(sb_pool *pool, bool quiet)
{
    console *state = SB_NEW(pool, 1, console);
    SB_TRY(pool->status);
    *state = (console){.context = pool->context,
                       .quiet = quiet,
                       .terminal = isatty(STDERR_FILENO),
                       .last_shown = sb_clock()};
    sb_context_listen(pool->context, &(sb_listener){show_message, show_progress, state});
    return sb_defer(pool, detach, state);
}
