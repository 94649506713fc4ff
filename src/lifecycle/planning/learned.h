/* Design over a life on surrogates of dear models (design/learning.h). */
#ifndef KEEL_LIFECYCLE_PLANNING_LEARNED_H
#define KEEL_LIFECYCLE_PLANNING_LEARNED_H

#include "design/learning.h"
#include "lifecycle/planning/brief.h"

/** The surrogates that could serve a brief, or NULL. Evaluates nothing. */
keel_status keel_brief_surrogates(const keel_brief *brief, keel_learned_models **out, keel_error *err);
/** Collective. Calls `run`, which reads its own brief from the analysis and writes its result, on surrogates.
 * If there are none, or true runs do not confirm them, it leaves `*is_done` false and the result empty. */
keel_status keel_brief_run_learned(const keel_brief *brief,
                                   keel_status (*run)(void *context, keel_error *err), void *context,
                                   bool *is_done, keel_error *err);

#endif
