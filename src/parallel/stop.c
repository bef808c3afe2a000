#include "parallel/stop.h"

#include "core/context.h"
#include "parallel/team.h"

void sb_context_request_stop(sb_context *context) { context->stop_requested = 1; }

sb_status sb_agree_or_stop(sb_context *context, sb_status status)
{
    if (status == SB_OK && context->stop_requested)
        status = SB_FAIL(context, SB_STOPPED,
                         "stopped on request: a job with a checkpoint goes on with --resume");
    status = sb_agree(context, status);
    if (status == SB_STOPPED)
        context->stop_requested = 0;
    return status;
}
