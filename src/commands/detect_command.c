#include "commands/command.h"
#include "ingest/recording.h"
#include "jobs/jobs.h"
#include "parallel/team.h"

static void set_defaults(void *settings)
{
    *(sb_detect_settings *)settings = (sb_detect_settings){.false_alarms = 0.1};
}

/* The templates' recording is read as the record is, but whole. */
static sb_status open_templates(const sb_job *job, sb_detect_settings *settings)
{
    sb_input_settings input = job->input;
    input.arrays = (sb_input_arrays){0};
    input.options.files = (sb_strings){&settings->template_file, 1};
    input.options.window = (sb_window){0};
    SB_TRY(sb_open_recording(job->context, &input, &settings->template_source));
    return sb_agree(job->context, sb_source_defer(job->pool, settings->template_source));
}

/* A template may be on any mix of components, which --channels '*' asks for. */
static bool takes_horizontals(const sb_job *job)
{
    const sb_detect_settings *settings = job->settings;
    const sb_strings channels = job->input.options.channels;
    if (settings->templates.count > 0 || settings->template_file)
        return channels.count > 0 && strcmp(*channels.items, "*") == 0;
    return settings->component.component != SB_AS_RECORDED;
}

static sb_status run(const sb_job *job, const void *given)
{
    sb_detect_settings settings = *(const sb_detect_settings *)given;
    uint64_t hash;
    SB_TRY(sb_agree(job->context, sb_hash_options(job, &hash)));
    if (settings.template_file)
        SB_TRY(open_templates(job, &settings));
    return sb_run_detect(job->context, job->source, &settings, hash, job->sink);
}

#define DETECT(name, type, field) SB_OPTION(name, type, sb_detect_settings, field)

static const sb_option search[] = {
    {DETECT("band", sb_band_type, band),
     .help = "In Hz. By default, three octaves that suit the array or, with a template, most of "
             "what the rate allows."},
    {DETECT("false-alarms", sb_positive_type, false_alarms), .placeholder = "PER_HOUR",
     .help = "The threshold: how many rows steady noise alone may give in an hour."},
    {DETECT("max-slowness", sb_slowness_size_type, max_slowness),
     .help = "Of the plane waves that are sought. By default, what suits the array."},
    {DETECT("min-slowness", sb_slowness_bound_type, min_slowness),
     .help = "Leave out faster waves."},
    {DETECT("step", sb_positive_type, step), .placeholder = "STEP",
     .help = "Of the grid: in s/km, by default what the array resolves; or in km, with --region."},
    {0},
};

static const sb_option templates[] = {
    {DETECT("template", sb_windows_type, templates),
     .help = "Find repeats of the waves in this window, and scan no directions. It may be given "
             "again."},
    {DETECT("template-from", sb_path_type, template_file),
     .help = "Take the templates from this recording. With no --template, the whole of it is one."},
    {0},
};

static const sb_option results[] = {
    {DETECT("csv", sb_path_type, csv), .writes = true, .incidental = true,
     .help = "Write the bulletin as a CSV table, too."},
    {DETECT("quakeml", sb_path_type, quakeml), .writes = true, .incidental = true,
     .help = "Write it as QuakeML, too: an event with a pick for each row."},
    {DETECT("resume", sb_flag_type, resume), .incidental = true,
     .help = "Go on from the checkpoint beside the output, if there is one."},
    {0},
};

const sb_command sb_detect_command = {
    .name = "detect",
    .topic = SB_ON_WAVEFIELD,
    .brief = "List the arrivals in continuous data",
    .description = "Learns the noise as it goes, whitens the array, and searches directions, bands "
                   "and durations for "
                   "arrivals, or for repeats of a template. A row's score is log10 of the hours "
                   "that noise alone takes to give one as strong.",
    .example = "seisbeam detect record.h5 --band 0.5/4 --max-slowness 0.1 --csv day.csv -o day.h5",
    .record = SB_ALWAYS,
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Search", search}, {"Templates", templates},
                        {"Sources", sb_region_rows, offsetof(sb_detect_settings, region)},
                        {"Sources", sb_aim_rows, offsetof(sb_detect_settings, aim)},
                        {"Health", sb_health_rows, offsetof(sb_detect_settings, health)},
                        {"Components", sb_component_rows, offsetof(sb_detect_settings, component)},
                        {"Results", results}),
    .settings_bytes = sizeof(sb_detect_settings),
    .set_defaults = set_defaults,
    .stoppable = true,
    .takes_horizontals = takes_horizontals,
    .run = run,
};
