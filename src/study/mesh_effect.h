/* The discretisation errors of the models, and what they do to the limit states.
 *
 * These runs are not the analysis's: they are neither counted nor stored, and one model's ranks make them
 * all.
 */
#ifndef KEEL_STUDY_MESH_EFFECT_H
#define KEEL_STUDY_MESH_EFFECT_H

#include "engine/analysis.h"

/** By model, NULL or by output whether the analysis rests on it; NULL if it rests on no mesh at all. */
keel_status keel_mesh_outputs_in_use(keel_analysis *analysis, const keel_method *method, bool ***out,
                                     keel_error *err);

/** Fills a map. `outputs/MODEL.OUTPUT` has the relative errors `at_mean` and `at_design_point`, the worst of
 * those as `error`, and `singular`, `place` and `model`. `limit_states/NAME` has `beta`, its `shift`, and the
 * `output` that has the largest error. `unchecked/MODEL` says why one could not be solved. */
keel_status keel_mesh_effects(const keel_analysis *analysis, bool *const *is_used, keel_value *out,
                              keel_error *err);

#endif
