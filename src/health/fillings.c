#include "health/fillings.h"

#include "parallel/team.h"

#include <string.h>

static sb_status extend(sb_fillings *f, int64_t items, int64_t values)
{
    f->items = sb_grow(&f->pool, f->items, &f->capacity, f->count + items, sizeof *f->items);
    f->values = sb_grow(&f->pool, f->values, &f->value_capacity, f->value_count + values,
                        sizeof *f->values);
    SB_TRY(f->pool.status);
    f->count += items;
    f->value_count += values;
    return SB_OK;
}

sb_status sb_add_filling(sb_fillings *fillings, sb_filling item, const float *values)
{
    const int64_t count = item.samples.count;
    SB_TRY(extend(fillings, 1, count));
    fillings->items[fillings->count - 1] = item;
    memcpy(fillings->values + fillings->value_count - count, values, count * sizeof *values);
    return SB_OK;
}

void sb_paste_fillings(const sb_fillings *fillings, const sb_condition *condition,
                       const sb_block *row)
{
    for (int64_t i = 0, at = 0; i < fillings->count; at += fillings->items[i++].samples.count) {
        const sb_filling *f = &fillings->items[i];
        if (f->channel != row->channels.first)
            continue;
        const sb_range part = sb_overlap(f->samples, row->samples);
        for (int64_t t = part.first; t < sb_end(part); t++) {
            const double value =
                condition->mean + condition->level * fillings->values[at + t - f->samples.first];
            if (row->precision == SB_SINGLE)
                ((float *)row->values)[t - row->samples.first] = (float)value;
            else
                ((double *)row->values)[t - row->samples.first] = value;
        }
    }
}

sb_status sb_broadcast_fillings(int root, sb_fillings *fillings)
{
    sb_context *context = fillings->pool.context;
    int64_t counts[2] = {fillings->count, fillings->value_count};
    sb_broadcast(context, root, counts, sizeof counts);
    if (counts[0] == 0)
        return SB_OK;
    SB_TRY(sb_agree(context,
                    sb_rank(context) == root ? SB_OK : extend(fillings, counts[0], counts[1])));
    sb_broadcast(context, root, fillings->items, counts[0] * (int64_t)sizeof *fillings->items);
    sb_broadcast(context, root, fillings->values, counts[1] * (int64_t)sizeof *fillings->values);
    return SB_OK;
}
