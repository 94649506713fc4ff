/* Result trees as HDF5 files.
 *
 * A map is a group; a list of texts is a dataset of strings, and any other list a group of 0, 1, 2... with
 * the attribute `list`. The file's user block holds a checksum of all the rest, so that damage is found
 * before the HDF5 library parses anything. */
#ifndef KEEL_STORE_HDF5_FILE_H
#define KEEL_STORE_HDF5_FILE_H

#include "base/value.h"

/** Replaces the file as a whole. */
keel_status keel_hdf5_write(const char *path, const keel_value *tree, keel_error *err);
/** KEEL_ERR_INPUT for a file that is missing, damaged, edited or not Keel's. */
keel_status keel_hdf5_read(keel_arena *arena, const char *path, keel_value **out, keel_error *err);
const char *keel_hdf5_version(void);

#endif
