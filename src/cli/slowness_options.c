#include "cli/slowness_options.h"

#include <seisbeam/steer.h>

static sb_status parse_bound(sb_pool *pool, const option *row, const char *text, void *value)
{
    SB_TRY(slowness_type.parse(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value >= 0, "expected a slowness that is not negative");
    return SB_OK;
}

static sb_status parse_size(sb_pool *pool, const option *row, const char *text, void *value)
{
    SB_TRY(slowness_type.parse(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value > 0, "expected a slowness above 0");
    return SB_OK;
}

static void format(sb_text *text, const option *row, const void *value)
{
    positive_type.format(text, row, value);
}

const option_type slowness_bound_type = {"S", false, parse_bound, format};
const option_type slowness_size_type = {"S", false, parse_size, format};

const option steer_options[] = {
    {OPTION("steer", window_type, sb_steer_options, window),
     .help = "In place of --baz and --slowness: steer at the strongest wave of this window."},
    {OPTION("steer-band", band_type, sb_steer_options, band),
     .help = "The band to look for it in. By default, one that suits the array."},
    {OPTION("min-slowness", slowness_bound_type, sb_steer_options, min_slowness),
     .help = "Pass over faster waves."},
    {OPTION("max-slowness", slowness_size_type, sb_steer_options, max_slowness),
     .help = "Pass over slower waves. By default, a limit that suits the array."},
    {0},
};
