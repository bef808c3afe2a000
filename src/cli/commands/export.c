#include "cli/command.h"

#include <seisbeam/export.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_export_record(job->context, job->source, settings);
}

static const option options[] = {
    {OPTION("output", path_type, sb_export_options, path), .letter = 'o', .writes = true,
     .required = true,
     .help = "The file to write. Several channels of SAC go to NAME.ID.sac or, for a folder, to "
             "FOLDER/ID.sac."},
    {OPTION("format", choice_type, sb_export_options, format),
     .choices = (const char *const[]){"auto", "mseed", "sac", "segy", "csv", NULL},
     .help = "auto goes by the file's suffix: .mseed, .sac, .sgy or .csv."},
    {OPTION("id", text_type, sb_export_options, id), .placeholder = "NET.STA.LOC.CHA",
     .help = "In place of the channels' own ids. A run of # counts the channels from 0."},
    {OPTION("precision", precision_type, sb_export_options, precision),
     .help = "Of the samples. SAC and SEG-Y hold only single."},
    {0},
};

const cli_command export_command = {
    .name = "export",
    .topic = RESULTS,
    .brief = "Write beams or a record as miniSEED, SAC, SEG-Y or CSV",
    .description = "Writes beams, a filtered record or any other recording for other programs. "
                   "Missing samples are gaps in miniSEED, nan in CSV, and zeros in SAC and SEG-Y.",
    .example = "seisbeam export beams.h5 --id CN.YKA..SHZ -o beam.mseed",
    .record = ALWAYS,
    .groups = (const option_group[]){{"Export", options, 0}, {0}},
    .settings_bytes = sizeof(sb_export_options),
    .run = run,
};
