/* Members that divide themselves as far as frequencies, buckling factors and harmonic responses need.
 *
 * The cuts are chosen once, at the nominal point and with a margin, so that the outputs are smooth about it.
 * A point that needs more is solved with twice as many, as often as it takes. Static outputs, which one
 * element gives exactly, stay on the structure as it was written. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_DIVISION_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_DIVISION_H

#include "mechanics/models/finite_element/model.h"

/** Sets fe->division, unless the model has nothing to divide or no output that needs it. */
keel_status keel_division_create(keel_finite_element *fe, keel_error *err);
/** Chooses the cuts. Comes before any other solution; without it each element is cut in four. */
keel_status keel_division_settle(keel_division *division, const double *point, size_t input_count,
                                 keel_error *err);
/** The model with those cuts, which is the undivided one if there are none. */
keel_status keel_division_model(keel_division *division, keel_finite_element **out, keel_error *err);
/** As keel_finite_element_solve. */
keel_status keel_division_solve(keel_division *division, const double *point, size_t input_count,
                                double *values, double *jacobian, keel_error *err);

#endif
