/* The joint law of the variables, as a map from independent standard normal space. Correlations and copulas
 * turn a point u into normal scores z, one for each axis, and the laws turn those into x_j =
 * F_j^-1(Phi(z_j)), where F_j may be conditional on other variables. Methods need not know what kind of
 * dependence there is.
 *
 * A joint law holds work space, so it serves one thread. */
#ifndef KEEL_PROBABILITY_JOINT_H
#define KEEL_PROBABILITY_JOINT_H

#include "probability/copula.h"
#include "probability/law.h"

typedef struct {
    size_t first, second; /* variables */
    double value;         /* Pearson, between the variables themselves */
    keel_place place;
} keel_correlation;

typedef struct {
    const keel_copula *copula;
    const size_t *variables; /* its members; each has an axis, and no other correlation or copula */
} keel_joint_copula;

/** A law whose keys are functions of other variables, its parents. Its variable has an axis, and no
 * correlation or copula. */
typedef struct {
    size_t variable, parent_count;
    const size_t *parents;
    const keel_law_type *type;
    const keel_value *given; /* the names and places of the keys */
    const bool *varies;      /* by key: it reads a parent */
    /** Variable k of point i is x[k * x_stride + i], and key j goes to keys[j * stride + i]. */
    void (*keys)(const void *context, size_t count, const double *x, size_t x_stride, double *keys,
                 size_t stride);
    /** At one point, a row for each key of its derivatives by the parents. */
    void (*key_slopes)(const void *context, const double *x, double *slopes);
    const void *context;
} keel_conditional;

typedef struct {
    size_t variable_count;
    const char *const *names;
    const keel_law *const *laws; /* marginal; keel_joint_create finds those of the conditional variables */
    size_t dimension;            /* of standard space */
    const size_t *axes; /* the variable behind each axis, increasing; a variable with no axis is a constant */
    size_t correlation_count;
    const keel_correlation *correlations;
    bool repair; /* take the nearest valid matrix instead of refusing an invalid one */
    size_t copula_count, conditional_count;
    const keel_joint_copula *copulas;
    const keel_conditional *conditionals; /* each after its parents */
} keel_joint_spec;

typedef struct keel_joint keel_joint;

/** Borrows the laws, the names, the copulas and the conditionals of `spec`, and copies its other arrays. */
keel_status keel_joint_create(keel_arena *arena, const keel_joint_spec *spec, const keel_joint **out,
                              keel_error *err);
const keel_joint_spec *keel_joint_spec_of(const keel_joint *joint);
/** The axis of a variable, or the dimension if it has none. */
size_t keel_joint_axis_of(const keel_joint_spec *spec, size_t variable);
/** The largest change that a repair made to an entry of the matrix; 0 if none was needed. */
double keel_joint_repaired(const keel_joint *joint);
/** Whether moving along an axis moves any of the variables that `marked` holds true for. */
bool keel_joint_moves(const keel_joint *joint, size_t axis, const bool *marked);
/** The Pearson correlations that are not known to be 0, for methods that work on moments. */
const keel_correlation *keel_joint_correlations(const keel_joint *joint, size_t *count);
/** The law that maps a variable's score at the point x; NULL if there is none. It lasts until the next call
 * that takes this joint law. */
const keel_law *keel_joint_law_at(const keel_joint *joint, const double *x, size_t variable);

/** The vectorised map: axis j of point i is u[j * u_stride + i], variable k goes to x[k * x_stride + i].
 * A point's result does not depend on `count` or on its position. */
void keel_joint_map_block(const keel_joint *joint, size_t count, const double *u, size_t u_stride, double *x,
                          size_t x_stride);
/** One point; the same bits as in a block. */
void keel_joint_map(const keel_joint *joint, const double *u, double *x);
void keel_joint_unmap(const keel_joint *joint, const double *x, double *u);
/** The chain rule at u for `rows` gradients: row r of `du` (dimension wide) = (dx/du)^T row r of `dx`. */
void keel_joint_pull_back(const keel_joint *joint, const double *u, size_t rows, const double *dx,
                          size_t dx_stride, double *du);
/** Its inverse for one gradient: `dx` gets an entry for each variable that has an axis, which is not finite
 * where the variable does not move with its score. */
void keel_joint_push_forward(const keel_joint *joint, const double *u, const double *du, double *dx);
/** Of the variables that are not constants, at x. */
double keel_joint_log_density(const keel_joint *joint, const double *x);

/** For each axis, the score of its variable at u, and dx/dz there. */
void keel_joint_scores(const keel_joint *joint, const double *u, double *scores, double *slopes);
/** Turns a gradient along the axes at u into one by the scores. */
void keel_joint_by_scores(const keel_joint *joint, const double *u, double *vector);
/** The point `out` at which the variable of an axis alone has moved, by `step` in its score, or by less where
 * its children could not stay. Returns the change of the variable. */
double keel_joint_shift(const keel_joint *joint, const double *u, size_t axis, double step, double *out);
/** Importance of each variable from the unit normal alpha at u: alpha^2, or with dependence gamma^2
 * (Der Kiureghian, 2005), taken on the scores. They sum to 1. */
void keel_joint_importance(const keel_joint *joint, const double *u, const double *alpha, double *importance);

#endif
