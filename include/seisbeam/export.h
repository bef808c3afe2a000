/* Writing a record for other programs. docs/commands.md says what each format keeps. */
#ifndef SEISBEAM_EXPORT_H
#define SEISBEAM_EXPORT_H

#include <seisbeam/source.h>

typedef enum {
    SB_EXPORT_BY_SUFFIX,
    SB_EXPORT_MSEED,
    SB_EXPORT_SAC,
    SB_EXPORT_SEGY,
    SB_EXPORT_CSV
} sb_export_format;

/* But for the path, all zeros is the default. */
typedef struct {
    const char *path; /* a SAC file holds one channel, so several go to NAME.ID.sac */
    sb_export_format format;
    const char *id; /* NET.STA.LOC.CHA in place of the channels' own; "###" counts them from 0 */
    sb_precision precision; /* SAC and SEG-Y hold only single */
} sb_export_options;

/* Collective; rank 0 writes. The files appear only when all are whole, and never replace one that
 * the source reads. */
SB_API sb_status sb_export_record(sb_context *context, sb_source *source,
                                  const sb_export_options *options);

#endif
