/* Decoding a catalogue's segments, with only so many files open at once. All calls are local. */
#ifndef SB_INGEST_DECODER_H
#define SB_INGEST_DECODER_H

#include "formats/catalogue.h"

typedef struct sb_decoder sb_decoder;

/* It lives in `pool`. The catalogue must outlive it; the options need not. */
sb_status sb_decoder_create(sb_pool *pool, const sb_catalogue *catalogue,
                            const sb_input_options *options, sb_decoder **decoder);

/* As sb_file_format's `decode`, with infinities turned into missing samples. */
sb_status sb_decode(sb_decoder *decoder, const sb_segment *segment, const sb_block *block);

/* As sb_file_format's `stations`, and NULL for a format that holds none. */
sb_status sb_decode_stations(sb_decoder *decoder, sb_pool *pool, const sb_segment *segment,
                             sb_stations **stations);

void sb_drop_infinities(const sb_block *block);

#endif
