/* The outer iteration that the design methods share: sequential approximation in a trust region.
 *
 * A method gives rows, which are functions of the design such as beta - target. Each row is approximated by a
 * quadratic whose curvature is learnt from its gradients, and the optimiser solves the approximate problem,
 * with the true cost and constraints where these need no model. Rows that are far from active are not asked
 * for again until the design has moved enough. Every iteration is checkpointed. */
#ifndef KEEL_DESIGN_DESCENT_H
#define KEEL_DESIGN_DESCENT_H

#include "design/design.h"

typedef struct {
    bool wanted; /* set by the descent: fill in the rest, which is zeroed, or leave the row out */
    bool used;
    double value;     /* must be >= 0; NaN if it cannot be evaluated */
    double *gradient; /* in the design */
    double unit;      /* the change of the value that is worth 1 in beta; 0 if there is none */
    bool is_free;     /* no constraint by itself: it only feeds `combine` */
    double reach;     /* it matters up to this many more units above 0 than other rows; may be infinite */
    double unsettled; /* in a single loop, how far its point in standard space still has to go */
} keel_row;

/** What a method makes of all its rows: a term of the cost, and one more constraint. */
typedef struct {
    double cost, margin;                 /* the margin is in units of beta, and 1 to begin with */
    double *cost_slopes, *margin_slopes; /* for each row; zeroed */
} keel_combination;

typedef struct {
    const char *label;
    size_t row_count;
    keel_status (*evaluate)(void *context, const double *d, keel_row *rows, keel_error *err);
    /** Optional, and must call no model. `values` are approximate, and infinite for unused rows. */
    keel_status (*combine)(void *context, const double *values, keel_combination *out, keel_error *err);
    void *context;
    /** The rows change from one call to the next, as their points in standard space do. No step can then be
     * judged, so all are taken, and the region shrinks when they turn back. */
    bool single_loop;
    bool silent;           /* adds nothing to the history */
    const keel_kept *kept; /* the method's own state */
    size_t kept_count;
} keel_descent_task;

typedef struct keel_descent keel_descent;

/** Copies the task. */
keel_status keel_descent_create(keel_arena *arena, keel_design *design, const keel_descent_task *task,
                                keel_descent **out, keel_error *err);
/** Collective. Moves d to a local optimum within `lower` and `upper` (NULL for the design's bounds). A later
 * run starts with the curvature that this one learnt. */
keel_status keel_descent_run(keel_descent *descent, const double *lower, const double *upper, double *d,
                             keel_design_stop *stop, keel_error *err);
/** What a loop around several runs has to keep. */
keel_kept keel_descent_memory(const keel_descent *descent);
/** After a run: the objective, and for a row the rise of the objective per unit rise of its limit. */
double keel_descent_objective(const keel_descent *descent);
double keel_descent_multiplier(const keel_descent *descent, size_t row);

/** Creates a descent and runs it once. */
keel_status keel_descend(keel_design *design, const keel_descent_task *task, double *d,
                         keel_design_stop *stop, keel_error *err);

#endif
