/* libFuzzer's way in, to the target that the environment variable FUZZ_TARGET names. */
#include "targets.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const unsigned char *bytes, size_t count);

int LLVMFuzzerTestOneInput(const unsigned char *bytes, size_t count)
{
    static const fuzz_target *target;
    if (!target)
        target = find_target(getenv("FUZZ_TARGET"));
    try_target(target, bytes, count);
    return 0;
}
