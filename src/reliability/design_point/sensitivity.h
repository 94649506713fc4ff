/* What a design point says of each variable, at no further model call. */
#ifndef KEEL_RELIABILITY_SENSITIVITY_H
#define KEEL_RELIABILITY_SENSITIVITY_H

#include "reliability/design_point/form.h"

/** Writes sensitivity_mean/VAR and sensitivity_std/VAR, the derivatives of beta. A variable whose law has no
 * such moment to move is left out. */
keel_status keel_report_sensitivities(const keel_surface *surface, const keel_design_point *point,
                                      keel_value *out, keel_error *err);

/** By variable, whether it is important enough at this point to be given a factor. NULL without memory. */
bool *keel_variables_that_matter(keel_arena *arena, const keel_joint *joint, const keel_design_point *point);
/** Writes characteristic/VAR, the quantile that has `tail` on its unfavourable side, and partial_factor/VAR:
 * that over the design value for a resistance, and the inverse for a load. A factor that is not positive is
 * left out. */
keel_status keel_report_partial_factors(const keel_surface *surface, const keel_design_point *point,
                                        double tail, keel_value *out, keel_error *err);

#endif
