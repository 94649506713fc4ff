/* Follows a set of paths through time at one design. */
#ifndef KEEL_LIFECYCLE_PATHS_WALK_H
#define KEEL_LIFECYCLE_PATHS_WALK_H

#include "lifecycle/paths/source.h"

/** The paths at a mark. Arrays are [event][path] unless noted; a margin fails when it is <= 0. */
typedef struct {
    size_t mark, count;
    const double *weights;   /* [path]; 0 for one that failed before the life's start */
    const double *margins;   /* now */
    const double *lowest;    /* so far */
    const double *failed_at; /* when it first failed, between two times of the grid; infinite if it has not */
    const double *inputs;    /* [input][path] */
    const double *extras;    /* [output][path]: what the evaluator has after the limit states */
    const double *lowest_even; /* over every other node only, like the next two with `counts` alone */
    const double *crossings;   /* from safe to failed, since the start */
    const double
        *is_undefined; /* [path]: 1 once a limit state has not been a number, and was taken as safe */
} keel_path_view;

typedef struct {
    const keel_path_source *source;
    keel_evaluator *evaluator; /* the limit states, and then any others */
    const double *design;
    const keel_joint *const *joints; /* at each time, or one for all; from keel_walk_bind */

    bool counts; /* fills the last three arrays, and heeds `on_failure: bound` */
    void (*visit)(void *context, const keel_path_view *view);
} keel_walk;

/** Sets `design`, which is borrowed, and `joints`. */
keel_status keel_walk_bind(keel_arena *arena, keel_walk *walk, const double *design, keel_error *err);
/** Collective, or local inside a task. Calls `visit` at each mark. */
keel_status keel_walk_run(const keel_walk *walk, const keel_paths *paths, void *context, keel_error *err);
/** True if crossings between nodes are allowed for: some process has the exponential correlation. */
bool keel_walk_is_corrected(const keel_path_source *source);

#endif
