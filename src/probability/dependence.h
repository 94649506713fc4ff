/* Private to the joint law: its first stage, from independent standard normal space to the scores of the
 * variables, by the Nataf correlations and the copulas. Both u and z have an entry for each axis. */
#ifndef KEEL_PROBABILITY_DEPENDENCE_H
#define KEEL_PROBABILITY_DEPENDENCE_H

#include "probability/joint.h"

typedef struct keel_dependence keel_dependence;

/** Borrows `spec`. `*repaired` is as keel_joint_repaired. */
keel_status keel_dependence_create(keel_arena *arena, const keel_joint_spec *spec, keel_dependence **out,
                                   double *repaired, keel_error *err);
/** Whether moving along an axis moves the score of a variable that `marked` holds true for. */
bool keel_dependence_moves(const keel_dependence *self, size_t axis, const bool *marked);

/** Puts the scores of the copulas' members in the rows of their variables in `x`. */
void keel_dependence_map_copulas(const keel_dependence *self, size_t count, const double *u, size_t u_stride,
                                 double *x, size_t x_stride);
/** After that, the scores of any axis: in `u` itself where it follows no other, and else in its row of `x`.
 */
const double *keel_dependence_row(const keel_dependence *self, size_t axis, size_t count, const double *u,
                                  size_t u_stride, double *row);

/** One point, with the same bits as in a block; and its inverse, where `u` is not `z`. */
void keel_dependence_map(const keel_dependence *self, const double *u, double *z);
void keel_dependence_unmap(const keel_dependence *self, const double *z, double *u);
/** Of the scores' density over that of independent ones; `u` is room for the inverse. */
double keel_dependence_log_density(const keel_dependence *self, const double *z, double *u);

/** Finds J = dz/du at a point, for the next three. */
void keel_dependence_linearise(keel_dependence *self, const double *u);
/** Multiplies a vector by J^T, and by its inverse. */
void keel_dependence_pull_back(const keel_dependence *self, double *vector);
void keel_dependence_push_forward(const keel_dependence *self, double *vector);
/** Multiplies each entry by the length of its row of J, the standard deviation of the linearised score. */
void keel_dependence_scale(const keel_dependence *self, double *vector);

#endif
