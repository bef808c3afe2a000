/* The stages of a response in StationXML. */
#ifndef SB_TABLES_RESPONSE_STAGES_H
#define SB_TABLES_RESPONSE_STAGES_H

#include "core/pool.h"
#include "numeric/instrument.h"

#ifdef SB_HAVE_XML

#include "tables/xml_nodes.h"

/* Reads a <Response> into `pool`. `reference_hz` is the frequency of its sensitivity, or 0. Most
 * jobs have no use for the stages, so a flaw in them is no failure: it is kept as `flaw`. */
sb_status sb_read_response_stages(sb_pool *pool, const xmlNode *response, double reference_hz,
                                  const sb_instrument **instrument);

#endif

#endif
