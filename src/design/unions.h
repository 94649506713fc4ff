/* An extreme, inside a model or as the min, max or abs of a formula, fails when any of its branches does, so
 * its target is one for all its design points together. A solver holds each point by itself, and is therefore
 * given a higher target. */
#ifndef KEEL_DESIGN_UNIONS_H
#define KEEL_DESIGN_UNIONS_H

#include "design/check.h"
#include "reliability/sampling/sampled_check.h"

/** Sets the targets of such limit states to what should give their unions the indices `goals`, judging by a
 * check.
 * `*is_moved` tells whether one changed. */
keel_status keel_unions_aim(keel_arena *arena, keel_design *design, const keel_check *check,
                            const double *goals, bool *is_moved, keel_error *err);
/** Where samples show that branches which no search found take such a limit state well under its goal, raises
 * its target and its entry of `aims` by the difference. True if it did. */
bool keel_unions_raise(keel_design *design, const keel_check *check, const keel_sampled_check *sampled,
                       const double *goals, double *aims);
/** Puts the union's index and its goal in the first limit of each, and judges it by those. */
keel_status keel_unions_judge(keel_arena *arena, keel_check *check, const keel_sampled_check *sampled,
                              const double *goals, keel_error *err);

#endif
