/* The header of a SAC file, binary or text. */
#ifndef SB_FORMATS_SAC_HEADER_H
#define SB_FORMATS_SAC_HEADER_H

#include "formats/format.h"
#include "formats/sac_fields.h"

typedef struct {
    double numbers[SB_SAC_REALS + SB_SAC_INTEGERS];
    char letters[SB_SAC_LETTERS];
} sb_sac_header;

/* Whether its version and flags are those of a SAC file. */
bool sb_sac_is_plausible(const sb_sac_header *header);

/* How many samples follow it, and how many numbers follow those. */
int64_t sb_sac_samples(const sb_sac_header *header);
int64_t sb_sac_footer_length(const sb_sac_header *header);

/* Refuses all but an evenly sampled time series. */
sb_status sb_sac_check(const sb_input_file *file, const sb_sac_header *header);

/* Warns of fields that are not applied. */
void sb_sac_remark(const sb_input_file *file, const sb_sac_header *header, sb_catalogue *catalogue);

/* For a file that holds another count of numbers than its header says: notes the flaw, and lowers
 * the count of samples to those that it holds. */
sb_status sb_sac_fit_length(const sb_input_file *file, sb_sac_header *header, int64_t held,
                            sb_catalogue *catalogue);

/* The file's one channel, and all of its samples as a segment. `footer` is NULL or, in version 7,
 * the times and coordinates in double precision that follow the samples. */
sb_status sb_sac_describe(const sb_input_file *file, sb_sac_header *header, const double *footer,
                          sb_segment *segment, sb_trace_header *channel);

/* The header at the start of a binary or a text file, if that is what the bytes are. */
bool sb_binary_sac_header(const unsigned char *bytes, int64_t count, sb_sac_header *header);
bool sb_text_sac_header(sb_context *context, const char *path, const unsigned char *bytes,
                        int64_t count, sb_sac_header *header);

/* The event's place, with NaN for what is undefined and evdp taken as km. Returns whether it has an
 * origin time too. */
bool sb_sac_event(const sb_sac_header *header, sb_site *site, sb_utc *origin);

#endif
