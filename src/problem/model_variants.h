/* Cheaper stand-ins for a model: those that its section lists under `variants`, and those that it offers. */
#ifndef KEEL_PROBLEM_MODEL_VARIANTS_H
#define KEEL_PROBLEM_MODEL_VARIANTS_H

#include "problem/problem.h"

enum { KEEL_MOST_VARIANTS = 6 }; /* of one model: six halvings of a mesh span a factor of 1e5 in size */

/** Refuses a list of variants that is malformed or too long. */
keel_status keel_variants_check(const keel_value *variants, keel_error *err);
/** The section of the model that `variant` describes: the keys of `section`, changed by the variant's. */
keel_value *keel_variant_section(keel_arena *arena, const keel_value *section, const keel_value *variant);
/** The room for the next variant, in a study of `model_count` models. */
keel_problem_model *keel_variant_entry(const keel_problem *problem, size_t model_count);
/** Enters the model in that room as a variant of the latest model, from its entry under `variants`. */
keel_status keel_variant_add(keel_problem *problem, const keel_problem_model *entry,
                             const keel_value *variant, keel_error *err);
/** Enters those that the latest model offers itself. */
keel_status keel_variants_add_offered(keel_problem *problem, size_t model_count, keel_error *err);

#endif
