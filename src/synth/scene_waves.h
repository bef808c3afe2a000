/* A scene's plane waves, one frame of time at once. A frame is transformed whole, so that delays
 * are exact phase shifts; its margins take up the wrap-around, and are thrown away. */
#ifndef SB_SYNTH_SCENE_WAVES_H
#define SB_SYNTH_SCENE_WAVES_H

#include "synth/scene.h"

typedef struct sb_waves sb_waves;

/* Local. Takes what it needs from `*memory`, and refuses if that is too little. */
sb_status sb_waves_create(sb_pool *pool, const sb_scene *scene, const sb_source *source,
                          int64_t *memory, sb_waves **waves);

/* The samples that each frame yields. Frame n starts at n times this. */
int64_t sb_waves_hop(const sb_waves *waves);

/* The ground's motion at a position during a frame, valid until the next call. It is quickest to
 * visit every position before changing frame. */
const float *sb_waves_at(sb_waves *waves, int64_t frame, const double position_km[3]);

#endif
