/* The first-order probability of the design's system, when a limit state may fail in several modes. */
#ifndef KEEL_DESIGN_MODES_H
#define KEEL_DESIGN_MODES_H

#include "design/design.h"

/** Mode k is a tangent plane of limit state states[k] (or KEEL_UNUSED), which fails when any of its modes do.
 * A limit state without a mode, or with an infinite beta, never fails. */
typedef struct {
    size_t count;
    const int64_t *states;
    const double *betas, *alphas;
} keel_modes;

/** Calls no model. Unless `slopes` is NULL it gets d beta_sys / d beta of each mode. With `ranking` (NULL for
 * an accurate result) the result is smooth in the betas, for an optimiser: the modes are then chosen and
 * ordered by these fixed indices. */
keel_status keel_system_index(keel_design *design, const keel_modes *modes, const double *ranking,
                              double *beta, double *slopes, keel_error *err);

/** True if the system fails whenever this limit state does. */
bool keel_fails_system_alone(const keel_design *design, size_t state);

#endif
