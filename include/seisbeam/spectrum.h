/* The power spectrum of each trace of a record. */
#ifndef SEISBEAM_SPECTRUM_H
#define SEISBEAM_SPECTRUM_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

typedef enum { SB_SPECTRUM_WELCH, SB_SPECTRUM_BURG } sb_spectrum_method;

/* Start from sb_spectrum_defaults. Sizes of 0 are chosen to suit the record. */
typedef struct {
    sb_spectrum_method method;
    sb_length segment;      /* Welch */
    double overlap;         /* Welch: the fraction of a segment that the next one shares */
    sb_length taps;         /* Burg */
    int64_t frequencies;    /* Burg: how many, from 0 to the Nyquist frequency */
    double length_s, hop_s; /* of the windows of a travelling spectrum */
} sb_spectrum_options;

SB_API sb_spectrum_options sb_spectrum_defaults(void);

/* Collective. Writes /spectrum and /channels. The density is one-sided, in the record's units
 * squared per hertz. Without a sink, there is only the summary. */
SB_API sb_status sb_estimate_spectrum(sb_context *context, sb_source *source,
                                      const sb_spectrum_options *options, sb_sink *sink);

#endif
