/* The stages to which a job's time is charged. */
#ifndef SB_CORE_STAGES_H
#define SB_CORE_STAGES_H

typedef enum {
    SB_STAGE_OTHER,
    SB_STAGE_OPEN,
    SB_STAGE_READ,
    SB_STAGE_SCREENING,
    SB_STAGE_TRANSFORM,
    SB_STAGE_TURN,
    SB_STAGE_MATRICES,
    SB_STAGE_SOLVE,
    SB_STAGE_SCAN,
    SB_STAGE_FILTER,
    SB_STAGE_REDUCE,
    SB_STAGE_WRITE,
    SB_STAGES
} sb_stage;

#endif
