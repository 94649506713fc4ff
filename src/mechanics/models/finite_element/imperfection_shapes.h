/* The shapes of imperfections that are fixed in the nominal mesh: buckling modes, formulas and fields. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_IMPERFECTION_SHAPES_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_IMPERFECTION_SHAPES_H

#include "mechanics/models/finite_element/model.h"
#include "mechanics/structure/imperfection.h"

/** `*out` gets `*count` shapes in `arena`, each with three numbers a node. The model is the perfect one, and
 * `is_picked` marks the imperfection's cells in it. */
keel_status keel_imperfection_shapes(keel_arena *arena, const keel_finite_element *fe,
                                     keel_model_setup *setup, const keel_imperfection *given,
                                     const bool *is_picked, double **out, size_t *count, keel_error *err);

#endif
