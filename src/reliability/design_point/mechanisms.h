/* A short search for the other mechanisms of a collapse factor in many variables. */
#ifndef KEEL_RELIABILITY_DESIGN_POINT_MECHANISMS_H
#define KEEL_RELIABILITY_DESIGN_POINT_MECHANISMS_H

#include "reliability/design_point/explore.h"

bool keel_has_collapse_factor(const keel_problem *problem);
bool keel_is_collapse_factor(const keel_problem *problem, keel_extreme extreme);
/** True if the output has no branches but mechanisms, and too many variables to probe them all. */
bool keel_mechanisms_suit(const keel_surface *surface, size_t output);
/** Collective. Starts `set` from the converged design point `first`. */
keel_status keel_explore_mechanisms(keel_arena *arena, keel_surface *surface,
                                    const keel_explore_settings *settings, const keel_design_point *first,
                                    keel_point_set *set, keel_error *err);

#endif
