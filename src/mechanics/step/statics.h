/* The stiffness of a body, its factorisation, and static solutions. */
#ifndef KEEL_MECHANICS_STEP_STATICS_H
#define KEEL_MECHANICS_STEP_STATICS_H

#include "mechanics/operator/assembly.h"
#include "mechanics/solver/linear.h"

/** As the `solver` key spells them. */
typedef enum {
    KEEL_CHOICE_AUTO,
    KEEL_CHOICE_BANDED,
    KEEL_CHOICE_PETSC,
    KEEL_CHOICE_DIRECT,
    KEEL_CHOICE_MULTIGRID
} keel_solver_choice;
#define KEEL_SOLVER_CHOICES "auto|banded|petsc|direct|multigrid"

/** Nodal vectors. */
typedef struct {
    double *forces, *motions;
    bool is_solved;
} keel_case_state;

/** An analysis whose results are loads. It is run at each point, and again before any derivative there. */
typedef struct {
    keel_status (*run)(void *context, const double *point, bool with_slopes, keel_error *err);
    void *context;
} keel_prior_step;

typedef struct {
    keel_arena *arena;
    keel_body *body;
    keel_prior_step conduction; /* optional */
    keel_solver_choice choice;
    keel_solver_settings settings;

    /* From keel_statics_prepare on. */
    keel_sparse pattern;
    keel_solver *solver;
    double *stiffness;
    keel_case_state *cases;
    double *reduced, *nodal; /* room for one vector of each kind */

    keel_arena *plan_arena; /* NULL until the plan is made */
    keel_stiffness_plan plan;
    double *assembled_at;
    bool is_assembled, is_factored;
    /* Cells of no bulk are then only there to keep the matrix regular, and a load that needs them is an
     * error. */
    bool has_ghosts;
} keel_statics;

/** Numbers the unknowns and chooses the kind of solver, from the structure's size alone. Makes no matrix. */
keel_status keel_statics_create(keel_arena *arena, const keel_structure *structure, const keel_host *host,
                                keel_solver_choice choice, keel_statics **out, keel_error *err);
/** The ranks that share the work on the cells of its structure, as keel_host has them, or NULL. */
void *keel_statics_group(const keel_statics *statics, const keel_structure *structure);
/** Makes the pattern and the solver, the first time. From here on every call is collective over the ranks
 * that share the model. */
keel_status keel_statics_prepare(keel_statics *statics, keel_error *err);
/** From now on multiplies each cell's stiffness and stress by one number, and its volume and mass by another.
 * Either array may be NULL; both are borrowed. Call it again after changing them. */
void keel_statics_scale(keel_statics *statics, const double *stiffness_scales, const double *bulk_scales);

/** Prepares, and goes to a point. The stiffness and its factors are kept if they are the same there. */
keel_status keel_statics_move(keel_statics *statics, const double *point, keel_error *err);
/** Each of these does its work, and that of those before it, unless it has been done at this point. */
keel_status keel_statics_plan(keel_statics *statics, keel_error *err);
keel_status keel_statics_assemble(keel_statics *statics, keel_error *err);
keel_status keel_statics_factor(keel_statics *statics, keel_error *err);
keel_status keel_statics_solve(keel_statics *statics, size_t load_case, keel_error *err);

/** KEEL_ERR_ANALYSIS, with a node that is free to move, if the structure is a mechanism at this point. */
keel_status keel_statics_check(keel_statics *statics, keel_error *err);
/** The motions under a nodal vector of forces, with every support at rest. The two may be one array. */
keel_status keel_statics_respond(keel_statics *statics, const double *forces, double *motions,
                                 keel_error *err);
/** Fills a case's forces and imposed motions, and gives the forces on the unknowns, `stride` apart. */
void keel_statics_load(keel_statics *statics, size_t load_case, keel_case_state *state, double *right,
                       size_t stride);

#endif
