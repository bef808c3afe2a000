/* The manual page, in roff, from the commands and their option tables. */
#include "cli/help.h"

#include <string.h>

static const char OPENING[] =
    ".SH NAME\n"
    "seisbeam \\- optimum beams and filters for sensor arrays\n"
    ".SH SYNOPSIS\n"
    "[\\fBmpirun \\-n\\fR \\fIRANKS\\fR] \\fBseisbeam\\fR \\fICOMMAND\\fR [\\fIFILE\\fR...] "
    "[\\fIoptions\\fR]\n"
    ".SH DESCRIPTION\n"
    "seisbeam learns the noise field of a sensor array, designs the multichannel filters that\n"
    "cancel it while passing a chosen wave undistorted, and writes filters and beams to HDF5.\n"
    ".PP\n"
    "A window \\fIA/B\\fR runs from A up to B, each in seconds from the record's start or an\n"
    "ISO 8601 time. Bands are in Hz, back azimuths in degrees clockwise from north, and\n"
    "slownesses in s/km unless they end in s/deg.\n";

static const char CLOSING[] = ".SH EXIT STATUS\n"
                              ".TP\n0\nDone.\n"
                              ".TP\n1\nThe system or the arithmetic failed.\n"
                              ".TP\n2\nBad usage or input.\n"
                              ".TP\n75\nStopped on request; \\fB\\-\\-resume\\fR goes on.\n"
                              ".SH ENVIRONMENT\n"
                              ".TP\n.B SEISBEAM_PYTHON\nThe Python that \\fBplot\\fR uses.\n"
                              ".TP\n.B SEISBEAM_MPI\n"
                              "1 starts MPI and 0 does not, whatever the launcher seems to be.\n"
                              ".SH SEE ALSO\n"
                              "The manual in share/doc/seisbeam/docs, from README.md on.\n";

/* Appends a request, if any, and a line of text in which nothing is taken for markup. */
static void write_line(sb_text *page, const char *request, const char *line)
{
    sb_append(page, "%s\\&", request);
    for (const char *at = line; *at; at++) {
        if (*at == '\\')
            sb_append(page, "\\e");
        else if (*at == '\'')
            sb_append(page, "\\(aq");
        else if (*at == '\n')
            sb_append(page, "\n.br\n\\&");
        else
            sb_append(page, *at == '-' ? "\\%c" : "%c", *at);
    }
    sb_append(page, "\n");
}

static void write_options(sb_text *page, const sb_job *defaults, bool shared)
{
    for (const sb_argument *item = defaults->arguments;
         item < defaults->arguments + defaults->count; item++) {
        if (shared != (strcmp(item->title, "Input") == 0 || strcmp(item->title, "General") == 0))
            continue;
        write_line(page, ".TP\n.B\n", option_heading(page->pool, item->row));
        write_line(page, "", option_help(page->pool, item));
    }
}

static void write_command(sb_text *page, const sb_job *defaults)
{
    sb_text usage = {.pool = page->pool};
    write_usage(&usage, defaults);
    sb_append(page, ".SS %s\n", defaults->command->name);
    write_line(page, ".B\n", sb_text_string(&usage));
    write_line(page, ".PP\n", defaults->command->description);
    write_options(page, defaults, false);
    write_line(page, ".TP\nExample:\n", defaults->command->example);
}

static sb_status run(const sb_job *job, const void *settings)
{
    (void)settings;
    sb_text page = {.pool = job->pool};
    sb_job *defaults;
    sb_append(&page, ".TH SEISBEAM 1 \"\" \"seisbeam %s\"\n.nh\n.ad l\n%s", sb_version(), OPENING);
    sb_append(&page,
              ".SH SHARED OPTIONS\nCommands that read a recording or write a result take:\n");
    SB_TRY(default_job(job->pool, &(sb_command){.record = SB_ALWAYS, .results = SB_ALWAYS}, NULL,
                       &defaults));
    write_options(&page, defaults, true);
    sb_append(&page, ".SH COMMANDS\n");
    for (sb_topic section = 0; section < SB_TOPICS; section++)
        for (int64_t i = 0; command_at(i); i++)
            if (command_at(i)->topic == section) {
                SB_TRY(default_job(job->pool, command_at(i), NULL, &defaults));
                write_command(&page, defaults);
            }
    sb_append(&page, "%s", CLOSING);
    return print_text(job->context, &page);
}

const sb_command manual_command = {
    .name = "manual",
    .topic = SB_ON_RESULTS,
    .brief = "Print the manual page",
    .description = "Prints the manual page, in roff: every command and option of this build.",
    .example = "seisbeam manual | man -l -",
    .run = run,
};
