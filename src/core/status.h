/* Failing with a message, and passing failure up. */
#ifndef SB_CORE_STATUS_H
#define SB_CORE_STATUS_H

#include <seisbeam/context.h>

#define SB_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Replaces the context's error message. The arguments may include the old one. */
void sb_set_error(sb_context *context, const char *format, ...) SB_PRINTF(2);

/* Records a message, and is `status`. */
#define SB_FAIL(context, status, ...) (sb_set_error(context, __VA_ARGS__), (status))

/* Returns from the calling function if `call` fails. */
#define SB_TRY(call)                                                                               \
    do {                                                                                           \
        const sb_status tried_ = (call);                                                           \
        if (tried_ != SB_OK)                                                                       \
            return tried_;                                                                         \
    } while (0)

/* Returns SB_INVALID from the calling function unless `condition` holds. */
#define SB_REQUIRE(context, condition, ...)                                                        \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return SB_FAIL(context, SB_INVALID, __VA_ARGS__);                                      \
    } while (0)

#endif
