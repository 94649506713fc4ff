/* The residual of a body that yields or moves far, and its tangent: internal forces less the loads.
 *
 * History lives in a state, a plain array of `state_size` numbers that starts as zeros. The loads are the sum
 * of the cases, each times a factor. */
#ifndef KEEL_MECHANICS_OPERATOR_RESIDUAL_H
#define KEEL_MECHANICS_OPERATOR_RESIDUAL_H

#include "mechanics/operator/assembly.h"

/** An element with its place in the state: its own unknowns, then for each group of material points a flag
 * that it has a history, and their states, which mean nothing without that flag. */
typedef struct {
    keel_element element;
    keel_element_plan plan;
    size_t own_at, group_at[KEEL_MAX_POINT_GROUPS];
    int *positions; /* of its matrix among the values, -1 for none; NULL if a motion is tied */
    uint64_t cases; /* bit c % 64 is set if load case c acts inside it, or follows it */
    bool is_local;  /* it has a row on this rank */
} keel_nonlinear_element;

typedef struct keel_followers keel_followers;

typedef struct {
    keel_arena *arena;
    keel_body *body;
    const keel_sparse *pattern;
    size_t element_count, state_size;
    size_t most_numbers; /* in the state, the strains or the tangents of one group */
    keel_nonlinear_element *elements;
    keel_nonlinear_element **of_cell; /* NULL for a cell without stiffness */
    keel_followers *followers;        /* NULL if no load follows the shape */
    const double *zeros;              /* the state of a group without a history */

    /* At the body's point, by case: nodal vectors, made when they are first needed. */
    double **dead_loads, **imposed;
    bool *has_loads, *imposes;

    /* From the last evaluation. */
    double *motions, *forces; /* nodal: the whole motions, and the residual, which supports supply */
    double *magnitudes;       /* the sum of the sizes of the forces that meet at each motion */
    double *nodal, *imposed_rate, *spare_state, *spare_factors;
} keel_nonlinear;

/** Refuses an element that cannot follow the structure's materials or its large displacements. The body must
 * be at a point. */
keel_status keel_nonlinear_create(keel_arena *arena, keel_body *body, const keel_sparse *pattern,
                                  keel_nonlinear **out, keel_error *err);
/** Call it after each move of the body. */
keel_status keel_nonlinear_move(keel_nonlinear *op, keel_error *err);
/** Whether any case with a factor imposes a displacement. */
bool keel_nonlinear_imposes(keel_nonlinear *op, const double *factors);
/** The nodal vector of all motions. */
void keel_nonlinear_motions(keel_nonlinear *op, const double *unknowns, const double *factors,
                            double *motions);
/** Readies `after` for a step from `before`. */
void keel_nonlinear_begin(const keel_nonlinear *op, const double *before, double *after);

typedef struct {
    const double *unknowns, *factors;
    const double *before;
    double *after;
    double *residual; /* on the unknowns */
    double *tangent;  /* NULL, or it gets the values of its symmetric part */
    double *skew;     /* with a tangent and followers: the rest */
    /* NULL, or with a tangent: how the factors change, and then the fall of the residual that this causes. */
    const double *rates;
    double *load_rate;
    bool is_whole; /* every rank takes every element, and so has the whole of `after` and of op->forces */
} keel_evaluation;

/** False if an element is inverted, or cannot settle. Collective over the pattern's group. */
bool keel_nonlinear_evaluate(keel_nonlinear *op, const keel_evaluation *e);

/** The largest share of its ultimate strain that a point has reached. Where it stands in the state goes to
 * `*index`, and its element to `*element`, unless the share is 0. With `seeks_collapse`, the usual ultimate
 * strains count too. */
double keel_nonlinear_damage(const keel_nonlinear *op, const double *state, bool seeks_collapse,
                             size_t *index, const keel_nonlinear_element **element);
/** An entry of one of its groups; 0 if that has no history. */
double keel_nonlinear_state_entry(const keel_nonlinear_element *own, const double *state, size_t index);
/** The largest entry 0 of its points' states. */
double keel_nonlinear_plastic_strain(const keel_nonlinear_element *own, const double *state);
bool keel_nonlinear_has_history(const keel_nonlinear_element *own, const double *state);
bool keel_nonlinear_is_elastic(const keel_nonlinear *op, const double *state);

/* One element. */

/** Points `trial` at the element's plan and at the states. It writes only the element's part of `after`. */
typedef struct {
    keel_trial trial;
    const keel_nonlinear *op;
    const keel_nonlinear_element *own;
    const double *before;
    double *after;
} keel_stepping;
void keel_stepping_open(keel_stepping *out, const keel_nonlinear *op, const keel_nonlinear_element *own,
                        const double *before, double *after);
/** The states of one group as a material reads them. */
const double *keel_stepping_before(const keel_stepping *stepping, int group);
/** Its forces, less what its loads gain by following it. `element` and the trial's plan may be copies at a
 * nearby point. With followers the tangent is not symmetric. */
bool keel_nonlinear_respond(const keel_nonlinear *op, const keel_element *element, keel_trial *trial);
/** Fills a plan whose `fixed` has room. */
void keel_nonlinear_plan(const keel_element *element, keel_element_plan *plan);
/** Whether a case with a factor acts inside the element. */
bool keel_nonlinear_feels(const keel_nonlinear *op, const keel_nonlinear_element *own, const double *factors);

#endif
