/* Tables as spreadsheets export them: commas, semicolons or tabs; decimal commas; titles and empty rows. */
#ifndef KEEL_BASE_CSV_H
#define KEEL_BASE_CSV_H

#include "base/file.h"
#include "base/sample.h"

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
 * there is one, or else the only column of numbers. A row labelled as a statistic is refused. */
keel_status keel_csv_column(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                            const double **out, size_t *count, keel_error *err);

/** The numbers under each of a list of headings, from the rows that have one under all of them. */
keel_status keel_csv_paired_columns(const keel_csv *csv, const keel_value *headings, const double **columns,
                                    size_t *count, keel_error *err);

typedef struct {
    const keel_value *heading; /* these two as for keel_csv_column */
    const char *usual_heading;
    /* Each is a heading, or "false". Where it is NULL, a column that seems to be one is refused. */
    const keel_value *counts, *censored;
    const char *mark;    /* of a censored test; NULL for yes, 1, run-out and the like */
    keel_censoring side; /* of the marked tests; KEEL_EXACT if it was not said */
    bool knows_closing_rows;
    size_t closing_rows; /* how many of the last rows are not tests */
} keel_csv_request;

/** A column of test results, which may be written as `>2000` or `<5`. Whatever would pass for tests and may
 * be something else is refused, with the key of `fit` that settles it. */
keel_status keel_csv_sample(const keel_csv *csv, const keel_csv_request *request, keel_sample *out,
                            keel_error *err);

/** A square matrix under a row of names, with or without the names down its side: a list of the names, and a
 * list of rows of KEEL_REAL, with KEEL_NULL for an empty cell. A heading that is one of the `known` names but
 * for its case or a unit becomes that name. */
keel_status keel_csv_matrix(const keel_csv *csv, const char *const *known, size_t known_count,
                            keel_value **names, keel_value **matrix, keel_error *err);

/** One cell as a number. A whole number with a mark that may separate thousands is not one, unless the
 * decimal mark was given. */
bool keel_csv_number(const keel_csv *csv, const char *text, double *out);
/** Whether a cell is a number in any convention. */
bool keel_csv_is_number(const keel_value *cell);
/** Turns text cells into KEEL_REAL, in the one convention that suits them all; an ambiguity is an error. */
keel_status keel_csv_convert(const keel_csv *csv, keel_value *const *cells, size_t count, keel_error *err);

#endif
