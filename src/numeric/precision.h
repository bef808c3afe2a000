/* Declaring and calling the two instances of a function in a *.generic.c file. */
#ifndef SB_NUMERIC_PRECISION_H
#define SB_NUMERIC_PRECISION_H

#include <seisbeam/types.h>

#define SB_DECLARE_GENERIC(result, name, ...)                                                      \
    result name##_single(__VA_ARGS__);                                                             \
    result name##_double(__VA_ARGS__)

#define SB_IN_PRECISION(precision, name) ((precision) == SB_SINGLE ? name##_single : name##_double)

#endif
