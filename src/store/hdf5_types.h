/* Private to the store: what reading and writing HDF5 share. */
#ifndef KEEL_STORE_HDF5_TYPES_H
#define KEEL_STORE_HDF5_TYPES_H

#include <hdf5.h>

#include "base/file.h"

enum { KEEL_USER_BLOCK = 512 };

typedef struct {
    hid_t text, boolean;
    H5E_auto2_t printer; /* the caller's, while ours is silent */
    void *printer_data;
} keel_hdf5_session;

/** Lasts until the arena goes; NULL without memory. */
const keel_hdf5_session *keel_hdf5_begin(keel_arena *arena);
/** The user block that vouches for these bytes of HDF5. */
void keel_hdf5_seal(const void *image, size_t size, char block[KEEL_USER_BLOCK]);

#endif
