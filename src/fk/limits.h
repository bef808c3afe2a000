/* What an array resolves and where it aliases, from the response of its plain stack,
 *
 *     |mean over sensors of exp(2 pi i k . place)|^2,
 *
 * to a wavenumber k in cycles per km. Dividing one by a frequency gives a slowness. */
#ifndef SB_FK_LIMITS_H
#define SB_FK_LIMITS_H

#include "fk/geometry.h"

typedef struct {
    /* The main lobe's full width at half power, in the best and the worst direction. It is infinite
     * where the response does not fall that far. */
    double narrowest_per_km, widest_per_km;
    double alias_per_km;    /* to the nearest side lobe that reaches half power, or NaN */
    double searched_per_km; /* how far one was looked for */
} sb_array_limits;

/* Collective. */
sb_status sb_find_array_limits(sb_context *context, const sb_geometry *geometry,
                               sb_array_limits *limits);

#endif
