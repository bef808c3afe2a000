#include "commands/command.h"

#include <seisbeam/export.h>

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_export_record(job->context, job->source, settings);
}

static const sb_option options[] = {
    {SB_OPTION("output", sb_path_type, sb_export_options, path), .letter = 'o', .writes = true,
     .required = true,
     .help = "The file to write. Several channels of SAC go to NAME.ID.sac or, for a folder, to "
             "FOLDER/ID.sac."},
    {SB_OPTION("format", sb_choice_type, sb_export_options, format),
     .choices = (const char *const[]){"auto", "mseed", "sac", "segy", "csv", NULL},
     .help = "auto goes by the file's suffix: .mseed, .sac, .sgy or .csv."},
    {SB_OPTION("id", sb_text_type, sb_export_options, id), .placeholder = "NET.STA.LOC.CHA",
     .help = "In place of the channels' own ids. A run of # counts the channels from 0."},
    {SB_OPTION("precision", sb_precision_type, sb_export_options, precision),
     .help = "Of the samples. SAC and SEG-Y hold only single."},
    {0},
};

const sb_command sb_export_command = {
    .name = "export",
    .topic = SB_ON_RESULTS,
    .brief = "Write beams or a record as miniSEED, SAC, SEG-Y or CSV",
    .description = "Writes beams, a filtered record or any other recording for other programs. "
                   "Missing samples are gaps in miniSEED, nan in CSV, and zeros in SAC and SEG-Y.",
    .example = "seisbeam export beams.h5 --id CN.YKA..SHZ -o beam.mseed",
    .record = SB_ALWAYS,
    .groups = SB_GROUPS({"Export", options}),
    .settings_bytes = sizeof(sb_export_options),
    .run = run,
};
