/* The HDF5 types of the value tree, and the seal of a file. */
#include "store/hdf5_types.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/hash.h"

static void end_session(void *resource)
{
    const keel_hdf5_session *session = resource;
    H5Tclose(session->text);
    H5Tclose(session->boolean);
    H5Eset_auto2(H5E_DEFAULT, session->printer, session->printer_data);
}

const keel_hdf5_session *keel_hdf5_begin(keel_arena *arena)
{
    keel_hdf5_session *session = KEEL_NEW(arena, keel_hdf5_session, 1);
    if (!session) return NULL;
    H5Eget_auto2(H5E_DEFAULT, &session->printer, &session->printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    session->text = H5Tcopy(H5T_C_S1);
    H5Tset_size(session->text, H5T_VARIABLE);
    H5Tset_cset(session->text, H5T_CSET_UTF8);
    session->boolean = H5Tenum_create(H5T_NATIVE_INT8); /* the form that h5py reads as a bool */
    H5Tenum_insert(session->boolean, "FALSE", &(int8_t){0});
    H5Tenum_insert(session->boolean, "TRUE", &(int8_t){1});
    keel_arena_defer(arena, end_session, session);
    return session;
}

static void detach(void *resource)
{
    const keel_hdf5_file *file = resource;
    if (file->id >= 0) H5Fclose(file->id);
}

keel_hdf5_file *keel_hdf5_attach(keel_arena *arena, const char *path, unsigned access)
{
    keel_hdf5_file *file = KEEL_NEW(arena, keel_hdf5_file, 1);
    const keel_hdf5_session *session = keel_hdf5_begin(arena);
    if (!file || !session) return NULL;
    /* A results file is never edited in place, and many cluster disks have no locks. */
    hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_file_locking(properties, false, true);
    *file = (keel_hdf5_file){
        .arena = arena, .session = session, .path = path, .id = H5Fopen(path, access, properties)};
    H5Pclose(properties);
    keel_arena_defer(arena, detach, file);
    return file;
}

bool keel_hdf5_mark(const keel_hdf5_session *session, hid_t object, const char *attribute)
{
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t mark = H5Acreate2(object, attribute, session->boolean, space, H5P_DEFAULT, H5P_DEFAULT);
    bool written = H5Awrite(mark, session->boolean, &(int8_t){1}) >= 0;
    H5Aclose(mark);
    H5Sclose(space);
    return written;
}

void keel_hdf5_seal(uint64_t size, uint64_t hash, char block[KEEL_USER_BLOCK])
{
    memset(block, 0, KEEL_USER_BLOCK);
    snprintf(block, KEEL_USER_BLOCK, KEEL_FILE_MARK "bytes %" PRIu64 "\nchecksum %016" PRIx64 "\n", size,
             hash);
}

bool keel_hdf5_seal_of(FILE *file, char block[KEEL_USER_BLOCK])
{
    off_t size = fseeko(file, 0, SEEK_END) == 0 ? ftello(file) - KEEL_USER_BLOCK : -1;
    uint64_t hash;
    if (size <= 0 || fseeko(file, KEEL_USER_BLOCK, SEEK_SET) != 0 ||
        !keel_hash_stream(file, (uint64_t)size, &hash))
        return false;
    keel_hdf5_seal((uint64_t)size, hash, block);
    return true;
}

const char *keel_hdf5_version(void)
{
    return H5_VERSION;
}
