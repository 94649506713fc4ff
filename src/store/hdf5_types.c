/* The HDF5 types of the value tree, and the seal of a file. */
#include "store/hdf5_types.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/hash.h"
#include "store/hdf5_file.h"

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

void keel_hdf5_seal(const void *image, size_t size, char block[KEEL_USER_BLOCK])
{
    memset(block, 0, KEEL_USER_BLOCK);
    snprintf(block, KEEL_USER_BLOCK, KEEL_FILE_MARK "bytes %zu\nchecksum %016" PRIx64 "\n", size,
             keel_hash(0, image, size));
}

const char *keel_hdf5_version(void)
{
    return H5_VERSION;
}
