/* The peaks of a scanner's map, followed off the grid to their tops. */
#ifndef SB_FK_PEAKS_H
#define SB_FK_PEAKS_H

#include "fk/scan.h"

enum { SB_MOST_PEAKS = 64 };

/* Everything is a double, so that tables can be made from offsets. */
typedef struct {
    double slowness[2];
    double back_azimuth_deg;  /* NaN at zero slowness, and on a line */
    double slowness_s_per_km; /* signed on a line */
    double back_azimuth_error_deg, slowness_error_s_per_km; /* one standard deviation */
    double velocity_km_per_s;                               /* apparent; NaN at zero slowness */
    double height;                                          /* of the method's map */
    double relative_power, absolute_power;                  /* of the beam */
    double f_statistic, false_alarm_probability;            /* as in sb_significance */
    double ellipticity, ellipticity_angle_deg;              /* NaN but for a Rayleigh wave */
    double on_edge, channels;
} sb_peak;

/* Fills as many peaks as the plan asks for, the highest first. Those that the map lacks are NaN. */
void sb_scan_peaks(sb_scanner *scanner, sb_peak *peaks);

#endif
