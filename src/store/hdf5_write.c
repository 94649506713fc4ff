/* Writing a tree. The file is built in memory, so the HDF5 library never meets a full disk. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/hash.h"
#include "store/hdf5_types.h"
#include "store/replace.h"

enum { COMPACT_BYTES = 4096, IMAGE_INCREMENT = 1 << 18, ROOM_FOR_A_COLUMN = 4096 };

typedef struct {
    keel_arena *arena;
    const keel_hdf5_session *session;
    hid_t file, links, groups, small_data, large_data;
} writer;

static void close_writer(void *resource)
{
    const writer *w = resource;
    H5Fclose(w->file);
    H5Pclose(w->links);
    H5Pclose(w->groups);
    H5Pclose(w->small_data);
    H5Pclose(w->large_data);
}

static bool write_dataset(const writer *w, hid_t parent, const char *name, hid_t type, hid_t space,
                          const void *data)
{
    size_t points = (size_t)H5Sget_simple_extent_npoints(space);
    bool is_small = points > 0 && points * H5Tget_size(type) <= COMPACT_BYTES;
    hid_t dataset = H5Dcreate2(parent, name, type, space, w->links, is_small ? w->small_data : w->large_data,
                               H5P_DEFAULT);
    bool written =
        dataset >= 0 && (points == 0 || H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0);
    H5Dclose(dataset);
    H5Sclose(space);
    return written;
}

static hid_t space_of(const keel_value *array)
{
    return H5Screate_simple(array->columns ? 2 : 1, (hsize_t[]){array->count, array->columns}, NULL);
}

static bool holds_only_text(const keel_value *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i]->type != KEEL_TEXT) return false;
    return true;
}

static bool write_texts(const writer *w, hid_t parent, const char *name, const keel_value *list)
{
    const char **texts = KEEL_NEW(w->arena, const char *, list->count);
    for (size_t i = 0; texts && i < list->count; i++) texts[i] = list->items[i]->text;
    return texts && write_dataset(w, parent, name, w->session->text, space_of(list), texts);
}

static bool write_value(const writer *w, hid_t parent, const char *name, const keel_value *value);

static bool write_items(const writer *w, hid_t group, const keel_value *value)
{
    for (size_t i = 0; i < value->count; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i);
        if (!write_value(w, group, value->type == KEEL_MAP ? value->items[i]->key : number, value->items[i]))
            return false;
    }
    return true;
}

static bool write_group(const writer *w, hid_t parent, const char *name, const keel_value *value)
{
    hid_t group = H5Gcreate2(parent, name, w->links, w->groups, H5P_DEFAULT);
    bool written = group >= 0 &&
                   (value->type == KEEL_MAP || keel_hdf5_mark(w->session, group, KEEL_LIST_MARK)) &&
                   write_items(w, group, value);
    H5Gclose(group);
    return written;
}

static bool write_value(const writer *w, hid_t parent, const char *name, const keel_value *value)
{
    switch (value->type) {
    case KEEL_NULL:
        return write_dataset(w, parent, name, H5T_NATIVE_DOUBLE, H5Screate(H5S_NULL), NULL);
    case KEEL_BOOL:
        return write_dataset(w, parent, name, w->session->boolean, H5Screate(H5S_SCALAR),
                             &(int8_t){value->integer != 0});
    case KEEL_INTEGER:
        return write_dataset(w, parent, name, H5T_NATIVE_INT64, H5Screate(H5S_SCALAR), &value->integer);
    case KEEL_REAL:
        return write_dataset(w, parent, name, H5T_NATIVE_DOUBLE, H5Screate(H5S_SCALAR), &value->real);
    case KEEL_TEXT:
        return write_dataset(w, parent, name, w->session->text, H5Screate(H5S_SCALAR), &value->text);
    case KEEL_REALS:
        return write_dataset(w, parent, name, H5T_NATIVE_DOUBLE, space_of(value), value->data);
    case KEEL_INTEGERS:
        return write_dataset(w, parent, name, H5T_NATIVE_INT64, space_of(value), value->data);
    case KEEL_BYTES:
        return write_dataset(w, parent, name, H5T_NATIVE_UINT8, space_of(value), value->data);
    case KEEL_LIST:
        return holds_only_text(value) ? write_texts(w, parent, name, value)
                                      : write_group(w, parent, name, value);
    default:
        return write_group(w, parent, name, value);
    }
}

static hid_t creation_properties(hid_t class)
{
    hid_t properties = H5Pcreate(class);
    H5Pset_obj_track_times(properties, false);
    if (class != H5P_DATASET_CREATE)
        H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    return properties;
}

static void open_writer(writer *w, const char *path)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    hid_t creation = creation_properties(H5P_FILE_CREATE);
    H5Pset_fapl_core(access, IMAGE_INCREMENT, false);
    w->file = H5Fcreate(keel_format(w->arena, "%s/in memory", path), H5F_ACC_TRUNC, creation, access);
    H5Pclose(creation);
    H5Pclose(access);
    w->links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_char_encoding(w->links, H5T_CSET_UTF8);
    w->groups = creation_properties(H5P_GROUP_CREATE);
    w->large_data = creation_properties(H5P_DATASET_CREATE);
    H5Pset_dset_no_attrs_hint(w->large_data, true);
    w->small_data = H5Pcopy(w->large_data);
    H5Pset_layout(w->small_data, H5D_COMPACT);
    keel_arena_defer(w->arena, close_writer, w);
}

/* The library does not survive a full disk, so the room is taken before it writes; closing gives back the
 * rest. */
static keel_status append(keel_arena *arena, const keel_replacement *draft, uint64_t size,
                          const keel_hdf5_appendix *appendix, keel_error *err)
{
    uint64_t room = appendix->bytes + appendix->column_count * ROOM_FOR_A_COLUMN + IMAGE_INCREMENT;
    errno = posix_fallocate(fileno(draft->file), (off_t)size, (off_t)room);
    if (errno != 0) return keel_replacement_fail(draft, err);
    keel_arena *scratch = keel_arena_child(arena);
    keel_hdf5_file *file = keel_hdf5_attach(scratch, draft->part, H5F_ACC_RDWR);
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(appendix->write(appendix->context, file, err));
    bool closed = H5Fclose(file->id) >= 0;
    file->id = H5I_INVALID_HID;
    keel_arena_destroy(scratch);
    char seal[KEEL_USER_BLOCK];
    bool sealed = closed && keel_hdf5_seal_of(draft->file, seal) &&
                  pwrite(fileno(draft->file), seal, sizeof seal, 0) == sizeof seal;
    return sealed ? KEEL_OK : keel_replacement_fail(draft, err);
}

static keel_status write_file(keel_arena *arena, const char *path, const keel_value *tree,
                              const keel_hdf5_appendix *appendix, keel_error *err)
{
    const keel_hdf5_session *session = keel_hdf5_begin(arena);
    writer *w = KEEL_NEW(arena, writer, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *w = (writer){arena, session};
    open_writer(w, path);
    bool built = w->file >= 0 && write_items(w, w->file, tree) && H5Fflush(w->file, H5F_SCOPE_LOCAL) >= 0;
    ssize_t size = built ? H5Fget_file_image(w->file, NULL, 0) : -1;
    char *bytes = keel_alloc(arena, KEEL_USER_BLOCK + (size_t)(size > 0 ? size : 0), 1);
    KEEL_TRY(keel_arena_check(arena, err));
    if (size <= 0 || H5Fget_file_image(w->file, bytes + KEEL_USER_BLOCK, (size_t)size) != size)
        return keel_fail(err, KEEL_ERR_SYSTEM,
                         "the HDF5 library could not build '%s'; it may be out of memory", path);
    keel_hdf5_seal((uint64_t)size, keel_hash(0, bytes + KEEL_USER_BLOCK, (size_t)size), bytes);
    keel_replacement *draft;
    KEEL_TRY(keel_replacement_begin(arena, path, bytes, KEEL_USER_BLOCK + (size_t)size, &draft, err));
    if (appendix) KEEL_TRY(append(arena, draft, KEEL_USER_BLOCK + (size_t)size, appendix, err));
    return keel_replacement_commit(draft, err);
}

keel_status keel_hdf5_write(const char *path, const keel_value *tree, const keel_hdf5_appendix *appendix,
                            keel_error *err)
{
    keel_arena *arena = keel_arena_create();
    keel_status status = write_file(arena, path, tree, appendix, err);
    keel_arena_destroy(arena);
    return status;
}
