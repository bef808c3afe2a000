/* Why a file is among those to read. */
#ifndef SB_FORMATS_FILE_ROLE_H
#define SB_FORMATS_FILE_ROLE_H

typedef enum {
    SB_NAMED = 'n',
    SB_UNNAMED = 'u',   /* only found in a directory */
    SB_COMPANION = 'c', /* read for another file, which points to it */
    SB_SITE_TABLE = 's' /* the coordinates that go with another file */
} sb_file_role;

#endif
