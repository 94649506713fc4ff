/* Reading the results of time-variant analyses. */
#ifndef KEEL_TESTS_LIFECYCLE_RESULTS_H
#define KEEL_TESTS_LIFECYCLE_RESULTS_H

#include "support/support.h"

/** Entry `row` of the vector at analyses/`path`. */
double table_cell(test_run run, const char *path, size_t row);
/** One of the curves of `event` ("phi2/limit_states/g") at a time that is a node. */
double curve_at(test_run run, const char *event, const char *curve, double time);
/** The sampled pf of `event` is within four of its standard errors, and `bias`, a fraction, of `exact`. */
void assert_sampled(test_run run, const char *event, double exact, double bias);
/** By Simpson's rule on 2000 steps. */
double integral(double (*function)(double), double from, double to);

#endif
