/* The context that every call works in, and the status that every call returns.
 *
 * The library never prints, exits or aborts. A call that fails returns a status and leaves
 * one message in its context. A call marked collective must be made by every rank of the
 * context with the same arguments, and gives all of them the same status and message. */
#ifndef SEISBEAM_CONTEXT_H
#define SEISBEAM_CONTEXT_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
#define SB_API extern "C" __attribute__((visibility("default")))
#else
#define SB_API __attribute__((visibility("default")))
#endif

/* The values are the program's exit statuses. */
typedef enum {
    SB_OK = 0,
    SB_FAILED = 1,  /* the system or the arithmetic failed */
    SB_INVALID = 2, /* bad options or input */
    SB_STOPPED = 75 /* stopped on request; the job can be resumed */
} sb_status;

typedef enum { SB_NOTE, SB_WARNING } sb_severity;

/* Where warnings and progress go. Only rank 0 is called; either function may be NULL. */
typedef struct {
    void (*message)(void *user, sb_severity severity, const char *text);
    void (*progress)(void *user, const char *task, double fraction_done);
    void *user;
} sb_listener;

/* The last is the JSON object, with the text as its member "text". */
typedef enum { SB_SUMMARY_TEXT, SB_SUMMARY_JSON, SB_SUMMARY_BOTH } sb_summary_format;

typedef struct sb_context sb_context;

SB_API const char *sb_version(void);

/* A context of one rank that makes no MPI call; NULL if memory is out. <seisbeam/parallel.h>
 * spreads it over a communicator. One thread at a time may use the library. */
SB_API sb_context *sb_context_create(void);

/* Collective. Accepts NULL. */
SB_API void sb_context_destroy(sb_context *context);

SB_API void sb_context_listen(sb_context *context, const sb_listener *listener);

/* Bounds the memory that each rank may use; 0 restores the default, a safe share of the node's. */
SB_API void sb_context_limit_memory(sb_context *context, int64_t bytes);

/* Local, and safe in a signal handler. Asks the running job, or the next, to return SB_STOPPED on
 * every rank at its next safe point. A job without safe points runs to its end. */
SB_API void sb_context_request_stop(sb_context *context);

/* What the last failed call has to say: the culprit, the cause and the cure. */
SB_API const char *sb_context_error(const sb_context *context);

/* What the jobs since the last summary found, for a person or as one JSON object. Rank 0 has
 * all of it. The context owns the text, which lasts until the next summary. */
SB_API const char *sb_context_summary(sb_context *context, sb_summary_format format);

#endif
