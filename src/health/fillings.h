/* The samples that repair has filled in, kept until they are read. */
#ifndef SB_HEALTH_FILLINGS_H
#define SB_HEALTH_FILLINGS_H

#include "health/condition.h"
#include "record/source.h"

typedef struct {
    int64_t channel;
    sb_range samples;
} sb_filling;

/* Start from {{context}}, and release the pool at the end. */
typedef struct {
    sb_pool pool;
    sb_filling *items;
    float *values; /* of one item after another, without the channel's mean and level */
    int64_t count, capacity, value_count, value_capacity;
} sb_fillings;

sb_status sb_add_filling(sb_fillings *fillings, sb_filling item, const float *values);

static inline int64_t sb_fillings_bytes(int64_t count, int64_t value_count)
{
    return 2 * (count * (int64_t)sizeof(sb_filling) + value_count * (int64_t)sizeof(float));
}

/* Writes those that fall in a block of one channel into it. */
void sb_paste_fillings(const sb_fillings *fillings, const sb_condition *condition,
                       const sb_block *row);

/* Collective. Copies the fillings of `root` into the empty ones of the other ranks. */
sb_status sb_broadcast_fillings(int root, sb_fillings *fillings);

#endif
