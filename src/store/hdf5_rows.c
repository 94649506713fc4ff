/* Moving blocks of rows between memory and the columns of a file. */
#include <string.h>

#include "store/hdf5_types.h"

enum { NUMBER_SIZE = 8 };

static hid_t type_of(const keel_hdf5_column *column)
{
    return column->type == KEEL_REALS ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

static size_t cell_size(const keel_hdf5_column *column)
{
    return (column->columns ? column->columns : 1) * NUMBER_SIZE;
}

/* Takes the dataset, and closes it. `cells` holds the block's part of it. */
static bool transfer(hid_t dataset, const keel_hdf5_column *column, const keel_hdf5_rows *rows, void *cells,
                     bool is_writing)
{
    hsize_t shape[] = {rows->count, column->columns};
    hid_t in_memory = H5Screate_simple(column->columns ? 2 : 1, shape, NULL);
    hid_t in_file = H5Dget_space(dataset);
    bool done =
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, (hsize_t[]){rows->first, 0}, NULL, shape, NULL) >= 0 &&
        (is_writing ? H5Dwrite(dataset, type_of(column), in_memory, in_file, H5P_DEFAULT, cells)
                    : H5Dread(dataset, type_of(column), in_memory, in_file, H5P_DEFAULT, cells)) >= 0;
    H5Sclose(in_file);
    H5Sclose(in_memory);
    return H5Dclose(dataset) >= 0 && done;
}

static hid_t create_column(const keel_hdf5_file *file, const keel_hdf5_column *column, uint64_t total)
{
    hid_t links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_char_encoding(links, H5T_CSET_UTF8);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(creation, false);
    hid_t space = H5Screate_simple(column->columns ? 2 : 1, (hsize_t[]){total, column->columns}, NULL);
    hid_t dataset = H5Dcreate2(file->id, column->path, type_of(column), space, links, creation, H5P_DEFAULT);
    H5Sclose(space);
    H5Pclose(creation);
    H5Pclose(links);
    if (keel_hdf5_mark(file->session, dataset, KEEL_COLUMN_MARK)) return dataset;
    H5Dclose(dataset);
    return H5I_INVALID_HID;
}

keel_status keel_hdf5_write_rows(keel_hdf5_file *file, const keel_hdf5_rows *rows, uint64_t total,
                                 keel_error *err)
{
    char *cells = keel_alloc(file->arena, rows->count, rows->row_size);
    KEEL_TRY(keel_arena_check(file->arena, err));
    for (const keel_hdf5_column *column = rows->columns; column < rows->columns + rows->column_count;
         column++) {
        size_t size = cell_size(column);
        for (size_t i = 0; i < rows->count; i++)
            memcpy(cells + i * size, (const char *)rows->data + i * rows->row_size + column->offset, size);
        hid_t dataset = rows->first == 0 ? create_column(file, column, total)
                                         : H5Dopen2(file->id, column->path, H5P_DEFAULT);
        if (!transfer(dataset, column, rows, cells, true))
            return keel_fail(err, KEEL_ERR_SYSTEM, "the HDF5 library cannot write '%s' to '%s'", column->path,
                             file->path);
    }
    keel_free(cells);
    return KEEL_OK;
}

keel_status keel_hdf5_read_rows(const keel_hdf5_file *file, const keel_hdf5_rows *rows, keel_error *err)
{
    char *cells = keel_alloc(file->arena, rows->count, rows->row_size);
    KEEL_TRY(keel_arena_check(file->arena, err));
    for (const keel_hdf5_column *column = rows->columns; column < rows->columns + rows->column_count;
         column++) {
        if (!transfer(H5Dopen2(file->id, column->path, H5P_DEFAULT), column, rows, cells, false))
            return keel_fail(err, KEEL_ERR_INPUT, "the HDF5 library cannot read '%s' from '%s'", column->path,
                             file->path);
        size_t size = cell_size(column);
        for (size_t i = 0; i < rows->count; i++)
            memcpy((char *)rows->data + i * rows->row_size + column->offset, cells + i * size, size);
    }
    keel_free(cells);
    return KEEL_OK;
}
