/* The formats that can be read. Those with a sure mark come before those known by their shape. */
#include "io/format.h"

const sb_file_format *const sb_file_formats[] = {
    &sb_record_format,
    &sb_mseed2_format,
    NULL,
};
