#include "core/spans.h"

#include <string.h>

void sb_spans_add(sb_spans *spans, sb_range range)
{
    if (range.count <= 0)
        return;
    sb_range *items =
        sb_grow(spans->pool, spans->items, &spans->capacity, spans->count + 1, sizeof *items);
    if (!items)
        return;
    int64_t after = spans->count;
    while (after > 0 && items[after - 1].first > sb_end(range))
        after--;
    int64_t at = after;
    for (; at > 0 && sb_end(items[at - 1]) >= range.first; at--)
        range = sb_between(sb_min(range.first, items[at - 1].first),
                           sb_max(sb_end(range), sb_end(items[at - 1])));
    memmove(items + at + 1, items + after, (spans->count - after) * sizeof *items);
    items[at] = range;
    spans->items = items;
    spans->count += at + 1 - after;
}

sb_spans sb_spans_within(sb_pool *pool, const sb_spans *spans, sb_range limits)
{
    sb_spans kept = {.pool = pool};
    for (int64_t i = 0; i < spans->count; i++)
        sb_spans_add(&kept, sb_overlap(spans->items[i], limits));
    return kept;
}

sb_spans sb_spans_without(sb_pool *pool, const sb_spans *spans, const sb_spans *removed)
{
    sb_spans kept = {.pool = pool};
    for (int64_t i = 0, next = 0; i < spans->count; i++) {
        int64_t from = spans->items[i].first;
        const int64_t end = sb_end(spans->items[i]);
        while (next < removed->count && sb_end(removed->items[next]) <= from)
            next++;
        for (int64_t j = next; j < removed->count && removed->items[j].first < end; j++) {
            sb_spans_add(&kept, sb_between(from, removed->items[j].first));
            from = sb_end(removed->items[j]);
        }
        sb_spans_add(&kept, sb_between(from, end));
    }
    return kept;
}

sb_spans sb_spans_union(sb_pool *pool, const sb_spans *a, const sb_spans *b)
{
    sb_spans both = {.pool = pool};
    for (int64_t i = 0, j = 0; i < a->count || j < b->count;) {
        const bool from_a =
            j == b->count || (i < a->count && a->items[i].first < b->items[j].first);
        sb_spans_add(&both, from_a ? a->items[i++] : b->items[j++]);
    }
    return both;
}

sb_spans sb_spans_touching(const sb_spans *spans, sb_range range)
{
    int64_t first = 0;
    for (int64_t end = spans->count; first < end;) {
        const int64_t middle = (first + end) / 2;
        if (sb_end(spans->items[middle]) > range.first)
            end = middle;
        else
            first = middle + 1;
    }
    int64_t end = first;
    while (end < spans->count && sb_overlap(spans->items[end], range).count > 0)
        end++;
    return (sb_spans){NULL, end > first ? spans->items + first : NULL, end - first};
}

int64_t sb_spans_total_within(const sb_spans *spans, sb_range limits)
{
    const sb_spans near = sb_spans_touching(spans, limits);
    int64_t total = 0;
    for (int64_t i = 0; i < near.count; i++)
        total += sb_overlap(near.items[i], limits).count;
    return total;
}

int64_t sb_spans_total(const sb_spans *spans)
{
    int64_t total = 0;
    for (int64_t i = 0; i < spans->count; i++)
        total += spans->items[i].count;
    return total;
}

int64_t sb_spans_longest(const sb_spans *spans)
{
    int64_t longest = 0;
    for (int64_t i = 0; i < spans->count; i++)
        longest = sb_max(longest, spans->items[i].count);
    return longest;
}

sb_range sb_spans_hull(const sb_spans *spans)
{
    if (spans->count == 0)
        return (sb_range){0, 0};
    return sb_between(spans->items[0].first, sb_end(spans->items[spans->count - 1]));
}

int64_t sb_spans_index(const sb_spans *spans, int64_t before)
{
    for (int64_t i = 0; i < spans->count; before -= spans->items[i++].count)
        if (before < spans->items[i].count)
            return spans->items[i].first + before;
    return sb_end(sb_spans_hull(spans));
}
