/* The corner turn: between every bin of a rank's own channels and every channel of its own bins.
 *
 * Each channel and bin holds `width` complex values. On a grid, a bin's width x channels array is
 * dealt as ScaLAPACK expects: the width in equal blocks over the rows, and the channels by
 * sb_grid_column_cycle. A turn in either direction overwrites the side that it starts from. */
#ifndef SB_PARALLEL_TURN_H
#define SB_PARALLEL_TURN_H

#include "parallel/grid.h"

typedef struct {
    sb_precision precision;
    int64_t channels, bins, width;
    int64_t more_sides; /* further channels' sides, to be turned one after another */
} sb_turn_shape;

typedef struct sb_turn {
    sb_context *context;
    sb_grid grid;
    sb_turn_shape shape; /* with the width rounded up to a multiple of the grid's rows */
    sb_range own_channels, own_bins;
    void *by_channel, *by_bin;
    int64_t channel_stride, bin_stride; /* of by_bin, in complex values */
    int64_t side_bytes;                 /* from one channels' side to the next */
    void (*exchange)(const struct sb_turn *turn, bool forward);
    void *state;
} sb_turn;

/* What the busiest rank holds, and the most width for which a turn stays under 2^31 values. */
int64_t sb_turn_bytes(const sb_grid *grid, sb_turn_shape shape);
int64_t sb_turn_widest(const sb_grid *grid, int64_t channels, int64_t bins);

/* The messages that all ranks together send in turning one side. */
double sb_turn_messages(const sb_grid *grid, sb_turn_shape shape);

/* Collective. */
sb_status sb_turn_create(sb_pool *pool, const sb_grid *grid, sb_turn_shape shape, sb_turn *turn);

/* A view of the turn in which another of its channels' sides stands for the first. */
sb_turn sb_turn_side(const sb_turn *turn, int64_t side);

/* Collective. From channels to bins, and back. */
void sb_turn_forward(const sb_turn *turn);
void sb_turn_back(const sb_turn *turn);

/* On the channels' side: the values of this rank's `own_channel`th channel in any bin. */
void *sb_turn_channel_values(const sb_turn *turn, int64_t own_channel, int64_t bin);

/* On the bins' side: this rank's piece of its `own_bin`th bin, with turn->channel_stride from one
 * channel to the next; and one value of that bin, or NULL if another rank of the grid has it. */
void *sb_turn_bin_values(const sb_turn *turn, int64_t own_bin);
void *sb_turn_bin_value(const sb_turn *turn, int64_t own_bin, int64_t channel, int64_t index);

/* The two ways to exchange. Each is given the channels' sides, and sets `by_bin` and `exchange`. */
sb_status sb_turn_by_fftw_single(sb_pool *pool, sb_turn *turn);
sb_status sb_turn_by_fftw_double(sb_pool *pool, sb_turn *turn);
sb_status sb_turn_on_grid(sb_pool *pool, sb_turn *turn);

#endif
