/* The imperfections of a model, which become shifts of its nodes. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_IMPERFECTIONS_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_IMPERFECTIONS_H

#include "mechanics/models/finite_element/model.h"

/** Reads them, cuts the members of a prepared model as they, its paths and its heat need, shifts its
 * nodes, and prepares it again. */
keel_status keel_finite_element_shape(keel_finite_element *fe, keel_model_setup *setup, keel_error *err);

#endif
