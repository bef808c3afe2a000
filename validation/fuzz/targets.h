/* Each parser as a function of bytes, for libFuzzer and for the seeded mutations. */
#ifndef SB_VALIDATION_FUZZ_TARGETS_H
#define SB_VALIDATION_FUZZ_TARGETS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct fuzz_target fuzz_target;

/* Ends the program if there is none of that name. */
const fuzz_target *find_target(const char *name);

/* Whether the parser accepts the bytes. Aborts if it neither does so nor refuses them as bad input,
 * with a message. Files are written in the working directory, and nothing outside it is read. */
bool try_target(const fuzz_target *target, const unsigned char *bytes, size_t count);

#endif
