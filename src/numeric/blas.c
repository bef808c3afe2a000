#include "numeric/blas.h"

#include "core/log.h"

#include <stdlib.h>

/* Each library is known by a symbol of its own. They are weak, so that any BLAS links. */
#define WEAK __attribute__((weak, visibility("default")))
WEAK char *openblas_get_config(void);
WEAK void MKL_Get_Version_String(char *text, int length);
WEAK const char *bli_info_get_version_str(void);
WEAK int flexiblas_avail(void);
WEAK void armplinfo(void);
WEAK void ATL_buildinfo(void);
WEAK extern int CBLAS_CallFromC;

static const char REFERENCE[] = "Netlib's reference";

const char *sb_blas_name(void)
{
    /* Tuned libraries may be built with Netlib's C interface, so that is looked for last. */
    return flexiblas_avail            ? "FlexiBLAS"
           : openblas_get_config      ? openblas_get_config()
           : MKL_Get_Version_String   ? "MKL"
           : bli_info_get_version_str ? "BLIS"
           : armplinfo                ? "Arm Performance Libraries"
           : ATL_buildinfo            ? "ATLAS"
           : &CBLAS_CallFromC         ? REFERENCE
                                      : "unidentified";
}

void sb_blas_warn_if_slow(sb_context *context)
{
    if (sb_blas_name() == REFERENCE)
        sb_warn(context, "the BLAS in use is Netlib's reference, which is many times slower than a "
                         "tuned one: build against OpenBLAS, BLIS or MKL");
}

/* Ranks already fill the cores. The symbols are weak, so that any BLAS links. */
void openblas_set_num_threads(int threads) __attribute__((weak));
void MKL_Set_Num_Threads(int threads) __attribute__((weak));

void sb_blas_use_one_thread(void)
{
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
        openblas_set_num_threads(1);
    if (MKL_Set_Num_Threads && !getenv("MKL_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
        MKL_Set_Num_Threads(1);
}
