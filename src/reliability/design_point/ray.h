/* One output of a surface as seen from the origin, and where rays from the origin cross its boundary. */
#ifndef KEEL_RELIABILITY_RAY_H
#define KEEL_RELIABILITY_RAY_H

#include "engine/surface.h"

typedef struct {
    keel_surface *surface;
    size_t output;
    double origin; /* g there */
} keel_view;

/** True if `g` is on the other side of the boundary from the origin; never for NaN. */
static inline bool keel_view_crossed(const keel_view *view, double g)
{
    return view->origin > 0 ? g <= 0 : g > 0;
}

/** `g` with the sign that is positive at the origin: smaller means nearer to crossing, or further past it. */
static inline double keel_view_margin(const keel_view *view, double g)
{
    return view->origin > 0 ? g : -g;
}

/** Collective, like the next two. Evaluates the origin. */
keel_status keel_view_open(keel_surface *surface, size_t output, keel_view *out, keel_error *err);
/** The output at `count` rows of `u`. */
keel_status keel_view_evaluate(const keel_view *view, size_t count, const double *u, double *g,
                               keel_error *err);
/** Moves each row of `u`, which has crossed and has the value `g`, towards the origin until it lies within
 * `tolerance` of a point that has not, and updates `g`. It brackets, so it works across jumps. */
keel_status keel_view_pull_in(const keel_view *view, double tolerance, size_t count, double *u, double *g,
                              keel_error *err);

#endif
