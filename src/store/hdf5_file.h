/* Result trees as HDF5 files.
 *
 * A map is a group; a list of texts is a dataset of strings, and any other list a group of 0, 1, 2... with
 * the attribute `list`. The file's user block holds a checksum of all the rest, so that damage is found
 * before the HDF5 library parses anything. */
#ifndef KEEL_STORE_HDF5_FILE_H
#define KEEL_STORE_HDF5_FILE_H

#include "base/value.h"

typedef struct keel_hdf5_file keel_hdf5_file;

/** Columns that are too long to be held in the tree, and are added to its file in blocks of rows. */
typedef struct {
    uint64_t bytes, column_count; /* in all */
    keel_status (*write)(void *context, keel_hdf5_file *file, keel_error *err);
    void *context;
} keel_hdf5_appendix;

/** Replaces the file as a whole. `appendix` may be NULL. */
keel_status keel_hdf5_write(const char *path, const keel_value *tree, const keel_hdf5_appendix *appendix,
                            keel_error *err);
/** KEEL_ERR_INPUT for a file that is missing, damaged, edited or not Keel's. It stays open until the arena
 * goes, even if it is renamed. */
keel_status keel_hdf5_open(keel_arena *arena, const char *path, keel_hdf5_file **out, keel_error *err);
/** The tree, in `arena`, with or without the columns of an appendix. */
keel_status keel_hdf5_read(const keel_hdf5_file *file, keel_arena *arena, bool with_columns, keel_value **out,
                           keel_error *err);
/** Only the entries at these paths, where the file has them, and no such columns. `paths` ends with NULL. */
keel_status keel_hdf5_read_parts(const keel_hdf5_file *file, keel_arena *arena, const char *const *paths,
                                 keel_value **out, keel_error *err);

typedef struct {
    const char *path;     /* its group is in the tree */
    keel_value_type type; /* KEEL_REALS or KEEL_INTEGERS */
    size_t columns;       /* of a matrix; 0 for a vector */
    size_t offset;        /* of its cell in a row, in bytes */
} keel_hdf5_column;

typedef struct {
    const keel_hdf5_column *columns;
    size_t column_count;
    uint64_t first;
    size_t count, row_size;
    void *data;
} keel_hdf5_rows;

/** The block with the first row makes the columns, of `total` rows. */
keel_status keel_hdf5_write_rows(keel_hdf5_file *file, const keel_hdf5_rows *rows, uint64_t total,
                                 keel_error *err);
keel_status keel_hdf5_read_rows(const keel_hdf5_file *file, const keel_hdf5_rows *rows, keel_error *err);

const char *keel_hdf5_version(void);

#endif
