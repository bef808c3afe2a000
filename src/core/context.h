/* The inside of a context, for core/ and parallel/. */
#ifndef SB_CORE_CONTEXT_H
#define SB_CORE_CONTEXT_H

#include "core/stages.h"
#include "core/text.h"

#include <signal.h>

enum { SB_MESSAGE_BYTES = 2048 };

/* The state behind core/summary.h. */
typedef struct {
    sb_pool pool, rendered;
    sb_text text, text_remarks, json, json_remarks, json_warnings;
} sb_summary;

void sb_summary_reset(sb_summary *summary);

struct sb_context {
    sb_pool pool;
    char error[SB_MESSAGE_BYTES];
    bool names_flags;                   /* whether messages are for the command line */
    const struct sb_contents *contents; /* of the running job, newest first */
    sb_listener listener;
    sb_text *postponed; /* see sb_postpone_messages */
    sb_summary summary;

    int rank, ranks, ranks_on_node;
    struct sb_team *team; /* NULL without MPI */
    int64_t memory_limit; /* bytes per rank; 0 for the default */
    int64_t reserved;     /* bytes of the job's share that sb_reserve_memory has set aside */
    volatile sig_atomic_t stop_requested;

    sb_stage stage;
    double stage_start, stage_seconds[SB_STAGES];
};

/* Messages are written with flags. Unless they are for the command line, this turns each into its
 * key, in place: --noise into `noise`. */
void sb_name_keys(const sb_context *context, char *message);

#endif
