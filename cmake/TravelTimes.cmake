# Writes iasp91.c, which holds the text of inputs/iasp91.csv. So the library needs no data files.
set(table ${PROJECT_SOURCE_DIR}/inputs/iasp91.csv)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} rows)
string(REPLACE "\n" "\\n\"\n\"" rows "${rows}")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/iasp91.c CONTENT [[
#include "tables/medium_tables.h"

const char sb_iasp91_table[] = "@rows@";
]] @ONLY)
