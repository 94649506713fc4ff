/* A file of tests: a row for each, with what was read and the conditions under which it was. */
#ifndef KEEL_INFERENCE_TABLE_H
#define KEEL_INFERENCE_TABLE_H

#include "base/csv.h"

typedef struct {
    keel_csv csv;
    const keel_value *headings; /* a row of the file; NULL if it has none */
    size_t column_count;
    const char **names; /* of the columns, without their units; "" for the column of the readings */
    size_t row_count;   /* 0 until a column has been read */
    const double *readings;
} keel_test_table;

/** Reads the `file` of an entry of `observations`, and if the entry is a measurement its readings. */
keel_status keel_test_table_read(keel_arena *arena, keel_files *files, const keel_value *entry,
                                 keel_test_table *out, keel_error *err);
/** The numbers of a column, one for each row. */
keel_status keel_test_table_column(keel_arena *arena, keel_test_table *table, size_t column,
                                   const double **out, keel_error *err);

#endif
