/* Following a stage of loading, in automatic increments, to a multiple or to collapse. */
#ifndef KEEL_MECHANICS_STEP_PATH_H
#define KEEL_MECHANICS_STEP_PATH_H

#include "mechanics/step/newton.h"

typedef enum {
    KEEL_PATH_REACHED,     /* the multiple that was asked for; the rest are ways to collapse short of it */
    KEEL_PATH_LIMIT_POINT, /* the load falls */
    KEEL_PATH_MECHANISM,   /* it stays level */
    KEEL_PATH_BIFURCATION, /* the path goes on, but is no longer stable */
    KEEL_PATH_RUPTURE      /* a point reaches its ultimate strain */
} keel_path_ending;

typedef struct {
    keel_path_ending ending;
    double multiple;
    /* Two equilibria about it, the second a step from the first; `high` is NULL if `low` is the end itself.
     */
    keel_equilibrium *low, *high;
    double share;           /* of the way from one to the other */
    double ratio;           /* of a rupture: the change of the multiple over that of the damage */
    const double *mode;     /* of a bifurcation, on the unknowns */
    keel_equilibrium *last; /* the farthest that was found */
} keel_path_end;

typedef struct {
    keel_newton *newton;
    keel_arena *arena;   /* for the equilibria of one point */
    bool seeks_collapse; /* in this stage or a later one: see keel_nonlinear_damage */
    bool keeps_states;   /* of every increment, for a gradient; otherwise only those at the ends */
} keel_path;

/** `from` is NULL for the unloaded structure, and `target` is infinite to find the collapse. The stage must
 * outlive the result. KEEL_ERR_ANALYSIS if the path is lost, which says nothing of the structure. */
keel_status keel_path_follow(const keel_path *path, keel_equilibrium *from, keel_stage *stage, double target,
                             keel_path_end *out, keel_error *err);

#endif
