/* Every command of the library, in the order of --help within each topic. */
#include "commands/command.h"

extern const sb_command sb_beam_command, sb_apply_command, sb_info_command, sb_convert_command,
    sb_synth_command, sb_export_command, sb_fk_command, sb_detect_command, sb_vespa_command,
    sb_response_command, sb_spectra_command, sb_spectrum2d_command, sb_filter_2d_command,
    sb_spectrum_command, sb_filter_multichannel_command, sb_layers_model_command,
    sb_layers_invert_command, sb_backproject_command, sb_trace_commands[];

static const sb_command *const commands[] = {
    &sb_beam_command,         &sb_apply_command,
    &sb_info_command,         &sb_convert_command,
    &sb_synth_command,        &sb_export_command,
    &sb_fk_command,           &sb_detect_command,
    &sb_vespa_command,        &sb_response_command,
    &sb_backproject_command,  &sb_spectra_command,
    &sb_spectrum2d_command,   &sb_filter_2d_command,
    &sb_spectrum_command,     &sb_filter_multichannel_command,
    &sb_layers_model_command, &sb_layers_invert_command};

const sb_command *sb_command_at(int64_t index)
{
    if (index >= 0 && index < SB_COUNT(commands))
        return commands[index];
    for (int64_t kind = 0; sb_trace_commands[kind].name; kind++)
        if (index == SB_COUNT(commands) + kind)
            return &sb_trace_commands[kind];
    return NULL;
}

const char *sb_command_name(int64_t index)
{
    return sb_command_at(index) ? sb_command_at(index)->name : NULL;
}

sb_status sb_find_command(sb_context *context, const sb_command *(*at)(int64_t), const char *name,
                          const sb_command **command)
{
    for (int slips = 0; slips <= 2; slips++)
        for (int64_t i = 0; (*command = at(i)); i++)
            if (sb_edit_distance(name, (*command)->name) <= slips) {
                SB_REQUIRE(context, strcmp(name, (*command)->name) == 0,
                           "there is no command '%s': did you mean '%s'?", name, (*command)->name);
                return SB_OK;
            }
    const int family = (int)strcspn(name, " ") + 1;
    return SB_FAIL(context, SB_INVALID, "there is no command '%s': see seisbeam %.*s--help", name,
                   name[family - 1] ? family : 0, name);
}
