#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_BAND)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length: odd."},
    {DESIGN("pass", band_type, pass),
     .help = "The band to pass. It may start at 0, or end past the Nyquist frequency."},
    {DESIGN("stop", band_type, stop), .help = "Or the band to stop."},
    {DESIGN("frequencies", numbers_type, frequencies),
     .help = "Or the corners of a response of straight pieces, in Hz. Repeat one for a step."},
    {DESIGN("amplitudes", numbers_type, amplitudes), .help = "The response at each corner."},
    {DESIGN("kaiser", number_type, kaiser), .placeholder = "BETA",
     .help = "Taper the taps by Kaiser's window, trading sharpness for less ripple: 6 is usual."},
    {0},
};

const cli_command filter_band_command = {
    TRACE_COMMAND("filter band"),
    .brief = "Approach an amplitude response, without delay",
    .description =
        "Designs the symmetric operator that is nearest to an amplitude response in least squares.",
    .example = "seisbeam filter band --pass 30/200 --sample-rate 400 --taps 21 --response 21",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", typed_series_options},
                                     FIXED_OPERATOR_GROUPS},
};
