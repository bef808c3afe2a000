/* How much a peak means, given that it is the highest of a search over slownesses. */
#ifndef SB_FK_SIGNIFICANCE_H
#define SB_FK_SIGNIFICANCE_H

typedef struct {
    double channels;
    double cells; /* independent complex spectral values on each channel */

    /* Of the region searched, with slowness in the unit that changes the phases on the sensors by
     * one radian, RMS. On a line the first is its length, and the second 0. */
    double half_perimeter, area;
} sb_search;

typedef struct {
    double false_alarm; /* the chance that noise, independent between sensors, has such a peak */
    double f_statistic; /* that a beam chosen beforehand would reach with the same chance */
} sb_significance;

sb_significance sb_judge_peak(sb_search search, double relative_power);

#endif
