/* The expected events of a plan whose units share the variables of their site.
 *
 * Each sampled path has one site, and a life of its own for each unit that may be put there. Given the site
 * the units are independent, so the renewal equation holds path by path. */
#ifndef KEEL_LIFECYCLE_PLANNING_SUCCESSION_H
#define KEEL_LIFECYCLE_PLANNING_SUCCESSION_H

#include "lifecycle/planning/units.h"

/** Collective, or local inside a task. Adds the later units to `units`, whose first one has successors.
 * `source` is that of a new unit, and `dates` the most for which the later units are all independent. */
keel_status keel_succession_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source *source,
                                   keel_stream stream, size_t dates, keel_units *units, keel_error *err);
/** As keel_units_expect. */
void keel_succession_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan,
                            keel_question question, keel_expectation *out);

#endif
