/* The principal curvatures at a design point, and the second-order probabilities that they give. */
#ifndef KEEL_RELIABILITY_CURVATURE_H
#define KEEL_RELIABILITY_CURVATURE_H

#include "reliability/design_point/form.h"

/** Collective; one batch. Writes the dimension - 1 curvatures in increasing order (a positive one lowers pf;
 * all NaN if g is not a number nearby) and, unless `directions` is NULL, the unit vector of each as a row.
 * Takes about 2 n gradients, or n^2 calls without exact ones. */
keel_status keel_curvatures(keel_surface *surface, bool exact, const keel_design_point *point,
                            double *curvatures, double *directions, keel_error *err);

typedef enum { KEEL_SORM_BREITUNG, KEEL_SORM_HOHENBICHLER, KEEL_SORM_TVEDT } keel_sorm_formula;

/** For beta of either sign. NaN if a factor of the formula is not positive, or the result is no probability.
 */
double keel_sorm_probability(keel_sorm_formula formula, double beta, size_t count, const double *curvatures);

#endif
