/* Which BLAS the program found when it was loaded. */
#ifndef SB_NUMERIC_BLAS_H
#define SB_NUMERIC_BLAS_H

#include <seisbeam/context.h>

const char *sb_blas_name(void);

/* Warns if it is Netlib's reference BLAS, which is not meant to be fast. */
void sb_blas_warn_if_slow(sb_context *context);

/* Unless the environment asks for more. It is for programs: the library leaves this to its caller.
 */
void sb_blas_use_one_thread(void);

#endif
