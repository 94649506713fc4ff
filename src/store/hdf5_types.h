/* Private to the store: what reading and writing HDF5 share. */
#ifndef KEEL_STORE_HDF5_TYPES_H
#define KEEL_STORE_HDF5_TYPES_H

#include <hdf5.h>

#include "base/file.h"
#include "store/hdf5_file.h"

enum { KEEL_USER_BLOCK = 512 };

typedef struct {
    hid_t text, boolean;
    H5E_auto2_t printer; /* the caller's, while ours is silent */
    void *printer_data;
} keel_hdf5_session;

struct keel_hdf5_file {
    keel_arena *arena;
    const keel_hdf5_session *session;
    const char *path;
    hid_t id;
};

/* Attributes: of a group that is a list, and of a column of an appendix. */
#define KEEL_LIST_MARK "list"
#define KEEL_COLUMN_MARK "column"

/** Lasts until the arena goes; NULL without memory. */
const keel_hdf5_session *keel_hdf5_begin(keel_arena *arena);
/** Opens a file on disk, which is closed when the arena goes; its `id` is negative on failure. NULL without
 * memory. */
keel_hdf5_file *keel_hdf5_attach(keel_arena *arena, const char *path, unsigned access);
bool keel_hdf5_mark(const keel_hdf5_session *session, hid_t object, const char *attribute);
/** The user block that vouches for `size` bytes of HDF5 with that keel_hash. */
void keel_hdf5_seal(uint64_t size, uint64_t hash, char block[KEEL_USER_BLOCK]);
/** The same for all that follows the user block of a file; false if that cannot be read. */
bool keel_hdf5_seal_of(FILE *file, char block[KEEL_USER_BLOCK]);

#endif
