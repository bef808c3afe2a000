/* A slowness scan of one band, a window at a time: transform, then map, then find the peaks.
 *
 * The calls on a scanner are local unless its plan is `shared`. Then they are collective, each
 * rank works on its own bins, and all get the same results. */
#ifndef SB_FK_SCAN_H
#define SB_FK_SCAN_H

#include "fk/subspace.h"
#include "fk/window.h"

#include <seisbeam/fk.h>

typedef struct {
    sb_fk_options options; /* of which the method, peaks, loading, sources and equalise are read */
    sb_geometry geometry;
    sb_slowness_grid grid;
    int64_t segments;             /* in a window; for Bartlett, the most that one may have */
    double least_peak, most_peak; /* peaks of other slownesses are passed over */
    bool shared, repeated;        /* `repeated` if a rank scans more than one window */
} sb_scan_plan;

typedef struct {
    sb_context *context;
    const sb_scan_plan *plan;
    sb_window_reader *reader;
    sb_range bins; /* this rank's */
    double bin_hz;

    /* Of the window in hand. */
    int64_t segments, live_count;
    bool *live;
    double complex *snapshots; /* [bin][segment][channel] */
    double redundancy;         /* snapshots for each independent one */
    double channel_power;      /* the mean over live channels; 0 if there is nothing to scan */
    double *map;

    sb_map_term *terms; /* [bin] */
    double complex *vectors, *phases, *phase_steps;
    double *per_channel;
    sb_subspace subspace;
    const sb_map_kernel *kernel;
    void *mapper;
} sb_scanner;

/* The least that a scanner of a band's `bins` needs on a rank. */
int64_t sb_scanner_bytes(const sb_context *context, const sb_scan_plan *plan, sb_range bins);

/* Always local. It may use `spare_bytes` more to be quicker, and must not be moved. */
sb_status sb_scanner_create(sb_pool *pool, const sb_scan_plan *plan, sb_window_reader *reader,
                            sb_range bins, int64_t spare_bytes, sb_scanner *scanner);

/* Fills `snapshots` and `live`. The caller may weight the snapshots before mapping them. */
sb_status sb_scan_transform(sb_scanner *scanner, sb_range window, int64_t segments);

/* Fills `map`, with NaN if there is nothing to scan, and scales the snapshots to a
 * `channel_power` of 1 / live_count^2, at which a beam's power is its relative power. */
sb_status sb_scan_map(sb_scanner *scanner);

/* What the map would hold at a slowness, which need not be on the grid. */
double sb_scan_height(sb_scanner *scanner, const double slowness[2]);

/* The plain beam at a slowness, whatever the method. */
typedef struct {
    double relative_power;
    double curvature, scatter; /* a slowness error's variance is scatter / curvature^2 for sensors
                                  whose places have unit variance */
} sb_beam_fit;

sb_beam_fit sb_scan_beam(sb_scanner *scanner, const double slowness[2]);

/* Refuses a band that is empty or reaches past the Nyquist frequency, or that holds no bin. */
sb_status sb_scan_bins(sb_context *context, const char *option, const sb_window_plan *plan,
                       double sample_rate_hz, sb_band band, sb_range *bins);

#endif
