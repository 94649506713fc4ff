/* A system of limit states as a system of planes. */
#ifndef KEEL_RELIABILITY_LINEARISE_H
#define KEEL_RELIABILITY_LINEARISE_H

#include "reliability/design_point/explore.h"
#include "reliability/system/first_order.h"

typedef struct {
    keel_planes planes;
    keel_system system;    /* over the planes */
    const size_t *outputs; /* the limit state behind each plane */
    keel_point_set
        points;        /* the design points of the system; `unexplained` counts the cut sets without planes */
    size_t impossible; /* cut sets whose members were not found to fail together; they have no planes */
    size_t rough;      /* cut sets that stand as the one plane through a hint */
} keel_linear_system;

/** Collective. `sets` holds the design points of each output. A limit state that is a cut set alone gives a
 * plane at each of them. A larger cut set gives its members' planes at each of its joint design points or,
 * unless `joint`, at their own nearest ones. `hints` is NULL, or has for each cut set points where it is
 * known to fail.
 * `*out` lives in `arena`. */
keel_status keel_system_linearise(keel_arena *arena, keel_surface *surface,
                                  const keel_form_settings *settings, const keel_system *system,
                                  const keel_point_set *sets, const keel_point_set *hints, bool joint,
                                  keel_linear_system *out, keel_error *err);

/** The first-order probability of one limit state from all its design points. */
keel_status keel_point_set_probability(keel_arena *arena, const keel_point_set *set, size_t dimension,
                                       double *pf, keel_error *err);

#endif
