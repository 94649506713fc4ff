/* The joint design point of a cut set: the nearest point at which all its limit states fail. */
#ifndef KEEL_RELIABILITY_JOINT_POINT_H
#define KEEL_RELIABILITY_JOINT_POINT_H

#include "reliability/design_point/form.h"

/** Collective. Searches from point->u. On convergence beta is |u| and alpha is u / |u| (0 and the first
 * member's direction if the origin lies in the cut set); KEEL_FORM_BEYOND_CAP means that the members were not
 * found to fail together. Unless they are NULL, `betas` and the rows of `alphas` get each member's tangent
 * plane at the last point. */
keel_status keel_joint_point(keel_surface *surface, const keel_form_settings *settings, size_t member_count,
                             const size_t *members, keel_design_point *point, double *betas, double *alphas,
                             keel_error *err);

#endif
