/* From the names that a user gives to the files to read. */
#ifndef SB_FORMATS_LISTING_H
#define SB_FORMATS_LISTING_H

#include "core/pool.h"
#include "formats/file_role.h"

#include <seisbeam/input.h>

typedef struct {
    sb_strings paths;
    sb_file_role *roles;
} sb_listing;

/* Collective; rank 0 alone looks. Walks directories and reads lists of files. Day files of an SDS
 * archive that lie away from a window given in UTC are left out by their names. */
sb_status sb_list_files(sb_pool *pool, const sb_input_options *options, sb_listing *listing);

bool sb_is_directory(const char *path);

#endif
