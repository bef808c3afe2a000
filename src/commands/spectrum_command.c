#include "commands/command.h"

#include <seisbeam/spectrum.h>

typedef struct {
    sb_spectrum_options spectrum;
    sb_numbers series;
    double sample_rate_hz;
} spectrum_settings;

static void set_defaults(void *settings)
{
    ((spectrum_settings *)settings)->spectrum = sb_spectrum_defaults();
}

static sb_status run(const sb_job *job, const void *given)
{
    const spectrum_settings *settings = given;
    sb_source *source = NULL;
    SB_TRY(sb_record_or_series(job, settings->series, settings->sample_rate_hz, &source));
    return sb_estimate_spectrum(job->context, source, &settings->spectrum, job->sink);
}

#define SPECTRUM(name, type, field) SB_OPTION(name, type, spectrum_settings, spectrum.field)

static const sb_option options[] = {
    {SPECTRUM("method", sb_choice_type, method),
     .choices = (const char *const[]){"welch", "burg", NULL},
     .help = "Averaged periodograms, or Burg's estimate, which is sharper on short windows."},
    {SPECTRUM("segment", sb_length_type, segment), .needs = "method welch",
     .help = "Welch: the length of each periodogram. By default about an eighth of a window."},
    {SPECTRUM("overlap", sb_number_type, overlap), .needs = "method welch",
     .help = "Welch: how much segments share."},
    {SPECTRUM("taps", sb_length_type, taps), .needs = "method burg",
     .help = "Burg: the prediction-error operator's length. By default it is chosen."},
    {SPECTRUM("frequencies", sb_count_type, frequencies), .needs = "method burg",
     .help = "Burg: how many. By default 4097, or 513 in a travelling spectrum."},
    {SPECTRUM("length", sb_seconds_type, length_s),
     .help = "Make a travelling spectrum, of windows this long."},
    {SPECTRUM("hop", sb_seconds_type, hop_s),
     .help = "From one window to the next. By default half of one."},
    {SB_OPTION("series", sb_numbers_type, spectrum_settings, series),
     .help = "Samples, in place of a record."},
    {SB_OPTION("sample-rate", sb_positive_type, spectrum_settings, sample_rate_hz),
     .placeholder = "HZ", .help = "Of those samples. By default 1."},
    {0},
};

const sb_command sb_spectrum_command = {
    .name = "spectrum",
    .topic = SB_ON_TRACES,
    .brief = "The power spectrum of each trace",
    .description = "Estimates each trace's one-sided power spectral density, in the record's units "
                   "squared per hertz, for the whole record or for windows that travel along it.",
    .example = "seisbeam spectrum record.h5 --length 60 --hop 10 -o spectrum.h5",
    .record = SB_OPTIONALLY,
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Spectrum", options}),
    .settings_bytes = sizeof(spectrum_settings),
    .set_defaults = set_defaults,
    .run = run,
};
