#include "core/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *sb_version(void) { return SB_VERSION; }

void sb_summary_reset(sb_summary *summary)
{
    sb_pool_release(&summary->pool);
    summary->text = summary->text_remarks = summary->json = summary->json_remarks =
        summary->json_warnings = (sb_text){.pool = &summary->pool};
}

sb_context *sb_context_create(void)
{
    sb_context *context = calloc(1, sizeof *context);
    if (!context)
        return NULL;
    context->pool = context->summary.pool = context->summary.rendered =
        (sb_pool){.context = context};
    context->ranks = context->ranks_on_node = 1;
    sb_summary_reset(&context->summary);
    return context;
}

void sb_context_destroy(sb_context *context)
{
    if (!context)
        return;
    sb_pool_release(&context->summary.pool);
    sb_pool_release(&context->summary.rendered);
    sb_pool_release(&context->pool);
    free(context);
}

void sb_context_listen(sb_context *context, const sb_listener *listener)
{
    context->listener = listener ? *listener : (sb_listener){0};
}

void sb_context_limit_memory(sb_context *context, int64_t bytes) { context->memory_limit = bytes; }

const char *sb_context_error(const sb_context *context) { return context->error; }

void sb_name_keys(const sb_context *context, char *message)
{
    for (char *flag = message; !context->names_flags && (flag = strstr(flag, "--")); flag++) {
        const size_t length = strspn(flag + 2, "abcdefghijklmnopqrstuvwxyz-");
        if (length == 0 || flag[2] == '-' || (flag > message && !strchr(" (", flag[-1])) ||
            strncmp(flag, "--help", 6) == 0)
            continue;
        memmove(flag + 1, flag + 2, length);
        flag[0] = flag[length + 1] = '`';
    }
}

void sb_set_error(sb_context *context, const char *format, ...)
{
    char message[SB_MESSAGE_BYTES] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    sb_name_keys(context, message);
    memcpy(context->error, message, sizeof message);
}
