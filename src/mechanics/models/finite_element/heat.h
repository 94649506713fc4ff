/* Heat conduction in a finite-element model. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HEAT_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HEAT_H

#include "mechanics/output/recovery.h"

typedef struct keel_heat_model keel_heat_model;

/** From here on `statics` solves the conduction that loads it whenever it moves. Borrows the outputs. */
keel_status keel_heat_model_create(keel_statics *statics, const keel_output *outputs, size_t count,
                                   keel_heat_model **out, keel_error *err);
/** Solves every case that is needed. */
keel_status keel_heat_model_solve(keel_heat_model *heat, const double *point, keel_error *err);
/** Adds to `gradient`, unless it is NULL. */
keel_status keel_heat_model_value(keel_heat_model *heat, size_t output, const double *point, double *value,
                                  double *gradient, keel_error *err);
/** With the readings of the last value of a temperature or a flux. */
const keel_recovery *keel_heat_model_recovery(const keel_heat_model *heat, size_t output);
/** A copy of the structure in which the conducted temperatures, as they are now, are nodal loads. `heat` may
 * be NULL. */
keel_status keel_heat_model_freeze(const keel_heat_model *heat, keel_arena *arena,
                                   const keel_structure *structure, keel_structure *out, keel_error *err);
keel_status keel_heat_model_draw(keel_heat_model *heat, keel_arena *scratch, const double *point,
                                 keel_value *point_data, keel_error *err);

#endif
