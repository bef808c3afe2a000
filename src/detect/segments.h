/* Half-overlapping segments of a record in one band, which add up to the record again.
 *
 * Segment n is centred on sample origin + n hop, so segments n and n + 1 make up the nth hop. The
 * segments and their blocks are fixed in UTC, so any cut of a recording is divided alike. */
#ifndef SB_DETECT_SEGMENTS_H
#define SB_DETECT_SEGMENTS_H

#include "numeric/stft.h"
#include "record/reader.h"

typedef struct {
    int64_t length, hop, origin; /* in samples */
    int64_t block_hops;
    double bin_hz;
    sb_range bins;
    sb_range hops; /* that hold any of the source's samples, margins included */
    int64_t lag;   /* of the second difference that keeps strong low frequencies from leaking */
} sb_segments;

/* The length is the least power of two that lasts `least_s` and resolves the band's lower edge. */
sb_segments sb_plan_segments(const sb_source *source, sb_band band, double least_s,
                             int64_t block_hops);

/* The hops that hold these samples. */
sb_range sb_hops_of(const sb_segments *segments, sb_range samples);

/* A remnant of under half a block joins its neighbour. */
sb_range sb_blocks_of(const sb_segments *segments, sb_range hops);
sb_range sb_block_hops(const sb_segments *segments, int64_t block);
int64_t sb_longest_block(const sb_segments *segments);

/* out(t) = 2 x(t) - x(t - lag) - x(t + lag), or 0 where one is missing. Returns how many are not.
 */
int sb_second_difference(int64_t count, const float *x, int64_t lag, float *out);

/* What the second difference multiplies a bin by. It is real and positive. */
double sb_difference_response(const sb_segments *segments, int64_t bin);

/* The taper, whose squares sum to 1 at this overlap. */
sb_segment_taper sb_power_sine;

typedef struct {
    sb_segments segments;
    sb_reader reader;
    sb_stft stft;
    float *series;
    float complex *spectra;
} sb_segment_reader;

sb_status sb_segment_reader_create(sb_pool *pool, const sb_record *record,
                                   const sb_segments *segments, sb_segment_reader *reader);
int64_t sb_segment_reader_bytes(const sb_segments *segments);

/* Local. The spectra of one channel's second difference, as spectra[bin in band * stride +
 * segment]. Samples that are missing count as zeros, and `present` gets each segment's share of the
 * others. */
sb_status sb_read_segments(sb_context *context, sb_segment_reader *reader, int64_t channel,
                           sb_range which, float complex *spectra, int64_t stride, float *present);

/* Adds one segment to `samples`, from spectrum[bin in band * stride]. `fft` is in single precision
 * and of the segments' length. */
void sb_add_segment(const sb_segment_reader *reader, const sb_fft *fft,
                    const float complex *spectrum, int64_t stride, float *samples);

#endif
