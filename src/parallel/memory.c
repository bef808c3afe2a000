#include "parallel/memory.h"

#include "core/context.h"
#include "parallel/team.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const double SAFE_SHARE = 0.6, JOB_SHARE = 0.75, SOURCE_SHARE = 0.125, MIB = 1 << 20;
enum { MANY_RANKS = 32 };

/* OpenBLAS maps this much at its first call, though it touches little of it. */
static const double BLAS_BUFFER_BYTES = 128 << 20;

/* The least limit on the way from a cgroup up to the root of its hierarchy. */
static double least_limit_above(const char *root, char *group, const char *file_name)
{
    double least = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[2 * PATH_MAX], line[64];
        double limit;
        *end = '\0';
        snprintf(path, sizeof path, "%s%s/%s", root, group, file_name);
        FILE *file = fopen(path, "r");
        if (!file)
            continue;
        if (fgets(line, sizeof line, file) && sb_parse_number(line, &limit))
            least = fmin(least, limit);
        fclose(file);
    }
    return least;
}

static double cgroup_limit(void)
{
    double least = INFINITY;
    char line[PATH_MAX];
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (!file)
        return least;
    while (fgets(line, sizeof line, file)) {
        char *group = strchr(sb_trim(line), '/');
        if (group && strncmp(line, "0::", 3) == 0)
            least = fmin(least, least_limit_above("/sys/fs/cgroup", group, "memory.max"));
        else if (group && strstr(line, ":memory:"))
            least = fmin(
                least, least_limit_above("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
    fclose(file);
    return least;
}

/* NaN unless the variable holds a positive number. */
static double from_environment(const char *name)
{
    double number;
    return getenv(name) && sb_parse_number(getenv(name), &number) && number > 0 ? number : NAN;
}

/* What Slurm has granted on this node, which it may enforce without a cgroup; else NaN. */
static double slurm_limit(int ranks_on_node)
{
    double cpus = from_environment("SLURM_CPUS_ON_NODE");
    if (isnan(cpus))
        cpus = ranks_on_node * fmax(from_environment("SLURM_CPUS_PER_TASK"), 1);
    return MIB * fmin(from_environment("SLURM_MEM_PER_NODE"),
                      from_environment("SLURM_MEM_PER_CPU") * cpus);
}

/* What ulimit -v or -d leaves this process, beside what it has mapped and what BLAS will. */
static double room_under(int resource, const char *mapped_key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    double room = (double)limit.rlim_cur;
    char line[256];
    FILE *file = fopen("/proc/self/status", "r");
    while (file && fgets(line, sizeof line, file))
        if (strncmp(line, mapped_key, strlen(mapped_key)) == 0)
            room -= 1024 * (double)strtoll(line + strlen(mapped_key), NULL, 10);
    if (file)
        fclose(file);
    return fmax(room - BLAS_BUFFER_BYTES, fmax(room / 4, MIB));
}

int64_t sb_memory_limit(sb_context *context)
{
    if (context->memory_limit <= 0) {
        const double node = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
        const double granted = fmin(cgroup_limit(), slurm_limit(context->ranks_on_node));
        const double own =
            fmin(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"));
        double share = SAFE_SHARE * fmin(fmin(node, granted) / context->ranks_on_node, own);
        sb_least(context, &share, 1);
        context->memory_limit = (int64_t)share;
    }
    return context->memory_limit;
}

int64_t sb_source_memory(sb_context *context)
{
    return (int64_t)(SOURCE_SHARE * (double)sb_memory_limit(context));
}

int64_t sb_job_memory(sb_context *context)
{
    return (int64_t)(JOB_SHARE * (double)sb_memory_limit(context)) - context->reserved;
}

bool sb_ranks_keep_record(int ranks, int64_t channels, int64_t samples, int64_t source_memory)
{
    /* A quarter is left for whole tiles and the work space. */
    return ranks >= MANY_RANKS && sb_product(sb_ceil_div(channels, ranks), samples) <=
                                      source_memory / 4 * 3 / (int64_t)sizeof(double);
}

int64_t sb_limit_for_job(int64_t bytes)
{
    return (int64_t)fmin(ceil((double)bytes / JOB_SHARE), 0x1p62);
}

sb_status sb_require_memory(sb_context *context, const char *task, int64_t bytes)
{
    double most = (double)bytes;
    sb_greatest(context, &most, 1);
    const int64_t allowed = sb_job_memory(context);
    SB_REQUIRE(context, most <= (double)allowed,
               "%s needs --memory %.0fM on each of %d rank%s, and the limit is %.0fM: raise it, or "
               "use more ranks",
               task, ceil((most + (double)context->reserved) / JOB_SHARE / MIB), context->ranks,
               context->ranks > 1 ? "s" : "", (double)context->memory_limit / MIB);
    return SB_OK;
}

typedef struct {
    sb_context *context;
    int64_t bytes;
} reservation;

static void give_back(void *held)
{
    const reservation *r = held;
    r->context->reserved -= r->bytes;
}

sb_status sb_reserve_memory(sb_pool *pool, const char *task, int64_t bytes)
{
    sb_context *context = pool->context;
    SB_TRY(sb_require_memory(context, task, bytes));
    reservation *held = SB_NEW(pool, 1, reservation);
    SB_TRY(sb_agree(context, pool->status));
    *held = (reservation){context, bytes};
    context->reserved += bytes;
    return sb_agree(context, sb_defer(pool, give_back, held));
}
