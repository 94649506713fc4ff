/* Evaluating points in physical space. */
#ifndef KEEL_ENGINE_EVALUATE_H
#define KEEL_ENGINE_EVALUATE_H

#include "engine/analysis.h"
#include "problem/evaluator.h"

/** Collective, or local inside a task. `points` has a row of inputs for each point, `values` a row of
 * outputs. Model runs are spread over the ranks, so ask for as many points at once as the algorithm allows.
 * A point that fails gives NaN, which the method must never take as safe or as failed. A failed run of an
 * expensive model is KEEL_ERR_ANALYSIS, unless the analysis bounds failures or has `collapses`. */
keel_status keel_evaluate(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                          const double *points, double *values, keel_error *err);
/** The same with exact gradients, jacobian[point][output][input], for an evaluator that has them. Counts one
 * model call and one gradient call a point; with `values` NULL (already known), only the gradient call. */
keel_status keel_evaluate_gradients(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                                    const double *points, double *values, double *jacobian, keel_error *err);
/** keel_evaluate without the transposition, for sampling: columns[j] holds `count` values of input j, and
 * output k of point i goes to values[k * stride + i]. */
keel_status keel_evaluate_columns(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                                  const double *const *columns, double *values, size_t stride,
                                  keel_error *err);
/** The branches of an extreme at one point, for an evaluator with no outside model. Every rank runs the model
 * itself, since there may be very many. Counts one model call. `*is_valid` is false if the model fails there.
 */
keel_status keel_evaluate_branches(keel_analysis *analysis, keel_evaluator *evaluator, keel_extreme extreme,
                                   const double *point, double *scores, bool *is_valid, keel_error *err);

/** Why a model failed in the latest evaluation, with any kept folder; NULL if none did. */
const char *keel_latest_failure(const keel_analysis *analysis);
/** KEEL_ERR_ANALYSIS: `what` ("limit state 'bending'") is not a number at this point; with the model's own
 * reason, if a model failed in the latest evaluation. */
keel_status keel_fail_at_point(keel_analysis *analysis, const char *what, const double *point,
                               keel_error *err);

#endif
