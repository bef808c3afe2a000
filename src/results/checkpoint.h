/* The finished steps of a job, one HDF5 file each, in the folder OUTPUT.checkpoint. A step's file
 * appears only when whole, carries a checksum, and does not depend on the ranks that wrote it. The
 * folder goes when the sink is finished. Every call is collective. */
#ifndef SB_RESULTS_CHECKPOINT_H
#define SB_RESULTS_CHECKPOINT_H

#include "core/hash.h"
#include "record/sink.h"

typedef struct sb_checkpoint sb_checkpoint;

typedef struct {
    const sb_source *source;
    uint64_t options; /* a hash of all else that the results depend on */
    bool resume;
    bool eager; /* whether steps are due from the start */
} sb_checkpoint_request;

/* Lives as long as the sink. One that is not a file keeps nothing. */
sb_status sb_checkpoint_open(sb_context *context, sb_sink *sink,
                             const sb_checkpoint_request *request, sb_checkpoint **checkpoint);

/* An array of three axes. A rank holds the `own` part of the second or, if it is NULL, all. */
typedef struct {
    const char *path;
    sb_type type;
    int64_t shape[3];
    const sb_range *own;
    void *values;
} sb_saved_array;

/* Whether the job has proved long enough, or is eager, for its steps to be worth saving. */
bool sb_checkpoint_due(sb_context *context, const sb_checkpoint *checkpoint);

/* Makes the folder this job's, in place of any other's. Saving does so too. */
sb_status sb_checkpoint_begin(sb_context *context, sb_checkpoint *checkpoint);

sb_status sb_checkpoint_save(sb_context *context, sb_checkpoint *checkpoint, const char *step,
                             const sb_saved_array *arrays, int count);

/* Whether the job is resuming, and the step's file is there. */
bool sb_checkpoint_has(sb_context *context, const sb_checkpoint *checkpoint, const char *step);

/* False if that file is damaged. */
bool sb_checkpoint_load(sb_context *context, const sb_checkpoint *checkpoint, const char *step,
                        const sb_saved_array *arrays, int count);

#endif
