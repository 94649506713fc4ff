/* The expected events of a plan whose units share the variables of their site.
 *
 * Each sampled path has one site, and a life of its own for each unit that may be put there. Given the site
 * the units are independent, so the renewal equation holds path by path. A slow process is part of the site
 * too, but only for a plan whose dates are known: a search gives each unit a path of its own. */
#ifndef KEEL_LIFECYCLE_PLANNING_SUCCESSION_H
#define KEEL_LIFECYCLE_PLANNING_SUCCESSION_H

#include "lifecycle/planning/units.h"

/** Collective, or local inside a task. The later units, from the `source` of a new one, for the sites of the
 * `first`, which have successors. `plan` and `dates` are as for keel_units_sample. */
keel_status keel_succession_sample(keel_arena *arena, const keel_brief *brief, keel_lives *first,
                                   const keel_path_source *source, keel_stream stream, const keel_plan *plan,
                                   size_t dates, keel_succession **out, keel_error *err);
/** As keel_units_expect. */
void keel_succession_expect(const keel_brief *brief, const keel_succession *succession, const keel_plan *plan,
                            keel_question question, keel_expectation *out);

#endif
