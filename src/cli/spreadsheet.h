/* The tables of one results file, or of several, for a spreadsheet. */
#ifndef KEEL_CLI_SPREADSHEET_H
#define KEEL_CLI_SPREADSHEET_H

#include "study/result_tables.h"

/** Prints every table as CSV, or the one that is `wanted`. `runs` is NULL, or provenance/runs with its rows.
 */
keel_status keel_print_csv(const keel_value *tables, const keel_value *runs, const char *wanted,
                           keel_error *err);

/** The `status` of a tree that stands for a file that could not be read. Its row comes last. */
#define KEEL_UNREADABLE "unreadable"

/** One table for several results files, led by the parameters in which they differ. `trees` is a list of
 * result trees, each with the text `file`. */
keel_status keel_sweep_table(keel_value *trees, const char *wanted, keel_value *out, keel_error *err);

#endif
