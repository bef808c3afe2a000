/* A synthetic recording as a source. docs/jobs.md describes scene files. */
#ifndef SEISBEAM_SCENE_H
#define SEISBEAM_SCENE_H

#include <seisbeam/source.h>

/* Each number that is not 0 overrides the file's. */
typedef struct {
    const char *file;
    int64_t sensors;
    double seconds;
    int64_t seed;
} sb_scene_options;

/* Collective. Samples are made when a job asks for them, and are the same however they are shared
 * among ranks and chunks. */
SB_API sb_status sb_source_synthesise(sb_context *context, const sb_scene_options *options,
                                      sb_source **source);

#endif
