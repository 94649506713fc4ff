/* Taking over from an earlier run what still holds after any edit of the study. First rank only. */
#ifndef KEEL_STUDY_RESUME_H
#define KEEL_STUDY_RESUME_H

#include "study/plan.h"

/** Adds a sentence to provenance/kept: what this start took over, and what it did not. */
KEEL_PRINTF(2, 3) void keel_say_kept(keel_value *tree, const char *format, ...);
/** The identity that a results tree records, in its arena; NULL if it has none. */
keel_value *keel_recorded_identity(const keel_value *tree);

/** `tree` is that of a new run. If nothing but a rising budget tells it from `earlier`, it becomes that;
 * otherwise it gets the analyses that still hold, and `*is_edited` is set. `edited_file` is NULL, or the name
 * of one that a model reads in place. */
keel_status keel_resume(const keel_plan *study, const keel_value *earlier, const char *edited_file,
                        keel_value *tree, bool *is_edited, keel_error *err);

#endif
