# A script: writes the linker's list of the functions that the public headers mark SB_API. Hidden
# visibility is not enough, since GCC exports every function that it clones for several processors.
set(names "")
foreach(header IN LISTS headers)
  file(READ ${header} text)
  string(REGEX MATCHALL "\nSB_API [^(]*\\(" declarations "${text}")
  list(TRANSFORM declarations REPLACE ".*[ *\n]([a-z0-9_]+)\\($" "    \\1")
  list(APPEND names ${declarations})
endforeach()
list(JOIN names ";\n" names)
file(WRITE exports.map "{\n  global:\n${names};\n  local: *;\n};\n")
