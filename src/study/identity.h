/* What must be the same for a run to resume from a file: everything in the study and its files but comments,
 * layout and budgets. */
#ifndef KEEL_STUDY_IDENTITY_H
#define KEEL_STUDY_IDENTITY_H

#include "study/plan.h"

keel_value *keel_plan_identity(const keel_plan *study, keel_arena *arena);
/** KEEL_ERR_INPUT that names the first difference. */
keel_status keel_identity_compare(const keel_value *recorded, const keel_value *current, keel_error *err);

/** Fills a map with the budgets of an analysis. */
void keel_budgets_of(const keel_planned_analysis *planned, keel_value *out);
/** KEEL_ERR_INPUT if a budget is now smaller. */
keel_status keel_budgets_compare(const char *analysis, const keel_value *recorded, const keel_value *current,
                                 bool *raised, keel_error *err);

#endif
