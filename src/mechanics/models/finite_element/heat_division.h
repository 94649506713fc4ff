/* Members that gain or lose heat along their length are cut, since an element's temperature is linear. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HEAT_DIVISION_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HEAT_DIVISION_H

#include "mechanics/models/finite_element/model.h"

/** Replaces the structure of a prepared model, and prepares it again. */
keel_status keel_heat_divide(keel_finite_element *fe, keel_model_setup *setup, keel_error *err);

#endif
