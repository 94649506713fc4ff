/* Tables as spreadsheets export them: commas, semicolons or tabs; decimal commas; titles and empty rows. */
#ifndef KEEL_BASE_CSV_H
#define KEEL_BASE_CSV_H

#include "base/file.h"

enum { KEEL_LARGEST_CSV = 16 << 20, KEEL_MOST_CSV_CELLS = 1500000 };

typedef struct {
    const char *path;
    keel_value *rows; /* lists of trimmed text cells with their places; rows without content are left out */
    char separator;
    char decimal; /* '.', ',' or 0 if the numbers must show it */
} keel_csv;

/** `path` is a scalar of the study. `decimal` is "point", "comma" or NULL. */
keel_status keel_csv_read(keel_files *files, const keel_value *path, const char *decimal, keel_csv *out,
                          keel_error *err);

/** The numbers under `heading`, without the empty cells. With no heading: those under `usual_heading` if
 * there is one, or else the only column of numbers. A table serves for one column. */
keel_status keel_csv_column(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                            const double **out, size_t *count, keel_error *err);
/** A square matrix under a row of names, with or without the names down its side: a list of the names, and a
 * list of rows of KEEL_REAL, with KEEL_NULL for an empty cell. */
keel_status keel_csv_matrix(const keel_csv *csv, keel_value **names, keel_value **matrix, keel_error *err);

/** Whether a cell is a number in any convention. */
bool keel_csv_is_number(const keel_value *cell);
/** Turns text cells into KEEL_REAL, in the one convention that suits them all; an ambiguity is an error. */
keel_status keel_csv_convert(const keel_csv *csv, keel_value *const *cells, size_t count, keel_error *err);

#endif
