/* Reading a tree back. */
#include <string.h>

#include "base/file.h"
#include "store/hdf5_file.h"
#include "store/hdf5_types.h"

typedef struct {
    const keel_hdf5_session *session;
    keel_value *parent;
} reader;

static bool read_all(hid_t dataset, hid_t type, void *data)
{
    return data && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0;
}

static bool read_texts(const reader *r, hid_t dataset, const char *name, int rank, size_t count)
{
    char **texts = KEEL_NEW(r->parent->arena, char *, count);
    if (!read_all(dataset, r->session->text, texts)) return false;
    keel_value *parent = rank == 0 ? r->parent : keel_set(r->parent, name, KEEL_LIST);
    for (size_t i = 0; i < count; i++) {
        keel_set_text(parent, rank == 0 ? name : NULL, texts[i]);
        H5free_memory(texts[i]);
    }
    keel_free(texts);
    return true;
}

static bool read_scalar(const reader *r, hid_t dataset, const char *name, H5T_class_t class)
{
    if (class == H5T_ENUM) {
        int8_t flag = 0;
        return read_all(dataset, r->session->boolean, &flag) && keel_set_bool(r->parent, name, flag);
    }
    keel_value *value = keel_set(r->parent, name, class == H5T_FLOAT ? KEEL_REAL : KEEL_INTEGER);
    if (!value) return false;
    return class == H5T_FLOAT ? read_all(dataset, H5T_NATIVE_DOUBLE, &value->real)
                              : read_all(dataset, H5T_NATIVE_INT64, &value->integer);
}

static bool read_array(const reader *r, hid_t dataset, const char *name, hid_t type, const hsize_t *shape)
{
    keel_value *value;
    hid_t native;
    if (H5Tget_class(type) == H5T_FLOAT) {
        value = keel_set_reals(r->parent, name, NULL, shape[0], shape[1]);
        native = H5T_NATIVE_DOUBLE;
    } else if (H5Tget_size(type) == 1 && shape[1] == 0) {
        value = keel_set_bytes(r->parent, name, NULL, shape[0]);
        native = H5T_NATIVE_UINT8;
    } else {
        value = keel_set_integers(r->parent, name, NULL, shape[0], shape[1]);
        native = H5T_NATIVE_INT64;
    }
    return value && read_all(dataset, native, value->data);
}

static bool read_dataset(const reader *r, hid_t dataset, const char *name)
{
    hid_t type = H5Dget_type(dataset);
    hid_t space = H5Dget_space(dataset);
    hsize_t shape[H5S_MAX_RANK] = {0};
    int rank = H5Sget_simple_extent_dims(space, shape, NULL);
    bool read;
    if (H5Sget_simple_extent_type(space) == H5S_NULL)
        read = keel_set(r->parent, name, KEEL_NULL) != NULL;
    else if (H5Tget_class(type) == H5T_STRING)
        read = read_texts(r, dataset, name, rank, (size_t)H5Sget_simple_extent_npoints(space));
    else if (rank == 0)
        read = read_scalar(r, dataset, name, H5Tget_class(type));
    else
        read = rank <= 2 && read_array(r, dataset, name, type, shape);
    H5Sclose(space);
    H5Tclose(type);
    return read;
}

static herr_t read_link(hid_t group, const char *name, const H5L_info_t *link, void *context);

static bool read_group(const keel_hdf5_session *session, hid_t group, keel_value *out)
{
    return out &&
           H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, NULL, read_link, &(reader){session, out}) >= 0;
}

static herr_t read_link(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    (void)link;
    const reader *r = context;
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0) return -1;
    bool read;
    if (H5Iget_type(object) == H5I_GROUP)
        read = read_group(r->session, object,
                          keel_set(r->parent, name, H5Aexists(object, "list") > 0 ? KEEL_LIST : KEEL_MAP));
    else
        read = read_dataset(r, object, name);
    H5Oclose(object);
    return read ? 0 : -1;
}

static keel_status check_seal(const keel_file *file, keel_error *err)
{
    if (strncmp(file->data, KEEL_FILE_MARK, strlen(KEEL_FILE_MARK)) != 0)
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' is damaged, or is not a Keel results file", file->path);
    if (file->size > KEEL_USER_BLOCK) {
        char seal[KEEL_USER_BLOCK];
        keel_hdf5_seal(file->data + KEEL_USER_BLOCK, file->size - KEEL_USER_BLOCK, seal);
        if (!memcmp(seal, file->data, sizeof seal)) return KEEL_OK;
    }
    return keel_fail(
        err, KEEL_ERR_INPUT,
        "'%s' is damaged: it was cut short or changed after Keel wrote it (its checksum is wrong)",
        file->path);
}

static keel_status read_file(keel_arena *scratch, const char *path, keel_value *tree, keel_error *err)
{
    keel_file file;
    KEEL_TRY(keel_file_read(&(keel_files){scratch}, path, NULL, SIZE_MAX, &file, err));
    KEEL_TRY(check_seal(&file, err));
    const keel_hdf5_session *session = keel_hdf5_begin(scratch);
    const char *unused_name = keel_format(scratch, "%s/in memory", path);
    KEEL_TRY(keel_arena_check(scratch, err));
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_core(access, 1 << 16, false);
    H5Pset_file_image(access, file.data + KEEL_USER_BLOCK, file.size - KEEL_USER_BLOCK);
    keel_free(file.data);
    hid_t opened = H5Fopen(unused_name, H5F_ACC_RDONLY, access);
    H5Pclose(access);
    hid_t root = H5Gopen2(opened, "/", H5P_DEFAULT);
    bool read = root >= 0 && read_group(session, root, tree);
    H5Gclose(root);
    H5Fclose(opened);
    return read ? KEEL_OK : keel_fail(err, KEEL_ERR_INPUT, "the HDF5 library cannot read '%s'", path);
}

keel_status keel_hdf5_read(keel_arena *arena, const char *path, keel_value **out, keel_error *err)
{
    *out = keel_value_create(arena, KEEL_MAP);
    keel_arena *scratch = keel_arena_child(arena);
    keel_status status = read_file(scratch, path, *out, err);
    keel_arena_destroy(scratch);
    KEEL_TRY(keel_arena_check(arena, err));
    return status;
}
