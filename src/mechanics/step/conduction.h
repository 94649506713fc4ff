/* Steady conduction of heat in one load case, with the derivatives of its temperatures. */
#ifndef KEEL_MECHANICS_STEP_CONDUCTION_H
#define KEEL_MECHANICS_STEP_CONDUCTION_H

#include "mechanics/operator/heat.h"
#include "mechanics/operator/temperatures.h"
#include "mechanics/step/statics.h"

typedef struct {
    keel_structure structure; /* of conductors */
    keel_statics *statics;
    keel_heat_patches patches;
    keel_conducted solution;
    keel_case_state state; /* the powers at the nodes, and the temperatures */

    /* The rest is its own. */
    bool radiates, is_checked, is_solved, has_slopes;
    double *solved_at, *slopes, *tangent, *factored, *right, *unknowns, *step;
    int *position_of_input;
} keel_conduction;

keel_status keel_conduction_create(keel_arena *arena, const keel_structure *structure, size_t load_case,
                                   const keel_host *host, keel_conduction **out, keel_error *err);
/** Goes to a point. Its work is kept while the inputs that it reads stay the same. */
keel_status keel_conduction_solve(keel_conduction *conduction, const double *point, keel_error *err);
/** Then fills the solution's slopes, with one solve for each of those inputs. */
keel_status keel_conduction_differentiate(keel_conduction *conduction, keel_error *err);

#endif
