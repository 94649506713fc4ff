/* The runs of a store as a table in a results file, under provenance/runs/MODEL (see docs/runs.md). Rows go
 * to and from the file in blocks, so memory does not grow with them. */
#ifndef KEEL_RUNS_TABLE_H
#define KEEL_RUNS_TABLE_H

#include "runs/store.h"
#include "store/hdf5_file.h"

/** For the keeper: writes the tree with a table for each model of `descriptions`. */
keel_status keel_run_table_write(keel_store *store, const keel_value *descriptions, const char *path,
                                 keel_value *tree, keel_error *err);
/** For the keeper: imports the tables of a file that hold for a model of the study. `tree` is the file's,
 * without its columns. With `any_files`, it does not matter what the files that a model reads in place held.
 */
keel_status keel_run_table_import(keel_store *store, const keel_hdf5_file *file, const keel_value *tree,
                                  bool any_files, keel_error *err);

#endif
