/* Private to this layer: design variables that are a row of a table. */
#ifndef KEEL_PROBLEM_CATALOGUE_H
#define KEEL_PROBLEM_CATALOGUE_H

#include "problem/names.h"

/** If `*section` has a `catalogue`, names the rows of `variable` and defines NAME.COLUMN for each column of
 * numbers. Where `start` names a row, `*section` becomes a copy with its number instead. */
keel_status keel_catalogue_read(const keel_problem *problem, const keel_value **section,
                                keel_design_variable *variable, keel_error *err);

#endif
