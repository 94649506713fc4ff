/* Cutting the members of a nonlinear model, so that its default divisions are enough. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATH_DIVISION_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATH_DIVISION_H

#include "mechanics/models/finite_element/divide.h"

/** Sets the count of each cell of a member that may be cut. */
void keel_path_cuts(keel_body *body, keel_model_setup *setup, keel_cut *cuts);

#endif
