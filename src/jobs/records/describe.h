/* What every account of a record begins with. */
#ifndef SB_JOBS_RECORDS_DESCRIBE_H
#define SB_JOBS_RECORDS_DESCRIBE_H

#include "record/source.h"

/* Adds the record's size, rate, span and units to the summary. */
void sb_summarise_record(sb_context *context, const sb_source *source);

#endif
