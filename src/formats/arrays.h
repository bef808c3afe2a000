/* Samples in the caller's memory, catalogued as files are, so that all that is done to a recording
 * on its way in is done to them too. */
#ifndef SB_FORMATS_ARRAYS_H
#define SB_FORMATS_ARRAYS_H

#include "formats/catalogue.h"

/* Local. Each array is one segment. The arrays must outlive the catalogue. */
sb_status sb_catalogue_arrays(sb_pool *pool, sb_input_arrays arrays, sb_catalogue *catalogue);

/* As a format's `decode`. */
void sb_decode_array(const sb_catalogue *catalogue, const sb_segment *segment,
                     const sb_block *block);

/* Folds a few samples of each channel into a hash, as a file's date stands for what it holds. */
uint64_t sb_hash_arrays(uint64_t hash, sb_input_arrays arrays);

#endif
