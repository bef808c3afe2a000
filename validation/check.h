/* cmocka, and the few assertions that numerical tests add to it. */
#ifndef SB_VALIDATION_CHECK_H
#define SB_VALIDATION_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/pool.h"

#define assert_near(actual, expected, tolerance)                                                   \
    do {                                                                                           \
        const double actual_ = (actual), expected_ = (expected);                                   \
        if (!(fabs(actual_ - expected_) <= (tolerance)))                                           \
            fail_msg("%s is %.15g, not %.15g", #actual, actual_, expected_);                       \
    } while (0)

#define assert_ok(context, call)                                                                   \
    do {                                                                                           \
        if ((call) != SB_OK)                                                                       \
            fail_msg("%s: %s", #call, sb_context_error(context));                                  \
    } while (0)

/* A group's set-up and tear-down, which make each test's `*state` a serial context. */
static inline int create_context(void **state)
{
    *state = sb_context_create();
    return *state == NULL;
}

static inline int destroy_context(void **state)
{
    sb_context_destroy(*state);
    return 0;
}

/* Uniform on [-1, 1), from a seed that it advances. */
static inline double next_random(uint64_t *seed)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ldexp((double)(*seed >> 11), -52) - 1;
}

#endif
