#include "record/reader.h"

#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>

SB_VECTORISED void SB_GENERIC(sb_prepare_samples)(sb_reader *reader, int64_t count, double offset)
{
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
