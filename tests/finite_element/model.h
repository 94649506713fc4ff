/* Stating a finite-element model in a few lines. */
#ifndef KEEL_TESTS_FINITE_ELEMENT_MODEL_H
#define KEEL_TESTS_FINITE_ELEMENT_MODEL_H

#include "base/model.h"
#include "support/support.h"

/** A study of the one model `m`, whose section is `lines`. Its own text starts on line 4, unless it starts
 * with a `type`. */
const char *study_of(const char *lines, const char *rest);
/** Evaluates such a model. */
KEEL_PRINTF(1, 2) test_run solve(const char *format, ...);
double output(test_run run, const char *name);

typedef struct {
    keel_model *model;
    double *point; /* its inputs at the nominal point */
} test_model;

/** The model itself, checked. `inputs` gives the names in its section their values: "E=200 L=3", and
 * after a bar those that are constants. */
test_model model_of(const char *inputs, const char *lines);
KEEL_PRINTF(2, 3) test_model model_from(const char *inputs, const char *format, ...);
/** The outputs at one point, and their Jacobian unless that is NULL. */
double *evaluate_at(test_model m, const double *point, double *jacobian);
/** Those at the nominal point. */
double *outputs_of(test_model m);

/** Against differences of whole solutions, by a relative `step` of each input. */
void assert_gradients_within(test_model m, double step, double tolerance);

#endif
