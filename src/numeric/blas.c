#include "numeric/blas.h"

#include "core/log.h"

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
