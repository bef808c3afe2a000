/* What --align and --alignment mean. Both calls are collective. */
#ifndef SB_JOBS_AIM_ALIGN_H
#define SB_JOBS_AIM_ALIGN_H

#include "record/sink.h"
#include "settings/aim_settings.h"
#include "steering/alignment.h"

typedef struct {
    const sb_source *source;
    sb_channel_fit *fits; /* for its channels; NULL if the options ask for none */
    bool measured;        /* rather than read from a file */
} sb_alignment;

/* Measures or reads the fits, and applies them to a steering of the source's channels. */
sb_status sb_align_channels(sb_pool *pool, sb_source *source, const sb_align_settings *settings,
                            const sb_steering *steering, sb_alignment *alignment);

/* Stores and summarises the fits of `kept`, some of those channels, on its axis "channel". */
sb_status sb_report_alignment(sb_context *context, const sb_alignment *alignment,
                              const sb_source *kept, sb_sink *sink);

#endif
