/* Samples in the HDF5 datasets of any format. */
#ifndef SB_FORMATS_HDF5_SAMPLES_H
#define SB_FORMATS_HDF5_SAMPLES_H

#include "formats/format.h"
#include "formats/hdf5.h"

/* Whether a file has HDF5's mark: at its start or, as MATLAB writes it, after a user block. */
bool sb_is_hdf5(const unsigned char *head);

/* Whether it is HDF5, and has this object. */
bool sb_is_hdf5_with(const sb_input_file *file, const unsigned char *head, const char *object);

/* Opens a dataset of real numbers until `pool` is released. */
sb_status sb_open_samples(sb_pool *pool, const sb_hdf5 *hdf5, const char *name, hid_t *dataset);

/* Whether a dataset is compressed, and so is unpacked a whole chunk at a time. */
bool sb_is_compressed(sb_pool *pool, hid_t dataset);

/* Fills a block from a dataset of one channel, or of two axes in the given order. Only that of
 * channel by time may be read in single precision. The attributes scale_factor and add_offset are
 * applied, and fill values and the valid range mark samples as missing. */
sb_status sb_read_samples(const sb_input_file *file, hid_t dataset, sb_axis_order axes,
                          const sb_block *block);

/* A format's `decode`, where a file has one dataset. A segment's `offset` is the index of its
 * first sample, and its first detail is the order of the axes. */
sb_status sb_decode_dataset(sb_input_file *file, const char *name, const sb_segment *segment,
                            const sb_block *block);

/* Refuses a count of channels beyond the limit, before there is room to make for them. */
sb_status sb_new_headers(const sb_input_file *file, const char *name, int64_t count,
                         sb_trace_header **headers);

/* Warns of an attribute whose name suggests a scale or a fill value, and which is not applied. */
void sb_remark_on_packing(const sb_input_file *file, hid_t dataset, sb_catalogue *catalogue);

#endif
