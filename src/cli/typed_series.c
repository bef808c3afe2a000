#include "cli/typed_series.h"

#include "parallel/team.h"
#include "record/source.h"

#include <string.h>

sb_status record_or_series(const cli_job *job, sb_numbers series, double sample_rate_hz,
                           sb_source **source)
{
    *source = job->source;
    SB_REQUIRE(job->context, !job->source != !series.count,
               "give either the files of a record or --series LIST, and not both");
    SB_REQUIRE(job->context, !job->source || sample_rate_hz == 0,
               "--sample-rate is for --series: a record has its own");
    if (job->source)
        return SB_OK;
    const sb_array array = {.channels = 1,
                            .samples = series.count,
                            .sample_rate_hz = sample_rate_hz > 0 ? sample_rate_hz : 1,
                            .ids = (const char *const[]){".SERIES.."},
                            .precision = SB_DOUBLE,
                            .waveforms = series.items};
    SB_TRY(sb_agree(job->context, sb_source_wrap(job->context, &array, source)));
    strcpy((*source)->units, "1");
    return sb_agree(job->context, sb_source_defer(job->pool, *source));
}
