/* Reading the results of time-variant analyses. */
#ifndef KEEL_TESTS_LIFECYCLE_RESULTS_H
#define KEEL_TESTS_LIFECYCLE_RESULTS_H

#include "support/support.h"

/** Entry `row` of the vector at analyses/`path`. */
double table_cell(test_run run, const char *path, size_t row);
/** One of the curves of `event` ("phi2/limit_states/g") at a time that is a node. */
double curve_at(test_run run, const char *event, const char *curve, double time);

#endif
