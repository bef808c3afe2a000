#include "record/reader.h"

#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>

/* Any long enough run holds two neighbouring probes, so only those are compared at first. */
static void mask_flat_runs(sb_real *x, int64_t count)
{
    enum { PROBE = SB_FLAT_SAMPLES / 2 };
    for (int64_t probe = 0; probe + PROBE < count; probe += PROBE) {
        const sb_real level = x[probe];
        if (x[probe + PROBE] != level)
            continue;
        int64_t first = probe, end = probe + 1;
        while (first > 0 && x[first - 1] == level)
            first--;
        while (end < count && x[end] == level)
            end++;
        for (int64_t t = first; t < end && end - first >= SB_FLAT_SAMPLES; t++)
            x[t] = NAN;
    }
}

SB_VECTORISED void SB_GENERIC(sb_prepare_samples)(sb_reader *reader, int64_t count, double offset)
{
    if (reader->record.flat_is_missing)
        mask_flat_runs(reader->buffer, count + 2 * SB_FLAT_SAMPLES);
    enum { PACKS = 4, TILE = PACKS * SB_PACK };
    const sb_real level = (sb_real)offset;
    sb_real *x = reader->samples, probe = 0; /* a sum of 0 x is NaN unless every x is finite */
    sb_pack probes[PACKS] = {0};
    int64_t t = 0;
    for (; t + TILE <= count; t += TILE)
        SB_EACH (i, PACKS)
            probes[i] += 0 * (((sb_pack *)(x + t))[i] -= level);
    for (; t < count; t++)
        probe += 0 * (x[t] -= level);
    SB_EACH (i, TILE)
        probe += probes[i / SB_PACK][i % SB_PACK];
    reader->complete = probe == 0;
    for (t = 0; t < count && !reader->complete; t++)
        x[t] = isfinite(x[t]) ? x[t] : NAN;
}
