/* One increment of a nonlinear path: Newton's method on PETSc's SNES, with the consistent tangent. */
#ifndef KEEL_MECHANICS_STEP_NEWTON_H
#define KEEL_MECHANICS_STEP_NEWTON_H

#include "mechanics/operator/residual.h"
#include "mechanics/step/statics.h"

/** A straight line through the loads: case c has the factor held[c] + multiple * rates[c]. */
typedef struct {
    const double *held, *rates;
    /* On the unknowns. The work, its product with the motions since the start, rises up to the first limit
     * point and through it. It is scaled to be the multiple while the response is linear. */
    double *control;
    bool imposes; /* a displacement or a temperature alone, so that the multiple itself is the control */
} keel_stage;

typedef struct keel_equilibrium keel_equilibrium;
struct keel_equilibrium {
    const keel_stage *stage;
    keel_equilibrium *previous; /* NULL for the unloaded structure */
    bool is_start;              /* it is `previous` again, as the start of a stage */
    bool is_by_work;            /* it was found at a given work, and not at a given multiple */
    double multiple, work;
    double slope;                 /* of the multiple by the work */
    int unstable_modes;           /* the negative pivots of the tangent */
    double force_scale;           /* the largest so far, for the tolerance */
    double *unknowns, *direction; /* the second by the work */
    double *state;
    double *factors; /* by case */
};

typedef struct keel_newton keel_newton;

/** The statics must be prepared, and its body at a point. */
keel_status keel_newton_create(keel_arena *arena, keel_statics *statics, keel_newton **out, keel_error *err);
keel_nonlinear *keel_newton_operator(const keel_newton *newton);

/** The start of a stage, in `arena`, from an equilibrium or from NULL. Fills stage->control. */
keel_status keel_newton_start(keel_newton *newton, keel_arena *arena, keel_equilibrium *from,
                              keel_stage *stage, keel_equilibrium **out, keel_error *err);
/** The equilibrium at a work or at a multiple; `*out` is NULL if the iteration does not converge. */
keel_status keel_newton_step(keel_newton *newton, keel_arena *arena, keel_equilibrium *from, bool is_by_work,
                             double target, keel_equilibrium **out, keel_error *err);
/** A stable equilibrium at a multiple that no short step from `from` leads to. The search goes downhill in
 * energy, from the motions of `from` plus `kick`. */
keel_status keel_newton_jump(keel_newton *newton, keel_arena *arena, keel_equilibrium *from,
                             const double *kick, double target, keel_equilibrium **out, keel_error *err);
/** Makes the work of its forces the control of a stage that also imposes displacements, from its latest
 * equilibrium on. False if they do no work there. */
bool keel_newton_control_by_forces(keel_newton *newton, keel_stage *stage, keel_equilibrium *latest);
/** Frees one that a step has made. */
void keel_equilibrium_free(keel_equilibrium *equilibrium);

/** Evaluates and factorises the tangent with which a step ended, and gives its load rate. A step that was not
 * elastic needs the state before it. */
keel_status keel_newton_revisit(keel_newton *newton, const keel_equilibrium *at, const double **load_rate,
                                keel_error *err);
/** With the last tangent, or its transpose. `solution` may be `right`. */
keel_status keel_newton_solve(keel_newton *newton, bool is_transposed, const double *right, double *solution,
                              keel_error *err);
/** The eigenvalue of the last tangent that is nearest to zero, against its first diagonal. `mode` holds a
 * guess, and gets the eigenvector, whose norm in that diagonal is 1. */
keel_status keel_newton_softest(keel_newton *newton, double *mode, double *value, keel_error *err);

#endif
