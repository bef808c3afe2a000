/* The formats that can be read. Those with a sure mark come before those known by their shape. */
#include "formats/format.h"

const sb_file_format *const sb_file_formats[] = {
    &sb_record_format,  &sb_fibre_format,    &sb_asdf_format,    &sb_dataset_format,
    &sb_tdms_format,    &sb_wfdisc_format,   &sb_mseed3_format,  &sb_mseed2_format,
    &sb_sac_format,     &sb_sac_text_format, &sb_foreign_format, &sb_columns_format,
    &sb_passcal_format, &sb_su_format,       &sb_segy_format,    NULL,
};
