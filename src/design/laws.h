/* The joint law as a function of the design, and how a physical point moves with the design through it. */
#ifndef KEEL_DESIGN_LAWS_H
#define KEEL_DESIGN_LAWS_H

#include "design/design.h"

/** Gives each variable a value under a joint law. keel_joint_map is one, with u for `data`. */
typedef void (*keel_placement)(const keel_joint *joint, const double *data, double *x);

/** Every variable at its mean, or its median where it has no mean. Ignores `data`. */
void keel_place_at_means(const keel_joint *joint, const double *data, double *x);

/** For keel_design_create. */
keel_status keel_design_laws_create(keel_design *design, keel_error *err);

/** The joint law at d, valid until another design is asked for; NULL if a law is not valid there. */
keel_status keel_design_joint(keel_design *design, const double *d, const keel_joint **out, keel_error *err);

/** Adds (dx/dd)^T `dx` to `dd`, for the point that `place` gives with `data` held fixed, at the design last
 * passed to keel_design_joint. Differences the laws, and so calls no model. */
keel_status keel_design_follow_laws(keel_design *design, keel_placement place, const double *data,
                                    const double *dx, double *dd, keel_error *err);

#endif
