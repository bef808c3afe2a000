# Writes commands.c, the list of the commands that src/cli/commands/*.c define.
file(GLOB command_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/cli/commands/*.c)
set(declarations "")
set(rows "")
foreach(file IN LISTS command_files)
  cmake_path(GET file STEM name)
  string(APPEND declarations "extern const cli_command ${name}_command;\n")
  string(APPEND rows "    &${name}_command,\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/commands.c CONTENT [[
#include "cli/command.h"

@declarations@
const cli_command *const commands[] = {
@rows@    NULL,
};
]] @ONLY)
