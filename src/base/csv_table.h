/* Columns of numbers that belong together row by row. */
#ifndef KEEL_BASE_CSV_TABLE_H
#define KEEL_BASE_CSV_TABLE_H

#include "base/csv_columns.h"

typedef struct {
    keel_csv_results rows;
    size_t count;
    keel_value *readers; /* the heading that each column was read under, by its number */
} keel_csv_table;

bool keel_csv_has_heading(const keel_csv *csv, const char *heading);
/** The table's `count` rows are those with a cell under `heading`. A row labelled as a statistic is refused.
 */
keel_status keel_csv_table_open(const keel_csv *csv, const keel_value *heading, keel_csv_table *out,
                                keel_error *err);
/** A number for each row; an empty cell is an error, and so is a column that was read before. */
keel_status keel_csv_table_column(const keel_csv_table *table, const keel_value *heading, const double **out,
                                  keel_error *err);

#endif
