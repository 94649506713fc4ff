/* Private to the joint law: the law of a variable whose keys are functions of other variables, its parents.
 */
#ifndef KEEL_PROBABILITY_CONDITIONAL_H
#define KEEL_PROBABILITY_CONDITIONAL_H

#include "probability/joint.h"

typedef struct keel_conditional_law keel_conditional_law;

/** Borrows `spec` and `name`. `x` is any point, of which no value is used. */
keel_status keel_conditional_create(keel_arena *arena, const keel_conditional *spec, const char *name,
                                    const double *x, keel_conditional_law **out, keel_error *err);
/** Turns the scores in the variable's row of a block into its values, given the rows of its parents. A point
 * at which the keys define no law gets NaN. */
void keel_conditional_map(keel_conditional_law *law, size_t count, double *x, size_t x_stride);
/** The law for these values of the keys, in `arena`. */
keel_status keel_conditional_of_keys(keel_arena *arena, keel_conditional_law *law, const double *keys,
                                     keel_law_effort effort, const keel_law **out, keel_error *err);
/** The law given the parents in the point `x`, or NULL. It lasts until the next call for this variable. */
const keel_law *keel_conditional_at(keel_conditional_law *law, const double *x, keel_law_effort effort);
/** The derivatives of the variable by its parents, at the point `x` and with its score held. */
void keel_conditional_slopes(keel_conditional_law *law, const double *x, double score, double *by_parent);

/** The law of the variable alone, as a mixture of those for `count` rows of keys. Borrows both arrays. */
keel_status keel_conditional_marginal(keel_arena *arena, keel_conditional_law *law, size_t key_count,
                                      size_t count, const double *keys, double *weights, const keel_law **out,
                                      keel_error *err);

#endif
