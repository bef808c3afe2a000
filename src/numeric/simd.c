#include "numeric/simd.h"

#include <stdbool.h>
#include <stdlib.h>
#include <strings.h>

#ifdef __x86_64__
static bool asked_for(const char *name)
{
    const char *asked = getenv("SEISBEAM_SIMD");
    return asked && strcasecmp(asked, name) == 0;
}

sb_simd sb_simd_in_use(void)
{
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || asked_for("none"))
        return SB_SIMD_NONE;
    return !__builtin_cpu_supports("avx512f") || asked_for("avx2") ? SB_SIMD_AVX2 : SB_SIMD_AVX512;
}
#else
sb_simd sb_simd_in_use(void) { return SB_SIMD_NONE; }
#endif
