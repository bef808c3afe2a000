/* What a running job says: warnings, notes, progress and where its time goes. All calls are
 * local, and only rank 0 is heard, so agree on a finding before reporting it. */
#ifndef SB_CORE_LOG_H
#define SB_CORE_LOG_H

#include "core/stages.h"
#include "core/text.h"

/* Something that the user may have to act on. The JSON summary repeats it. */
void sb_warn(sb_context *context, const char *format, ...) SB_PRINTF(2);

/* A line for the log. */
void sb_note(sb_context *context, const char *format, ...) SB_PRINTF(2);

/* Until it is called again with NULL, warnings and notes are only added to `messages`, and progress
 * is not shown. */
void sb_postpone_messages(sb_context *context, sb_text *messages);

/* Says such messages, but for those that are also among the `known`. */
void sb_say_postponed(sb_context *context, const sb_text *messages, const sb_text *known);

void sb_progress(sb_context *context, const char *task, int64_t done, int64_t total);

typedef struct {
    sb_context *context;
    sb_stage interrupted;
} sb_stopwatch;

/* Charges the time until the end of the scope to `stage`, less that of stages inside it. */
#define SB_TIMED(context, stage)                                                                   \
    __attribute__((cleanup(sb_stopwatch_stop), unused)) const sb_stopwatch stopwatch_ =            \
        sb_stopwatch_start(context, stage)
sb_stopwatch sb_stopwatch_start(sb_context *context, sb_stage stage);
void sb_stopwatch_stop(const sb_stopwatch *stopwatch);

/* This rank's seconds in each stage since the last call. */
void sb_take_stage_seconds(sb_context *context, double seconds[SB_STAGES]);
const char *sb_stage_name(sb_stage stage);

/* Seconds on a clock that never jumps. */
double sb_clock(void);

#endif
