/* Values and gradients of a function of rows, exact or by finite differences, with the calls at equal points
 * shared. It serves surfaces, in standard space, and the design methods, in physical space. */
#ifndef KEEL_RELIABILITY_DIFFERENCES_H
#define KEEL_RELIABILITY_DIFFERENCES_H

#include "base/arena.h"
#include "base/error.h"

/** One output at one point. */
typedef struct {
    size_t output;
    const double *u;
    double g; /* written, unless `g_known` */
    bool g_known;
    double *gradient; /* written; NULL for the value alone */
    double step; /* of finite differences, negative for backward ones; 0 for the usual, or exact gradients */
} keel_query;

typedef struct {
    size_t width, output_count;
    void *context;
    /** points[point][axis] and values[point][output]. */
    keel_status (*evaluate)(void *context, size_t count, const double *points, double *values,
                            keel_error *err);
    /** NULL without exact gradients. jacobian[point][output][axis]; `values` is NULL if they are known. */
    keel_status (*differentiate)(void *context, size_t count, const double *points, double *values,
                                 double *jacobian, keel_error *err);
    /** The usual step along an axis, with its sign. */
    double (*step)(void *context, const double *point, size_t axis);
    /** Optional. Whether query number `query` needs that derivative. */
    bool (*wants)(void *context, size_t query, size_t axis);
    bool mends_exact; /* an exact derivative that is not a number is taken by a difference */
    bool is_central; /* the mean of the differences both ways, at twice the calls; or the one that is a number
                      */
} keel_differenced;

/** Collective. Finds the unknown values, and the wanted entries of the gradients that are not finite. A
 * difference that is not a number is taken the other way, and stays NaN if that fails too. */
keel_status keel_answer_queries(keel_arena *arena, const keel_differenced *function, size_t count,
                                keel_query *queries, keel_error *err);

/** For runs that are made already, and whose steps need not lie along the axes: a crashed run is repeated a
 * little aside, and a change of variables turns the steps. Solves steps[step][axis] gradient =
 * changes[output][step] in place, and spoils `steps`. An axis that its own step does not move gets no slope.
 * `pivots` holds `width`. */
void keel_simplex_gradients(size_t width, size_t output_count, double *steps, int *pivots, double *changes);

#endif
