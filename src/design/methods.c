#include "design/method.h"

const char *const sb_method_names[] = {"capon", "stack", "wiener", NULL};
const sb_method *const sb_methods[] = {&sb_capon_beam, &sb_stack_beam, &sb_wiener_beam};
