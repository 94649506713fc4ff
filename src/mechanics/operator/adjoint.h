/* One step of the adjoint of a path (Michaleris et al., 1994), for any element and any material.
 *
 * A step takes the state h to H(u, h, p), where R(u, h, p) = 0. Given the multipliers b of the state after
 * it, the multipliers d of the residual make b . H + d . R stationary in u. Its derivative by h is then the
 * multipliers of the state before, and that by p the step's share of the gradient.
 *
 * Each derivative is a difference of the element's own response, with every material point held to its
 * tangent so that no difference crosses a yield surface. The tangents are symmetric, so the transposed
 * derivatives by u are the forces of an initial stress. */
#ifndef KEEL_MECHANICS_OPERATOR_ADJOINT_H
#define KEEL_MECHANICS_OPERATOR_ADJOINT_H

#include "mechanics/operator/residual.h"

typedef struct keel_adjoint keel_adjoint;

/** A converged step. */
typedef struct {
    const double *motions, *factors, *before, *after;
    double *multipliers; /* b, laid out as a state */
} keel_converged_step;

keel_status keel_adjoint_create(keel_arena *arena, keel_nonlinear *op, keel_adjoint **out, keel_error *err);
/** Borrows the step until the next one. */
void keel_adjoint_open(keel_adjoint *adjoint, const keel_converged_step *step);
/** Adds to a nodal vector the derivative of b . H + d . R by the motions; `d` is nodal, and may be NULL. */
void keel_adjoint_by_motion(keel_adjoint *adjoint, const double *d, double *by_motion);
/** The derivative of b . H along `rates` of the factors. */
double keel_adjoint_by_factor(keel_adjoint *adjoint, const double *rates);
/** Adds the derivative by the inputs, but for that of the dead loads and of imposed motions, to a gradient,
 * and that by the motions to `by_motion` unless it is NULL. Then puts the multipliers of `before` in place of
 * b. */
void keel_adjoint_close(keel_adjoint *adjoint, const double *d, double *by_motion, double *gradient);

/** Lists the inputs of an element and of the loads that it feels in body->dependences. */
size_t keel_adjoint_dependences(const keel_nonlinear *op, const keel_nonlinear_element *own);
/** The plan of an element at a nearby point, valid until the next call. */
const keel_element_plan *keel_adjoint_plan(keel_adjoint *adjoint, const keel_nonlinear_element *own,
                                           const keel_element *nearby);
/** The step that moves an element's nodes by about `share` of its size along `direction`; 0 if that is zero.
 */
double keel_element_step(const keel_body *body, const keel_element *element, const double *direction,
                         double share);

#endif
