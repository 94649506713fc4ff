/* A study's dear models, each replaced by a surrogate of its outputs over its own inputs.
 *
 * Those inputs cover design and random variables alike, and one run teaches every output. The formulas round
 * the models stay exact, with their kinks and with the variables that no model reads. */
#ifndef KEEL_DESIGN_LEARNED_MODELS_H
#define KEEL_DESIGN_LEARNED_MODELS_H

#include "engine/evaluate.h"
#include "engine/state.h"

typedef struct keel_learned_models keel_learned_models;

/** `*out` is NULL unless the limit states need a dear model without exact gradients that a surrogate can
 * take. Evaluates nothing. */
keel_status keel_learned_models_create(keel_arena *arena, keel_analysis *analysis, keel_learned_models **out,
                                       keel_error *err);
/** The problem with the surrogates in place of the models; it can be evaluated after a fit. */
keel_problem *keel_learned_problem(keel_learned_models *models);
/** The inputs of the widest surrogate. */
size_t keel_learned_width(const keel_learned_models *models);
size_t keel_learned_run_count(const keel_learned_models *models);
/** Appends keel_kept entries for a loop, which has to fit again after a resume. */
void keel_learned_keep(keel_learned_models *models, keel_buffer *kept);

/** Collective. Runs the true models at rows of the problem's inputs, and gives g[point][limit state]. A run
 * that fails gives NaN and no error. */
keel_status keel_learned_run(keel_learned_models *models, size_t count, const double *points, double *g,
                             keel_error *err);
/** Collective. Fits the surrogates to the first `count` runs. */
keel_status keel_learned_fit(keel_learned_models *models, size_t count, keel_error *err);
/** The limit states by the surrogates at such rows, and their standard errors, both [point][limit state]. */
keel_status keel_learned_predict(keel_learned_models *models, size_t count, const double *points, double *g,
                                 double *deviations, keel_error *err);

#endif
