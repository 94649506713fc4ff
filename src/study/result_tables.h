/* Results as tables. A table is a list of rows, each a list of scalars, and its first row is the heading. */
#ifndef KEEL_STUDY_RESULT_TABLES_H
#define KEEL_STUDY_RESULT_TABLES_H

#include "base/value.h"

/** A map of the tables of a result tree, without those of its runs. It drops each analysis's `summary`. */
keel_value *keel_collect_tables(keel_value *tree);

#endif
