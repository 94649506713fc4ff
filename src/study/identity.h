/* What determines a study's results: a tree that a checkpoint records, and that a resume compares. */
#ifndef KEEL_STUDY_IDENTITY_H
#define KEEL_STUDY_IDENTITY_H

#include "study/plan.h"

/** The document without its budgets, with the seed and the hashes of its files; NULL without memory. */
keel_value *keel_plan_identity(const keel_plan *study, keel_arena *arena);
/** KEEL_ERR_INPUT, with the first difference in words. */
keel_status keel_identity_compare(const keel_value *recorded, const keel_value *current, keel_error *err);

/* Parts of an identity, in its arena; NULL without memory. `study` is the current one, also for a recorded
 * identity. */

/** What every analysis depends on. */
keel_value *keel_identity_of_problem(const keel_plan *study, const keel_value *identity);
/** What the analysis of that name depends on besides; an empty map if there is none. */
keel_value *keel_identity_of_analysis(const keel_value *identity, const char *name);
/** What decides whether a model run fails, and what that analysis does then. */
keel_value *keel_identity_of_policy(const keel_value *identity, const char *name);
/** What determines the outputs of the model of that name, and more. `names` is from keel_names_of_model. */
keel_value *keel_identity_of_model(const keel_value *identity, const char *name, const keel_value *names);

void keel_budgets_of(const keel_planned_analysis *planned, keel_value *out);
/** KEEL_ERR_INPUT unless each budget is the same or higher. */
keel_status keel_budgets_compare(const char *analysis, const keel_value *recorded, const keel_value *current,
                                 bool *raised, keel_error *err);

#endif
