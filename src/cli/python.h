/* Running the Python package that is installed with the program. */
#ifndef SB_CLI_PYTHON_H
#define SB_CLI_PYTHON_H

#include "core/pool.h"

/* Local. Runs `python3 -m seisbeam WORDS` in the first Python that has h5py and Matplotlib. Its
 * exit status is ours, and the last line of its standard error our message. */
sb_status run_python_package(sb_context *context, sb_strings words);

#endif
