/* The search for all the design points that matter, of a limit state or of a system. It probes standard
 * space for failures that the points found so far do not explain, and runs FORM from there. No search proves
 * that it has found them all. */
#ifndef KEEL_RELIABILITY_EXPLORE_H
#define KEEL_RELIABILITY_EXPLORE_H

#include "reliability/design_point/form.h"

typedef struct {
    size_t count;              /* 0 if no search converged */
    keel_design_point *points; /* converged and distinct, by increasing |beta| */
    keel_design_point first;   /* the search from the origin, however it ended */
    size_t unexplained; /* searches from a failed probe that did not converge: a region may be missing */
    bool budget_spent;
    double
        nearest_crossing; /* if not 0, the boundary passes this near the origin, and nearer than points[0] */
} keel_point_set;

typedef struct {
    keel_form_settings form;
    int64_t max_calls; /* for this call, give or take one batch; 0 for no limit */
    size_t max_points;
    double beta_window; /* points farther than the nearest by more than this are dropped */
    /** 0: a few probes, and searches only from those that fail. 1: more, and from promising safe ones too.
     * Higher values repeat the random probes. */
    int effort;
    keel_stream stream;
} keel_explore_settings;

/** keel_form_defaults, no limit on calls, 16 points, a window of 2, effort 1. */
keel_explore_settings keel_explore_defaults(const keel_surface *surface);

/** Collective, like the next two. The design points of one output; `*out` lives in `arena`. */
keel_status keel_explore(keel_arena *arena, keel_surface *surface, const keel_explore_settings *settings,
                         size_t output, keel_point_set *out, keel_error *err);
/** The same after a search from the origin that has been run already. */
keel_status keel_explore_from(keel_arena *arena, keel_surface *surface, const keel_explore_settings *settings,
                              const keel_design_point *first, keel_point_set *out, keel_error *err);

/** Points that have been evaluated already: u[point][axis] and g[point][output]. */
typedef struct {
    size_t count;
    const double *u, *g;
} keel_probes;

/** Adds to `set` the design points that searches reach from the probes which it does not explain. `strays`
 * receives, as rows, the near points of the boundary from which a search did not converge. */
keel_status keel_explore_probes(keel_arena *arena, keel_surface *surface,
                                const keel_explore_settings *settings, size_t output, keel_probes probes,
                                keel_point_set *set, keel_buffer *strays, keel_error *err);

/** The design points of a system, from `sets`, those of each output: the points of a limit state that is a
 * cut set alone, and the joint design points (system/joint_point.h) of larger cut sets. For the latter
 * `output` is the first member, alpha is u / |u|, and beta is 0 if the origin lies in the cut set. */
keel_status keel_explore_system(keel_arena *arena, keel_surface *surface,
                                const keel_explore_settings *settings, const keel_system *system,
                                const keel_point_set *sets, keel_point_set *out, keel_error *err);

/** Adds a copy of a converged point in its place, unless the set holds it. True if it was new. A set starts
 * as {0}; a failed allocation marks the arena. */
bool keel_point_set_add(keel_arena *arena, keel_point_set *set, const keel_design_point *point,
                        size_t dimension);
/** The share of the origin's margin that the points' tangent planes leave at u; at most 1. */
double keel_point_set_margin(const keel_point_set *set, size_t dimension, const double *u);
/** Symmetric structures have design points that are images of one another. Appends, as rows, each point's
 * image through the origin, and `with_axes` those across the axes that matter to it. */
void keel_point_set_images(const keel_point_set *set, size_t dimension, bool with_axes, keel_buffer *images);
/** Drops the points past the window and past the largest count. */
void keel_point_set_trim(keel_point_set *set, const keel_explore_settings *settings);
/** The settings of its FORM searches, with `max_calls` from now on as their limit. */
keel_form_settings keel_explore_form_settings(const keel_surface *surface,
                                              const keel_explore_settings *settings);

#endif
