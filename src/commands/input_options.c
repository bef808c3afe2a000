/* The options of every command that reads a record. */
#include "commands/command.h"

#define INPUT(name, type, field) SB_OPTION(name, type, sb_input_settings, options.field)

const sb_option sb_input_rows[] = {
    {INPUT("stations", sb_paths_type, stations),
     .help = "Coordinates: StationXML, FDSN station text or a table. Several files, or a folder, "
             "are joined."},
    {INPUT("coordinate-units", sb_text_type, coordinate_units), .placeholder = "m|km|ft|deg",
     .help = "Of coordinates whose file does not say."},
    {INPUT("spacing", sb_positive_type, spacing_m), .placeholder = "METRES",
     .help = "The channels lie on a line, this far apart."},
    {INPUT("reference", sb_text_type, reference), .placeholder = "LAT,LON|STATION",
     .help = "The origin of positions and delays. By default the centroid."},
    {INPUT("surface-velocity", sb_positive_type, surface_velocity_km_per_s), .placeholder = "KM/S",
     .help = "Allow for elevation, with this wave speed under the sensors."},
    {INPUT("channels", sb_strings_type, channels), .placeholder = "GLOB,...",
     .help = "Ids, stations or channel codes to take, !GLOB to leave out, or FROM:TO:STEP counting "
             "from 0. By default the verticals, or the kind of sensor that most stations have."},
    {INPUT("average", sb_flag_type, average),
     .help = "With --channels FROM:TO:STEP, average each STEP channels instead of skipping."},
    {INPUT("window", sb_window_type, window), .help = "Take only this stretch of the recording."},
    {INPUT("band", sb_band_type, band),
     .help = "Filter to this band without delay, and decimate to suit."},
    {INPUT("rate", sb_positive_type, rate_hz), .placeholder = "HZ",
     .help = "Resample to this rate. By default the lowest among the channels."},
    {SB_OPTION("remove-response", sb_flag_type, sb_input_settings, remove_response),
     .help = "Divide by each instrument's response in the StationXML, within the band. Ground "
             "motion becomes velocity."},
    {SB_OPTION("no-sensitivity", sb_flag_type, sb_input_settings, no_sensitivity),
     .help = "The samples are corrected already: divide them by no sensitivity."},
    {SB_OPTION("common-mode", sb_choice_type, sb_input_settings, common_mode),
     .choices = (const char *const[]){"keep", "median", "mean", NULL},
     .help =
         "Subtract what all channels share at each instant, such as a fibre interrogator's noise."},
    {INPUT("tag", sb_text_type, tag), .placeholder = "NAME",
     .help = "Which waveforms of an ASDF file, or which set of samples of a fibre's file."},
    {INPUT("dataset", sb_text_type, dataset), .placeholder = "PATH",
     .help = "Read this 2-D dataset of an HDF5 file."},
    {INPUT("axes", sb_choice_type, axes),
     .choices = (const char *const[]){"auto", "channel,time", "time,channel", NULL},
     .help = "The order of that dataset's axes."},
    {INPUT("input-rate", sb_positive_type, input_rate_hz), .placeholder = "HZ",
     .help = "The sample rate of a file that does not give one."},
    {INPUT("start", sb_text_type, start_time), .placeholder = "UTC",
     .help = "The start of a file that does not give one."},
    {0},
};
