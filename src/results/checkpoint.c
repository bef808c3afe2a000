#include "results/checkpoint.h"

#include "core/log.h"
#include "core/partial_file.h"
#include "core/text_file.h"
#include "formats/hdf5.h"
#include "parallel/communicator.h"
#include "parallel/team.h"
#include "record/store.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A shorter job is cheaper to run again than to keep saving. */
static const double LONG_JOB_SECONDS = 20;

struct sb_checkpoint {
    const sb_sink *sink;
    const char *folder, *job; /* NULL if nothing is kept; the job's file holds the two hashes */
    const char *inputs, *options;
    bool is_root, eager, resuming, begun;
    double start;
};

static uint64_t hash_source(const sb_source *source)
{
    const double numbers[] = {(double)source->sample_count, source->sample_rate_hz};
    uint64_t hash = sb_hash(sb_hash(0, numbers, sizeof numbers), &source->start, sizeof(sb_utc));
    hash =
        sb_hash(sb_hash_text(hash, source->conditioning), &source->reading, sizeof source->reading);
    for (const sb_channel *c = source->channels; c < source->channels + source->channel_count; c++)
        hash = sb_hash(sb_hash_text(hash, c->id), c->position_km, sizeof c->position_km);
    for (int64_t i = 0; i < source->files.count; i++)
        hash = sb_hash_file(hash, source->files.items[i]);
    return hash;
}

/* The job's file goes first, so that what a kill leaves is no checkpoint. Other files stay. */
static void remove_folder(const sb_checkpoint *checkpoint)
{
    unlink(checkpoint->job);
    DIR *folder = opendir(checkpoint->folder);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (fnmatch("step-*.h5*", entry->d_name, 0) == 0 ||
            fnmatch("job.*.partial", entry->d_name, 0) == 0)
            unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    rmdir(checkpoint->folder);
}

static void remove_if_done(void *state)
{
    const sb_checkpoint *checkpoint = state;
    if (checkpoint->is_root && checkpoint->sink->whole)
        remove_folder(checkpoint);
}

static sb_status check_job(sb_context *context, sb_checkpoint *checkpoint)
{
    SB_POOL(pool, context);
    char *text;
    checkpoint->resuming = access(checkpoint->job, F_OK) == 0;
    if (!checkpoint->resuming)
        return SB_OK;
    SB_TRY(sb_read_text(&pool, checkpoint->job, &text));
    const bool same_inputs = strstr(text, checkpoint->inputs);
    SB_REQUIRE(context, same_inputs && strstr(text, checkpoint->options),
               "--resume: %s was made from other %s. Run the job as it was, or without --resume "
               "to start afresh",
               checkpoint->folder, same_inputs ? "options" : "inputs, or they have changed since");
    return SB_OK;
}

sb_status sb_checkpoint_open(sb_context *context, sb_sink *sink,
                             const sb_checkpoint_request *request, sb_checkpoint **checkpoint)
{
    sb_pool *pool = &sink->pool;
    sb_checkpoint *made = *checkpoint = SB_NEW(pool, 1, sb_checkpoint);
    SB_TRY(sb_agree(context, pool->status));
    *made = (sb_checkpoint){sink, .is_root = sb_rank(context) == 0,
                            .eager = request->eager || request->resume, .start = sb_clock()};
    if (!sink->path)
        return SB_OK;
    made->folder = sb_format(pool, "%s.checkpoint", sink->path);
    made->job = sb_format(pool, "%s.checkpoint/job", sink->path);
    made->inputs = sb_format(pool, "inputs %016" PRIx64 "\n",
                             made->is_root ? hash_source(request->source) : 0);
    made->options = sb_format(pool, "options %s %016" PRIx64 "\n", sb_version(), request->options);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_agree(context, sb_defer(pool, remove_if_done, made)));
    SB_TRY(sb_agree(context, made->is_root && request->resume ? check_job(context, made) : SB_OK));
    sb_broadcast(context, 0, &made->resuming, sizeof made->resuming);
    made->begun = made->resuming;
    if (request->resume)
        sb_note(context, made->resuming ? "Resuming from %s" : "There is no %s: starting afresh",
                made->folder);
    return SB_OK;
}

static sb_status begin(sb_context *context, const sb_checkpoint *checkpoint)
{
    SB_POOL(pool, context);
    sb_partial_file *file;
    remove_folder(checkpoint);
    if (mkdir(checkpoint->folder, 0777) != 0 && errno != EEXIST)
        return SB_FAIL(context, SB_FAILED, "cannot make %s: %s; choose another -o",
                       checkpoint->folder, strerror(errno));
    SB_TRY(sb_partial_open(&pool, "-o", checkpoint->job, (sb_strings){0}, &file));
    fprintf(file->stream, "%s%s", checkpoint->inputs, checkpoint->options);
    return sb_partial_publish(context, file);
}

sb_status sb_checkpoint_begin(sb_context *context, sb_checkpoint *checkpoint)
{
    if (checkpoint->folder && !checkpoint->begun)
        SB_TRY(sb_agree(context, checkpoint->is_root ? begin(context, checkpoint) : SB_OK));
    checkpoint->begun = true;
    return SB_OK;
}

bool sb_checkpoint_due(sb_context *context, const sb_checkpoint *checkpoint)
{
    bool due = checkpoint->eager || sb_clock() - checkpoint->start > LONG_JOB_SECONDS;
    sb_broadcast(context, 0, &due, sizeof due);
    return due;
}

typedef struct {
    char text[PATH_MAX];
} path;

static path step_path(const sb_checkpoint *checkpoint, const char *step)
{
    path made;
    snprintf(made.text, sizeof made.text, "%s/step-%s.h5", checkpoint->folder, step);
    return made;
}

static void own_box(const sb_saved_array *array, sb_range box[3])
{
    for (int i = 0; i < 3; i++)
        box[i] = i == 1 && array->own ? *array->own : (sb_range){0, array->shape[i]};
}

/* Each word is scrambled with its place in the whole array, so the sum is the same on any ranks. */
static uint64_t own_checksum(const sb_saved_array *array)
{
    const int64_t row_words = array->shape[2] * sb_type_bytes(array->type) / 4;
    const char *next = array->values;
    uint64_t sum = 0;
    sb_range box[3];
    own_box(array, box);
    for (int64_t i = 0; i < array->shape[0]; i++) {
        const int64_t first = (i * array->shape[1] + box[1].first) * row_words;
        for (int64_t at = first; at < first + box[1].count * row_words; at++, next += 4) {
            uint32_t word;
            memcpy(&word, next, sizeof word);
            const uint64_t mixed =
                (((uint64_t)(at + 1) << 32) + word) * UINT64_C(0x9e3779b97f4a7c15);
            sum += mixed ^ mixed >> 29;
        }
    }
    return sum;
}

static uint64_t checksum(sb_context *context, const sb_saved_array *arrays, int count)
{
    uint64_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += arrays[i].own || sb_rank(context) == 0 ? own_checksum(&arrays[i]) : 0;
    if (sb_ranks(context) > 1)
        sb_reduce_over(sb_communicator(context), &sum, 1, MPI_UINT64_T, MPI_SUM);
    return sum;
}

static sb_saved_array checksum_array(uint64_t *sum)
{
    return (sb_saved_array){"checksum", SB_INT64, {1, 1, 1}, NULL, sum};
}

static sb_status save_array(sb_context *context, sb_sink *sink, const sb_saved_array *array)
{
    char names[3][SB_ID_BYTES];
    sb_range box[3];
    for (int i = 0; i < 3; i++) {
        snprintf(names[i], sizeof names[i], "%s_%d", array->path, i);
        SB_TRY(sb_sink_axis(context, sink, &(sb_axis){.name = names[i], .count = array->shape[i]}));
    }
    SB_TRY(sb_sink_define(
        context, sink,
        &(sb_dataset){array->path, array->type, NULL, {names[0], names[1], names[2]}}));
    own_box(array, box);
    return sb_sink_write(context, sink, array->path, box,
                         array->own || sb_rank(context) == 0 ? array->values : NULL);
}

sb_status sb_checkpoint_save(sb_context *context, sb_checkpoint *checkpoint, const char *step,
                             const sb_saved_array *arrays, int count)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_WRITE);
    if (!checkpoint->folder)
        return SB_OK;
    SB_TRY(sb_checkpoint_begin(context, checkpoint));
    uint64_t sum = checksum(context, arrays, count);
    const sb_saved_array seal = checksum_array(&sum);
    sb_sink *sink;
    SB_TRY(sb_sink_create_file(context, step_path(checkpoint, step).text, &sink));
    SB_TRY(sb_agree(context, sb_sink_defer(&pool, sink)));
    for (int i = 0; i < count; i++)
        SB_TRY(save_array(context, sink, &arrays[i]));
    SB_TRY(save_array(context, sink, &seal));
    return sb_sink_close(context, sink);
}

bool sb_checkpoint_has(sb_context *context, const sb_checkpoint *checkpoint, const char *step)
{
    bool there = checkpoint->resuming && access(step_path(checkpoint, step).text, F_OK) == 0;
    sb_broadcast(context, 0, &there, sizeof there);
    return there;
}

static sb_status load_array(sb_hdf5 *file, const sb_saved_array *array)
{
    sb_range box[3];
    own_box(array, box);
    return sb_hdf5_read(file, array->path, 3, box, array->type, array->values);
}

static sb_status load(sb_context *context, const char *name, const sb_saved_array *arrays,
                      int count)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_READ);
    uint64_t sum = 0;
    const sb_saved_array seal = checksum_array(&sum);
    sb_hdf5 file;
    SB_TRY(sb_agree(context, sb_hdf5_open(&pool, name, &file)));
    for (int i = 0; i <= count; i++)
        SB_TRY(sb_agree(context, load_array(&file, i < count ? &arrays[i] : &seal)));
    const bool sound = checksum(context, arrays, count) == sum;
    return sb_agree(context, sound ? SB_OK : SB_FAIL(context, SB_FAILED, "%s is damaged", name));
}

bool sb_checkpoint_load(sb_context *context, const sb_checkpoint *checkpoint, const char *step,
                        const sb_saved_array *arrays, int count)
{
    if (load(context, step_path(checkpoint, step).text, arrays, count) == SB_OK)
        return true;
    sb_warn(context, "%s; that step is done again", sb_context_error(context));
    return false;
}
