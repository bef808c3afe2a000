#include "parallel/memory.h"

#include "core/context.h"
#include "parallel/team.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double SAFE_SHARE = 0.6, JOB_SHARE = 0.75, SOURCE_SHARE = 0.125, MIB = 1 << 20;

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

int64_t sb_memory_limit(sb_context *context)
{
    if (context->memory_limit <= 0) {
        const double node = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
        double share = SAFE_SHARE * fmin(node, cgroup_limit()) / context->ranks_on_node;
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
    return (int64_t)(JOB_SHARE * (double)sb_memory_limit(context));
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
               task, ceil(most / JOB_SHARE / MIB), context->ranks, context->ranks > 1 ? "s" : "",
               (double)context->memory_limit / MIB);
    return SB_OK;
}
