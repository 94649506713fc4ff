/* Local optimisation of smooth functions under bounds and constraints, on NLopt's SLSQP (Kraft, 1988).
 *
 * The wrapper scales the variables and the functions, steps back from points that are not numbers, restarts
 * SLSQP when it stops early, and judges the result by the KKT conditions instead of by SLSQP's word. */
#ifndef KEEL_NUMERIC_OPTIMISER_H
#define KEEL_NUMERIC_OPTIMISER_H

#include "base/arena.h"

typedef struct {
    size_t variable_count, inequality_count, equality_count;
    const double *lower, *upper; /* NULL, or entries that may be infinite */
    const double *scale;         /* a typical change of each variable; NULL takes it from x and the bounds */
    /** values[0] is the objective, to be minimised; then come the inequalities, which hold when >= 0, and the
     * equalities. `gradients` is NULL or has a row for each of them. x is always within the bounds. Write NaN
     * where x cannot be evaluated; a status other than KEEL_OK ends the search and is passed up. Gradients
     * may be asked for at the point that was just evaluated without them. */
    keel_status (*evaluate)(void *context, const double *x, double *values, double *gradients,
                            keel_error *err);
    void *context;
    bool values_only;       /* `evaluate` has no gradients: take central differences */
    double tolerance;       /* on the distance to each constraint, in scaled variables; 0 means 1e-9 */
    double optimality;      /* on the KKT residual; 0 means 1e-7 */
    size_t max_evaluations; /* 0 means 1000 + 100 for each variable; differences are not counted */
} keel_optimisation;

typedef enum {
    KEEL_OPTIMUM_FOUND,   /* feasible, and the KKT conditions hold as far as rounding lets them */
    KEEL_OPTIMUM_STALLED, /* feasible, and no better point was found, but they do not hold: a kink, noise */
    KEEL_OPTIMUM_INFEASIBLE, /* x is a local minimum of the violation */
    KEEL_OPTIMUM_BUDGET,     /* max_evaluations was reached; x is the best point so far */
    KEEL_OPTIMUM_UNDEFINED   /* the start cannot be evaluated */
} keel_optimiser_stop;

typedef struct {
    keel_optimiser_stop stop;
    double objective;
    double violation; /* the largest, as a distance in scaled variables */
    double residual;  /* the gradient of the Lagrangian relative to that of the objective */
    size_t evaluations;
    /* Set by the caller to NULL or to room for the result. */
    double *values;      /* as `evaluate` gives them */
    double *multipliers; /* for each constraint: the objective's rise per unit rise of its right-hand side */
} keel_optimum;

/** Moves x from the start to the best point found. Deterministic, and may be nested. Takes its work space
 * from a child of `arena`. */
keel_status keel_optimise(keel_arena *arena, const keel_optimisation *task, double *x, keel_optimum *out,
                          keel_error *err);

/** Finds the weights that bring a sum of `count` rows, each `width` long, nearest to `target` (Lawson and
 * Hanson, 1974). The first `signed_count` weights take either sign and the others are >= 0. Rows should be of
 * about unit length. `*distance` is what is left. */
keel_status keel_fit_multipliers(keel_arena *arena, size_t count, size_t signed_count, size_t width,
                                 const double *rows, const double *target, double *weights, double *distance,
                                 keel_error *err);

#endif
