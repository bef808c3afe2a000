#include "core/summary.h"
#include "line/stencil.h"
#include "parallel/team.h"

sb_status sb_filter_2d(sb_context *context, sb_source *source, const sb_filter_2d_options *options,
                       sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source && sink, "a two-dimensional filter needs a source and a sink");
    sb_mesh mesh;
    sb_stencil stencil;
    SB_TRY(sb_agree(context, sb_find_mesh(context, source, &mesh)));
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)source->channel_count);
    sb_summarise_number(context, "rows", sb_is_grid(&mesh) ? "Rows" : NULL, "%.0f",
                        (double)mesh.count[SB_ACROSS]);
    SB_TRY(sb_design_stencil(&pool, source, &mesh, options, &stencil));
    sb_sink_text(sink, "/", "content", "record");
    SB_TRY(sb_sink_channels(context, sink, source));
    SB_TRY(sb_sink_time_axis(context, sink, source));
    SB_TRY(sb_sink_stencil(context, sink, &mesh, &stencil));
    return sb_apply_stencil(context, source, &mesh, &stencil, options->precision, sink);
}
