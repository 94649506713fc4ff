/* The joint law of the variables, and the Nataf map from independent standard normal space:
 * z = L u, x_j = F_j^-1(Phi(z_j)). */
#ifndef KEEL_PROBABILITY_JOINT_H
#define KEEL_PROBABILITY_JOINT_H

#include "probability/law.h"

typedef struct {
    size_t first, second; /* variables */
    double value;         /* Pearson, between the variables themselves */
    keel_place place;
} keel_correlation;

typedef struct {
    size_t variable_count;
    const char *const *names;
    const keel_law *const *laws;
    size_t dimension;   /* of standard space */
    const size_t *axes; /* the variable behind each axis, increasing; a variable with no axis is a constant */
    size_t correlation_count;
    const keel_correlation *correlations;
    bool repair; /* take the nearest valid matrix instead of refusing an invalid one */
} keel_joint_spec;

typedef struct keel_joint keel_joint;

/** Copies the arrays of `spec` and borrows the laws and names. */
keel_status keel_joint_create(keel_arena *arena, const keel_joint_spec *spec, const keel_joint **out,
                              keel_error *err);
const keel_joint_spec *keel_joint_spec_of(const keel_joint *joint);
/** The largest change that a repair made to an entry of the matrix; 0 if none was needed. */
double keel_joint_repaired(const keel_joint *joint);
/** L, dimension x dimension; NULL for independent variables. */
const double *keel_joint_factor(const keel_joint *joint);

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
/** Importance of each variable from a unit vector in standard space: alpha^2, or with correlation gamma^2
 * (Der Kiureghian, 2005), which does not depend on the order of the variables. They sum to 1. */
void keel_joint_importance(const keel_joint *joint, const double *alpha, double *importance);

#endif
