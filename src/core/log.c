#include "core/log.h"

#include "core/context.h"
#include "core/summary.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static void say_text(sb_context *context, sb_severity severity, const char *text)
{
    if (severity == SB_WARNING)
        sb_summarise_warning(context, text);
    if (context->rank == 0 && context->listener.message)
        context->listener.message(context->listener.user, severity, text);
}

/* A postponed message is a digit for its severity, its text and a null character. */
static void say(sb_context *context, sb_severity severity, const char *format, va_list arguments)
{
    char text[SB_MESSAGE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    sb_name_keys(context, text);
    if (context->postponed)
        sb_append(context->postponed, "%d%s%c", (int)severity, text, '\0');
    else
        say_text(context, severity, text);
}

void sb_postpone_messages(sb_context *context, sb_text *messages) { context->postponed = messages; }

void sb_say_postponed(sb_context *context, const sb_text *messages, const sb_text *known)
{
    for (int64_t at = 0, bytes; at < messages->length; at += bytes) {
        const char *message = messages->characters + at;
        bytes = (int64_t)strlen(message) + 1;
        if (!memmem(sb_text_string(known), known->length, message, bytes))
            say_text(context, (sb_severity)(*message - '0'), message + 1);
    }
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
    if (context->rank == 0 && context->listener.progress && total > 0 && !context->postponed)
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
