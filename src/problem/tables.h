/* Private to this layer: the section `tables`. */
#ifndef KEEL_PROBLEM_TABLES_H
#define KEEL_PROBLEM_TABLES_H

#include "formula/table.h"
#include "problem/names.h"

/** The numbers of a table as they were written, each a KEEL_REAL with its place. */
typedef struct {
    keel_value *axes[2]; /* lists; the second is NULL for one argument */
    keel_value *values;  /* a list, row after row */
} keel_table_cells;

keel_status keel_table_read(const keel_problem *problem, const keel_value *section,
                            const keel_formula_table **out, keel_error *err);
/** The cells of the file that the checked `keys` name, in `files->arena`. */
keel_status keel_table_read_file(keel_files *files, const keel_value *keys, keel_table_cells *out,
                                 keel_error *err);
/** Appends to `text` which table, if any, is read outside its range at this point. */
void keel_tables_explain(const keel_problem *problem, const double *point, char *text, size_t size);

#endif
