/* Reading a model's `imperfections`. */
#ifndef KEEL_MECHANICS_INPUT_IMPERFECTIONS_H
#define KEEL_MECHANICS_INPUT_IMPERFECTIONS_H

#include "mechanics/structure/imperfection.h"

/** Once the structure is read. They live in setup->arena. */
keel_status keel_imperfections_read(keel_model_setup *setup, keel_structure *structure,
                                    keel_imperfection **out, size_t *count, keel_error *err);

#endif
