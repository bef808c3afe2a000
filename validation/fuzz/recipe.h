/* Sound HDF5 files of any content, so that what is fuzzed is the readers and not the library. */
#ifndef SB_VALIDATION_FUZZ_RECIPE_H
#define SB_VALIDATION_FUZZ_RECIPE_H

#include "core/pool.h"

/* Writes the file that a text describes, passing over lines that make no sense. A line is
 *
 *     OBJECT ATTRIBUTE KIND ROWS COLUMNS VALUE...
 *
 * An ATTRIBUTE of "-" makes the object a dataset. KIND is i for integers, f for reals, s or v for
 * fixed or variable strings, or b for the rest of the line as bytes. An axis of length 0 is absent.
 * Values repeat as needed, and a large dataset is left unwritten. A tilde is a space within a word.
 */
void write_recipe(sb_context *context, char *text, const char *path);

#endif
