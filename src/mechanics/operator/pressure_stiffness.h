/* A pressure stays normal to a surface that turns. That is a stiffness, which goes with the geometric one: it
 * lowers the buckling pressure of a ring by a quarter (Hibbitt, 1979). */
#ifndef KEEL_MECHANICS_OPERATOR_PRESSURE_STIFFNESS_H
#define KEEL_MECHANICS_OPERATOR_PRESSURE_STIFFNESS_H

#include "mechanics/operator/assembly.h"

void keel_pressure_stiffness_add(keel_body *body, const keel_sparse *pattern, size_t load_case,
                                 double *values);
/** Adds the derivative of factor * left' K right, for that stiffness and two nodal vectors. */
void keel_pressure_stiffness_slopes(keel_body *body, size_t load_case, double factor, const double *left,
                                    const double *right, double *gradient);

#endif
