/* Where to draw paths so that rare failures are seen at every age: a mixture of normal laws in standard
 * space, one at the most likely point given the observations and one at each design point of a few ages. */
#ifndef KEEL_LIFECYCLE_PATHS_GUIDE_H
#define KEEL_LIFECYCLE_PATHS_GUIDE_H

#include "inference/observation.h"
#include "lifecycle/crossing/profile.h"
#include "lifecycle/paths/grid.h"

/** The processes reach this centre's scores at one of the nodes first..last, each as likely. */
typedef struct {
    double share;
    size_t first, last;
    const double *y;
    size_t event; /* that fails there */
} keel_centre;

/** Centres are in the coordinates y of u = mode + factor y, in which the observations leave a unit spread. */
typedef struct {
    size_t count;
    keel_centre *centres;
    double prior_share; /* of the paths are drawn with no regard to all this, which bounds the weights */
    double *mode;
    double *factor;   /* lower triangular; NULL for the identity */
    double log_scale; /* makes the weights of order 1 */
} keel_guide;

/** Collective. Nodes of the profile that have no design point are passed over. */
keel_status keel_guide_create(keel_arena *arena, const keel_life *life, const keel_profile *profile,
                              const keel_observations *observations, const keel_path_grid *grid,
                              keel_guide *out, keel_error *err);

#endif
