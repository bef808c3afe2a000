#include "core/log.h"

#include "core/context.h"
#include "core/summary.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static void say(sb_context *context, sb_severity severity, const char *format, va_list arguments)
{
    char text[SB_MESSAGE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    sb_name_keys(context, text);
    if (severity == SB_WARNING)
        sb_summarise_warning(context, text);
    if (context->rank == 0 && context->listener.message)
        context->listener.message(context->listener.user, severity, text);
}

void sb_warn(sb_context *context, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(context, SB_WARNING, format, arguments);
    va_end(arguments);
}

void sb_note(sb_context *context, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(context, SB_NOTE, format, arguments);
    va_end(arguments);
}

void sb_progress(sb_context *context, const char *task, int64_t done, int64_t total)
{
    if (context->rank == 0 && context->listener.progress && total > 0)
        context->listener.progress(context->listener.user, task, (double)done / (double)total);
}

double sb_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

sb_stopwatch sb_stopwatch_start(sb_context *context, sb_stage stage)
{
    const sb_stopwatch stopwatch = {context, context->stage};
    const double now = sb_clock();
    if (context->stage_start > 0) /* the clock starts with the first stage */
        context->stage_seconds[context->stage] += now - context->stage_start;
    context->stage = stage;
    context->stage_start = now;
    return stopwatch;
}

void sb_stopwatch_stop(const sb_stopwatch *stopwatch)
{
    sb_stopwatch_start(stopwatch->context, stopwatch->interrupted);
}

void sb_take_stage_seconds(sb_context *context, double seconds[SB_STAGES])
{
    sb_stopwatch_start(context, context->stage);
    memcpy(seconds, context->stage_seconds, sizeof context->stage_seconds);
    memset(context->stage_seconds, 0, sizeof context->stage_seconds);
}

const char *sb_stage_name(sb_stage stage)
{
    static const char *const names[SB_STAGES] = {
        "other",    "open",  "read", "survey", "transform", "turn",
        "matrices", "solve", "scan", "filter", "reduce",    "write",
    };
    return names[stage];
}
