/* Where the branches of an extreme inside a model lead. Each branch that the model lists is read one step
 * along each axis, to either side, so that the work does not grow with their number. Those that promise to
 * rise highest give one direction each, in which a probe is laid. */
#ifndef KEEL_RELIABILITY_DESIGN_POINT_BRANCHES_H
#define KEEL_RELIABILITY_DESIGN_POINT_BRANCHES_H

#include "reliability/design_point/explore.h"

/* `surface` is one of keel_surface_create. */

/** True if the output reads an extreme inside a model. */
bool keel_surface_has_extreme(const keel_surface *surface, size_t output);
/** Collective, like the next. Evaluated probes, in `arena`, round the nearest of the `known` points; none if
 * that would take over `max_calls` (0 for no limit). */
keel_status keel_branch_probes(keel_arena *arena, keel_surface *surface, size_t output,
                               const keel_point_set *known, int64_t max_calls, keel_probes *out,
                               keel_error *err);
/** Adds to `set` the design points to which those probes lead. */
keel_status keel_explore_branches(keel_arena *arena, keel_surface *surface,
                                  const keel_explore_settings *settings, size_t output, keel_point_set *set,
                                  keel_error *err);

#endif
