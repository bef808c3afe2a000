/* A slowness scan of one band, a window at a time: transform, then map, then find the peaks.
 *
 * The calls on a scanner are local unless its plan is `shared`. Then they are collective, each
 * rank works on its own bins, and all get the same results. */
#ifndef SB_FK_SCAN_H
#define SB_FK_SCAN_H

#include "core/spans.h"
#include "fk/map.h"
#include "fk/window.h"

#include <seisbeam/fk.h>

typedef struct sb_beamformer sb_beamformer;

typedef struct {
    sb_fk_options options; /* of which the method, peaks, loading, sources and equalise are read */
    const sb_beamformer *beamformer;
    sb_geometry geometry;
    sb_slowness_grid grid;
    int64_t segments;             /* in a window; for Bartlett, the most that one may have */
    sb_spans noise;               /* the samples that a whitened scan learns from */
    double least_peak, most_peak; /* peaks of other slownesses are passed over */
    bool shared, repeated;        /* `repeated` if a rank scans more than one window */
} sb_scan_plan;

/* A beam in one bin. The first two are equal for a perfect plane wave. */
typedef struct {
    double beam, total;
    double output; /* the beam's mean square, as a multiple of the scanner's `channel_power` */
} sb_bin_power;

typedef struct {
    sb_context *context;
    const sb_scan_plan *plan;
    sb_window_reader *reader; /* whose channels are [component][site] */
    sb_source sites;          /* the description of one component of its source */
    sb_range bins;            /* this rank's */
    double bin_hz;

    /* Of the window in hand. */
    int64_t segments, live_count;
    bool *live;
    double complex *snapshots; /* [bin][segment][component][site] */
    double redundancy;         /* snapshots for each independent one */
    double channel_power;      /* the mean over live sites; 0 if there is nothing to scan */
    double *map;

    /* For the beamformer. */
    double complex *phases, *phase_steps;
    double *per_channel;
    sb_bin_power *powers; /* [bin] */
    const sb_map_kernel *kernel;
    void *mapper, *state;
} sb_scanner;

/* One way of forming beams from a window's snapshots. */
struct sb_beamformer {
    int components;
    int64_t (*bytes)(const sb_scan_plan *plan, int64_t bins);
    sb_status (*create)(sb_pool *pool, sb_scanner *scanner); /* sets `state`; always local */
    sb_status (*map)(sb_scanner *scanner);

    /* Both are called with the phases steered to `slowness` in the first bin. The second fills
     * `powers`, and returns the ellipticity angle or NaN. */
    double (*height)(sb_scanner *scanner, const double slowness[2]);
    double (*beam)(sb_scanner *scanner, const double slowness[2]);
};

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

/* The beam at a slowness; for Capon and MUSIC, the plain one. */
typedef struct {
    double relative_power, absolute_power;
    double curvature, scatter; /* a slowness error's variance is scatter / curvature^2 for sensors
                                  whose places have unit variance */
    double cells;              /* independent spectral values of the noise on each channel */
    double radians_per_s;      /* their RMS angular frequency */
    double ellipticity_angle;
} sb_beam_fit;

sb_beam_fit sb_scan_beam(sb_scanner *scanner, const double slowness[2]);

/* Refuses a band that is empty or reaches past the Nyquist frequency, or that holds no bin. */
sb_status sb_scan_bins(sb_context *context, const char *option, const sb_window_plan *plan,
                       double sample_rate_hz, sb_band band, sb_range *bins);

/* The rest is for beamformers. */

static inline double sb_scan_frequency(const sb_scanner *scanner, int64_t bin)
{
    return (double)(scanner->bins.first + bin) * scanner->bin_hz;
}

static inline double complex *sb_bin_snapshots(const sb_scanner *scanner, int64_t bin)
{
    return scanner->snapshots + bin * scanner->segments * scanner->reader->source->channel_count;
}

/* These two communicate only if the plan is shared. */
sb_status sb_scan_agree(const sb_scanner *scanner, sb_status status);
void sb_sum_over_bins(const sb_scanner *scanner, double *values, int64_t count);

/* The summed power of `count` vectors [vector][site], steered by the phases. */
double sb_steered_power(const sb_scanner *scanner, int64_t count, const double complex *vectors);

/* Sets the phases for a slowness in the first bin, and advances them to the next. */
void sb_steer_scan(sb_scanner *scanner, const double slowness[2]);
void sb_next_bin(const sb_scanner *scanner);

/* Fills one bin's `powers` for the plain beam of `vectors` [segment][site], and advances. */
void sb_measure_plain_beam(const sb_scanner *scanner, int64_t bin, const double complex *vectors);

/* Undoes the delays of a vertical wave in `rows` vectors [bin][row][site] of some bins. */
void sb_correct_elevations(sb_scanner *scanner, sb_range bins, int64_t rows,
                           double complex *vectors);

#endif
