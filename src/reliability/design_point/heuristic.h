/* The global search for design points of the heuristic-based reliability method (Rojas, 2008): waves of
 * population searches, each polished, and each steered away from what the earlier ones found. */
#ifndef KEEL_RELIABILITY_HEURISTIC_H
#define KEEL_RELIABILITY_HEURISTIC_H

#include "reliability/design_point/explore.h"
#include "reliability/design_point/population.h"
#include "reliability/design_point/ray.h"

typedef struct {
    keel_search search;
    size_t waves, colonies; /* the populations of a wave advance together */
    size_t size, generations;
    size_t scatter; /* random points that seed a wave */
    double radius;  /* of the box */
    keel_form_settings form;
    keel_stream stream;
} keel_heuristic_settings;

/** An effort that suits the surface's dimension and cost; finite differences for polishing. */
keel_heuristic_settings keel_heuristic_defaults(const keel_surface *surface);
/** Only their counts. */
keel_heuristic_settings keel_heuristic_effort(size_t dimension, keel_cost cost);

/** Collective, and checkpointed. `*out` lives in `arena`; `*undefined` gains the points where g was not a
 * number. */
keel_status keel_heuristic_search(keel_arena *arena, keel_surface *surface,
                                  const keel_heuristic_settings *settings, size_t output, keel_point_set *out,
                                  int64_t *undefined, keel_error *err);

/** Collective. Moves `u`, which has crossed the boundary and has the value `*g`, to a nearest point of the
 * boundary without gradients, across kinks and jumps. It stops early if it cannot get below `worthwhile`. */
keel_status keel_polish_direction(const keel_view *view, keel_stream stream, double worthwhile, double *u,
                                  double *g, keel_error *err);

#endif
