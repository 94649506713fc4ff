/* The lower bound of a deck's frequency step. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_LOWER_BOUND_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_LOWER_BOUND_H

#include "mechanics/models/finite_element/model.h"

/** Refuses an output whose mode lies under it at the model's present point. */
keel_status keel_lower_bound_check(keel_finite_element *fe, keel_error *err);
/** Refuses the output `name` if its mode, at `frequency`, lies under it. */
keel_status keel_lower_bound_admit(const keel_structure *structure, const char *name, int mode,
                                   double frequency, keel_error *err);

#endif
