/* Limit states as functions of independent standard normal variables: what reliability algorithms work on.
 * keel_surface_create gives those of the problem. A method may fill in its own (a surrogate, a pair of
 * dates, one limit state of many) and hand it to the same algorithms. */
#ifndef KEEL_ENGINE_SURFACE_H
#define KEEL_ENGINE_SURFACE_H

#include "engine/evaluate.h"

typedef struct keel_surface keel_surface;
struct keel_surface {
    keel_analysis *analysis;
    size_t dimension, output_count;
    const char *const *names; /* of the outputs */
    keel_cost cost;
    double precision; /* relative error of the model; 0 means rounding */
    /** Axis j of point i is u[j * stride + i]; output k goes to g[k * stride + i]. As keel_evaluate. */
    keel_status (*block)(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err);
    /** NULL without exact gradients. Rows: u[point][axis], g[point][output] (or NULL, as in
     * keel_evaluate_gradients) and gradient[point][output][axis]. */
    keel_status (*gradient)(keel_surface *surface, size_t count, const double *u, double *g, double *gradient,
                            keel_error *err);
    /** Optional: the physical point (a row of the problem's inputs) behind u, for results and messages. */
    void (*locate)(const keel_surface *surface, const double *u, double *point);
    const keel_joint *joint;   /* set by keel_surface_create, like the next; otherwise may be NULL */
    keel_evaluator *evaluator; /* for methods that work in physical space */
    void *self;
};

/** The surface of an evaluator (NULL for all the limit states) at a design and a time; both are copied.
 * Compiling is the dear part, so pass one evaluator when making many surfaces. */
keel_status keel_surface_create(keel_arena *arena, keel_analysis *analysis, keel_evaluator *evaluator,
                                const double *design, double time, keel_surface **out, keel_error *err);
/** For a surface from keel_surface_create: the problem's inputs behind a block of points. Fills `space` with
 * a column of `count` for each input, and points `columns` at them. */
void keel_surface_inputs(const keel_surface *surface, size_t count, size_t stride, const double *u,
                         double *space, const double **columns);
/** `block` for rows: u[point][axis] and g[point][output]. */
keel_status keel_surface_evaluate(keel_surface *surface, size_t count, const double *u, double *g,
                                  keel_error *err);
/** KEEL_ERR_ANALYSIS that names the output and the point u at which it is not a number. */
keel_status keel_surface_fail(keel_surface *surface, size_t output, const double *u, keel_error *err);

#endif
