/* From the names that a user gives to the files to read. */
#ifndef SB_FORMATS_LISTING_H
#define SB_FORMATS_LISTING_H

#include "core/pool.h"

#include <seisbeam/input.h>

typedef enum {
    SB_NAMED = 'n',
    SB_UNNAMED = 'u',   /* only found in a directory */
    SB_COMPANION = 'c', /* read for another file, which points to it */
    SB_SITE_TABLE = 's' /* the coordinates that go with another file */
} sb_file_role;

typedef struct {
    sb_strings paths;
    sb_file_role *roles;
} sb_listing;

/* Collective; rank 0 alone looks. Walks directories and reads lists of files. Day files of an SDS
 * archive that lie away from a window given in UTC are left out by their names. */
sb_status sb_list_files(sb_pool *pool, const sb_input_options *options, sb_listing *listing);

bool sb_is_directory(const char *path);

#endif
