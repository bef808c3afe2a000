#define SB_COMPILE_DOUBLE
#include "kernel_checks.h"

int main(void) { return check_kernels(); }
