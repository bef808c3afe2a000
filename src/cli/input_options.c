/* The options of every command that reads a record. */
#include "cli/command.h"

const option input_options[] = {{0}};
