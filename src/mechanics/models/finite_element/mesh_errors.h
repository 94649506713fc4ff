/* The discretisation errors of a finite-element model. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_MESH_ERRORS_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_MESH_ERRORS_H

#include "mechanics/models/finite_element/model.h"

/** As a model's `survey_mesh`. */
keel_status keel_finite_element_survey(keel_model *model, const keel_mesh_survey *survey, keel_error *err);

#endif
