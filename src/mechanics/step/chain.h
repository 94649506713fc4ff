/* Gradients on the factorisation already made (Haftka and Gurdal, 1992).
 *
 * An output depends on the inputs directly, and through the motions u of a static case. The second part goes
 * by adjoints, one solve an output, or directly, one solve an input, whichever are fewer. */
#ifndef KEEL_MECHANICS_STEP_CHAIN_H
#define KEEL_MECHANICS_STEP_CHAIN_H

#include "mechanics/operator/loads.h"
#include "mechanics/step/statics.h"

typedef struct keel_chain keel_chain;

/** For one point. uses[c] is how often keel_chain_add will be called for load case c, at most. */
keel_status keel_chain_create(keel_arena *arena, keel_statics *statics, const size_t *uses, keel_chain **out,
                              keel_error *err);
/** Adds by_motion . du/dinput to a gradient, now or in keel_chain_finish. The case must have been solved. */
keel_status keel_chain_add(keel_chain *chain, size_t load_case, const double *by_motion, double *gradient,
                           keel_error *err);
void keel_chain_finish(keel_chain *chain);

/** Sends the derivatives of the forces of a case, less those of the stiffness times its motions. */
void keel_pseudo_loads(keel_body *body, size_t load_case, const double *motions, const keel_slope_sink *sink);

/** factor * left' A right, for one of the body's matrices and nodal vectors. */
typedef struct {
    keel_matrix_kind kind;
    double factor;
    const double *left, *right;
    const double *motions; /* that stress a geometric stiffness */
    size_t load_case;      /* with them, the case whose temperatures do too */
} keel_form;

/** Adds its derivative with all three vectors fixed. */
void keel_form_slopes(keel_body *body, const keel_form *form, double *gradient);
/** Adds its derivative by `motions` to a nodal vector. */
void keel_form_by_motion(keel_body *body, const keel_form *form, double *by_motion);
/** Adds factor * weights . dforces/dinput for the forces of a case. */
void keel_work_slopes(keel_body *body, size_t load_case, double factor, const double *weights,
                      double *gradient);

#endif
