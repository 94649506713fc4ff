/* Cutting the members of a nonlinear model, so that its default divisions are enough. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATH_DIVISION_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATH_DIVISION_H

#include "mechanics/models/finite_element/model.h"

/** Replaces the structure and the outputs of a prepared model, and prepares it again. */
keel_status keel_path_divide(keel_finite_element *fe, keel_model_setup *setup, keel_error *err);

#endif
