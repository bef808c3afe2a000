/* SplitMix64 (Steele, Lea and Flood, 2014), whose state is a counter, and Box and Muller's pair. */
#include "numeric/random.h"

#include <math.h>

static uint64_t draw(sb_stream stream, int64_t position)
{
    uint64_t bits = stream + ((uint64_t)position + 1) * UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

sb_stream sb_branch(sb_stream parent, int64_t branch) { return draw(~parent, branch); }

double sb_uniform(sb_stream stream, int64_t position)
{
    return (double)(draw(stream, position) >> 11) * 0x1p-53;
}

void sb_normals(sb_stream stream, int64_t first, int64_t count, float *values)
{
    for (int64_t i = -(first & 1); i < count; i += 2) {
        const uint64_t bits = draw(stream, (first + i) / 2);
        const float radius = sqrtf(-2 * logf((float)(int64_t)((bits >> 24) + 1) * 0x1p-40f));
        const float angle = (float)(int32_t)(bits & 0xFFFFFF) * (float)(2 * M_PI * 0x1p-24);
        const float cosine = cosf(angle), sine = sinf(angle);
        if (i >= 0)
            values[i] = radius * cosine;
        if (i + 1 < count)
            values[i + 1] = radius * sine;
    }
}
