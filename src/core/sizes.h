/* Arithmetic on 64-bit counts. */
#ifndef SB_CORE_SIZES_H
#define SB_CORE_SIZES_H

#include <seisbeam/types.h>

#define SB_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* The indices first <= i < first + count. */
typedef struct {
    int64_t first, count;
} sb_range;

static inline int64_t sb_min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t sb_max(int64_t a, int64_t b) { return a > b ? a : b; }
static inline int64_t sb_clamp(int64_t a, int64_t low, int64_t high)
{
    return sb_max(low, sb_min(a, high));
}

/* For a >= 0 and b > 0. */
static inline int64_t sb_ceil_div(int64_t a, int64_t b) { return a / b + (a % b != 0); }
static inline int64_t sb_round_up(int64_t a, int64_t b) { return sb_ceil_div(a, b) * b; }

/* Saturates at INT64_MAX, which no allocation or limit accepts. */
static inline int64_t sb_product(int64_t a, int64_t b)
{
    int64_t product;
    return __builtin_mul_overflow(a, b, &product) ? INT64_MAX : product;
}

static inline int64_t sb_end(sb_range range) { return range.first + range.count; }

/* Empty, with a count of 0, if `end` is not past `first`. */
static inline sb_range sb_between(int64_t first, int64_t end)
{
    return (sb_range){first, sb_max(end - first, 0)};
}

static inline sb_range sb_overlap(sb_range a, sb_range b)
{
    return sb_between(sb_max(a.first, b.first), sb_min(sb_end(a), sb_end(b)));
}

static inline sb_range sb_widen(sb_range range, int64_t by)
{
    return (sb_range){range.first - by, range.count + 2 * by};
}

static inline int64_t sb_real_bytes(sb_precision precision)
{
    return precision == SB_SINGLE ? 4 : 8;
}

/* Element `index` of an array of floats or doubles. */
static inline void *sb_real_at(const void *reals, sb_precision precision, int64_t index)
{
    return (char *)reals + index * sb_real_bytes(precision);
}

#endif
