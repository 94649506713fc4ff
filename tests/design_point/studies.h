/* Small studies on standard normal variables, for the tests of this folder. */
#ifndef KEEL_TESTS_DESIGN_POINT_STUDIES_H
#define KEEL_TESTS_DESIGN_POINT_STUDIES_H

#include <stdbool.h>

#include "support/support.h"

/** The `variables` section of X, Y and Z, all standard normal. */
extern const char STANDARD_XYZ[];

/** Runs one analysis, named `a`, on the limit state `g` of X, Y and Z. `analysis` is "method: form, ...". */
test_run run_on_xyz(const char *g, const char *analysis);
/** The entry at analyses/`path`, or NULL. */
const keel_value *result_entry(test_run run, const char *path);
/** Analysis `a` is unconverged, with exit code 3, no pf or beta for `g`, and a warning that holds `reason`.
 */
void assert_no_answer(test_run run, const char *reason);

#endif
