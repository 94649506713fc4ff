/* Reading a tree back. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "store/hdf5_types.h"

typedef struct {
    const keel_hdf5_session *session;
    bool with_columns;
    keel_value *parent;
    const keel_value
        *wanted; /* a map of the entries to read, each with its own such map or none; NULL for all */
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

static bool read_group(const reader *r, hid_t group, const keel_value *wanted, keel_value *out)
{
    reader inner = {.session = r->session,
                    .with_columns = r->with_columns,
                    .parent = out,
                    .wanted = keel_count(wanted) > 0 ? wanted : NULL};
    return out && H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, NULL, read_link, &inner) >= 0;
}

static herr_t read_link(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    (void)link;
    const reader *r = context;
    const keel_value *wanted = keel_get(r->wanted, name);
    if (r->wanted && !wanted) return 0;
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0) return -1;
    bool read;
    if (H5Iget_type(object) == H5I_GROUP)
        read = read_group(
            r, object, wanted,
            keel_set(r->parent, name, H5Aexists(object, KEEL_LIST_MARK) > 0 ? KEEL_LIST : KEEL_MAP));
    else
        read = (!r->with_columns && H5Aexists(object, KEEL_COLUMN_MARK) > 0) || read_dataset(r, object, name);
    H5Oclose(object);
    return read ? 0 : -1;
}

static keel_status check_seal(FILE *file, const char *path, keel_error *err)
{
    char found[KEEL_USER_BLOCK] = "";
    char expected[KEEL_USER_BLOCK];
    if (fread(found, 1, sizeof found, file) == 0 ||
        strncmp(found, KEEL_FILE_MARK, strlen(KEEL_FILE_MARK)) != 0)
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' is damaged, or is not a Keel results file", path);
    if (keel_hdf5_seal_of(file, expected) && !memcmp(found, expected, sizeof found)) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_INPUT,
        "'%s' is damaged: it was cut short or changed after Keel wrote it (its checksum is wrong)", path);
}

static bool is_same_file(FILE *checked, hid_t opened)
{
    int *descriptor;
    struct stat first;
    struct stat second;
    return H5Fget_vfd_handle(opened, H5P_DEFAULT, (void **)&descriptor) >= 0 &&
           fstat(*descriptor, &first) == 0 && fstat(fileno(checked), &second) == 0 &&
           first.st_ino == second.st_ino;
}

keel_status keel_hdf5_open(keel_arena *arena, const char *path, keel_hdf5_file **out, keel_error *err)
{
    enum { ATTEMPTS = 10 }; /* a running job may replace the file between the check and the opening */
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        FILE *file = fopen(path, "rbe");
        if (!file)
            return keel_fail(err, KEEL_ERR_INPUT, "cannot read '%s': %s; check the path", path,
                             strerror(errno));
        keel_status status = check_seal(file, path, err);
        *out = status == KEEL_OK ? keel_hdf5_attach(arena, path, H5F_ACC_RDONLY) : NULL;
        bool is_open = *out && is_same_file(file, (*out)->id);
        fclose(file);
        KEEL_TRY(status);
        KEEL_TRY(keel_arena_check(arena, err));
        if (is_open) return KEEL_OK;
    }
    return keel_fail(err, KEEL_ERR_INPUT, "the HDF5 library cannot read '%s'", path);
}

static keel_status read_tree(const reader *r, const keel_hdf5_file *file, keel_arena *arena, keel_value **out,
                             keel_error *err)
{
    *out = keel_value_create(arena, KEEL_MAP);
    hid_t root = H5Gopen2(file->id, "/", H5P_DEFAULT);
    bool read = root >= 0 && read_group(r, root, r->wanted, *out);
    H5Gclose(root);
    KEEL_TRY(keel_arena_check(arena, err));
    return read ? KEEL_OK : keel_fail(err, KEEL_ERR_INPUT, "the HDF5 library cannot read '%s'", file->path);
}

keel_status keel_hdf5_read(const keel_hdf5_file *file, keel_arena *arena, bool with_columns, keel_value **out,
                           keel_error *err)
{
    return read_tree(&(reader){.session = file->session, .with_columns = with_columns}, file, arena, out,
                     err);
}

keel_status keel_hdf5_read_parts(const keel_hdf5_file *file, keel_arena *arena, const char *const *paths,
                                 keel_value **out, keel_error *err)
{
    keel_value *wanted = keel_value_create(arena, KEEL_MAP);
    for (; *paths; paths++) {
        keel_value *level = wanted;
        char *names = keel_strdup(arena, *paths);
        while (names) level = keel_map(level, strsep(&names, "/"));
    }
    KEEL_TRY(keel_arena_check(arena, err));
    return read_tree(&(reader){.session = file->session, .wanted = wanted}, file, arena, out, err);
}
