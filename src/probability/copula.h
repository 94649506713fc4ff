/* Copulas, as Rosenblatt (1952) maps from independent normal scores u to the normal scores z of their
 * members. The first member is its own u, and each later one follows its law given those before it. */
#ifndef KEEL_PROBABILITY_COPULA_H
#define KEEL_PROBABILITY_COPULA_H

#include "base/value.h"

/** In the order of KEEL_COPULA_FAMILIES. */
typedef enum {
    KEEL_COPULA_GAUSSIAN,
    KEEL_COPULA_STUDENT,
    KEEL_COPULA_GUMBEL,
    KEEL_COPULA_CLAYTON,
    KEEL_COPULA_FRANK,
    KEEL_COPULA_INDEPENDENT
} keel_copula_family;
#define KEEL_COPULA_FAMILIES "gaussian|student|gumbel|clayton|frank|independent"

enum { KEEL_COPULA_MOST_MEMBERS = 100, KEEL_COPULA_LEAST_DOF = 1, KEEL_COPULA_MOST_DOF = 1000 };
/** Of Gumbel's, Clayton's and Frank's copulas. Past it Frank's exponentials leave the range of doubles. */
#define KEEL_COPULA_MOST_KENDALL 0.98

typedef struct {
    keel_copula_family family;
    size_t size;
    int rotation;      /* in degrees: 90 reflects the first of two members, 270 the second, and 180 all */
    double theta;      /* of the copula before its rotation; Frank's may be negative for two members */
    const double *rho; /* of a Gaussian or Student copula: size x size */
    double dof;
} keel_copula_parameters;

/** Kendall's tau of two members from theta, or from their rho, and the reverse; both before any rotation. */
double keel_copula_kendall(keel_copula_family family, double parameter);
double keel_copula_parameter(keel_copula_family family, double kendall);

typedef struct keel_copula keel_copula;

/** The parameters are within their ranges. KEEL_ERR_INPUT, at `place`, if rho is not positive definite. */
keel_status keel_copula_create(keel_arena *arena, const keel_copula_parameters *parameters,
                               const keel_place *place, const keel_copula **out, keel_error *err);

/** The copula of two members of a vine, given some of the others. */
typedef struct {
    size_t members[2];
    size_t given_count;
    const size_t *given;
    const keel_copula *copula;
    keel_place place;
} keel_vine_pair;

/** A regular vine (Bedford and Cooke, 2002), in which the pairs that are left out are independent. Its
 * members are those numbered in `pairs`, in the order that it writes to `order`. */
keel_status keel_vine_create(keel_arena *arena, size_t size, const char *const *names, size_t pair_count,
                             const keel_vine_pair *pairs, size_t *order, const keel_copula **out,
                             keel_error *err);

size_t keel_copula_size(const keel_copula *copula);
/** Member k of point i is at u[k][i] and z[k][i]; no two of these rows overlap. Vectorised, and a point's
 * result does not depend on `count` or on its position. */
void keel_copula_map(const keel_copula *copula, size_t count, const double *const *u, double *const *z);
void keel_copula_unmap(const keel_copula *copula, size_t count, const double *const *z, double *const *u);
/** Of a copula of two members: the score of one, its `side`, given the other. */
void keel_copula_condition(const keel_copula *pair, size_t side, size_t count, const double *given,
                           const double *own, double *out);
/** dz/du at one point, lower triangular and size x size. */
void keel_copula_jacobian(const keel_copula *copula, const double *u, double *jacobian);
/** The sum over the points of the logarithm of the copula's density. */
double keel_copula_log_density(const keel_copula *copula, size_t count, const double *const *z);

#endif
