/* Learning to predict the channels of a patch from a record in which they have gaps. */
#ifndef SB_HEALTH_TRAINING_H
#define SB_HEALTH_TRAINING_H

#include "health/excerpt.h"
#include "steering/steering.h"

/* Segments that are learnt from, for each channel of a patch. */
enum { SB_SEGMENTS_PER_CHANNEL = 3 };

typedef struct {
    const sb_steering *waves; /* to be predicted exactly; may have no beams */
    const sb_spans *noise;    /* windows that hold no signal, or NULL */
    sb_range near;            /* the times that the predictor is for */
    int64_t core;             /* the first so many members are those that it is to predict */
} sb_training;

/* The excerpts that a patch of so many channels is learnt from. */
int64_t sb_training_excerpts(int64_t channels);

/* Local. Learns from the most complete excerpts of the record. Members that those hold too little
 * of leave the patch first, and the core. If too few stay there is no predictor, and no core. */
sb_status sb_train_predictor(sb_pool *pool, sb_training *training, sb_patch *patch,
                             sb_predictor *predictor);

#endif
