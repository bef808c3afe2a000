/* Finding reversed sensors from the phase of the noise. All calls are local. */
#ifndef SB_HEALTH_SIGNS_H
#define SB_HEALTH_SIGNS_H

#include <complex.h>

#include <stdbool.h>
#include <stdint.h>

enum { SB_MOST_COMPARED = 12, SB_VOTING_BINS = 8 };

/* Some neighbouring sensors, in the lowest bins where their noise is coherent. */
typedef struct {
    int64_t sensors, bins;
    int64_t bin_at[SB_VOTING_BINS];                /* rising multiples of one frequency */
    double km[SB_MOST_COMPARED][SB_MOST_COMPARED]; /* between the sensors; NaN if unknown */
    double complex coherency[SB_VOTING_BINS][SB_MOST_COMPARED][SB_MOST_COMPARED];
} sb_phase_table;

/* Gives each sensor -1 if it is reversed, or 1 if it is not or that cannot be told. The table is
 * corrected. Returns whether any is. */
bool sb_find_signs(sb_phase_table *table, int *signs);

#endif
