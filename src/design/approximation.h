/* The approximate problem of design/descent.c.
 *
 * It lives in coordinates y that are the logarithm of a design variable far from zero and linear near it, so
 * that a step is a relative change whatever the units. Its quantities are the objective, the constraints, the
 * method's rows and, last, the margin that `combine` gives. */
#ifndef KEEL_DESIGN_APPROXIMATION_H
#define KEEL_DESIGN_APPROXIMATION_H

#include "design/descent.h"

/** What is known of one quantity. The arrays of keel_approximation hold the rest. */
typedef struct {
    int64_t used, is_free;
    double value, unit, reach, unsettled;
    double multiplier;
} keel_quadratic;

typedef struct {
    keel_design *design;
    const keel_descent_task *task;
    keel_arena *arena;
    size_t size, count; /* variables, quantities */
    keel_kept memory;   /* one block, with the next four */
    keel_quadratic *quadratics;
    double *centres, *slopes, *hessians;
    double *lower, *upper;      /* of y */
    double *values, *gradients; /* of every quantity, where keel_approximation_evaluate was last called */
    double *weights;            /* what turns each value into a distance in y */
    double *d, *shift, *residual, *row_slopes, *allowance;
} keel_approximation;

keel_status keel_approximation_create(keel_arena *arena, keel_design *design, const keel_descent_task *task,
                                      keel_approximation *out, keel_error *err);

double keel_coordinate_of(const keel_design *design, size_t k, double value);
void keel_design_at(const keel_design *design, const double *y, double *d);
/** Turns a gradient in d into one in y. */
void keel_gradient_to_coordinates(const keel_design *design, const double *d, double *gradient);

/** The quadratic of one quantity at y; `gradient` may be NULL. */
double keel_approximation_predict(keel_approximation *model, size_t quantity, const double *y,
                                  double *gradient);
/** Corrects its curvature so that it has this gradient at y, if the two points tell of a smooth function. */
void keel_approximation_learn(keel_approximation *model, size_t quantity, const double *y, double value,
                              const double *gradient);

/** Fills `values` and, on request, `gradients`. Entries of `known` (which may be NULL) that are not NaN stand
 * in for the quadratics. */
keel_status keel_approximation_evaluate(keel_approximation *model, const double *y, const double *known,
                                        bool with_gradients, keel_error *err);
/** Sets the weights from the last evaluation, which had gradients. */
void keel_approximation_weigh(keel_approximation *model);
/** The length of the vector of weighted violations at the last evaluation. */
double keel_approximation_violation(const keel_approximation *model);

/** Finds the best point within `radius` of `centre`: the least violation and then the least cost. Sets the
 * multipliers. */
keel_status keel_approximation_solve(keel_approximation *model, const double *centre, double radius,
                                     double *y, keel_error *err);

#endif
