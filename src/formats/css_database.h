/* The files that go with a wfdisc table. */
#ifndef SB_FORMATS_CSS_DATABASE_H
#define SB_FORMATS_CSS_DATABASE_H

#include "core/text.h"
#include "formats/file_role.h"

#include <seisbeam/input.h>

/* Local. `entries` are `count` paths, each after its sb_file_role and before a zero. For each that
 * is named like a wfdisc, lists once the files of its samples and the tables site and sitechan
 * beside it. A database has other tables too, so the rest may then be passed over. */
sb_status sb_list_css_databases(const sb_input_options *options, sb_text *entries, int64_t *count);

#endif
