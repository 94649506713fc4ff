/* Sparse polynomial chaos: a sum of a few products of orthonormal polynomials, fitted to values at points. */
#ifndef KEEL_SURROGATE_CHAOS_EXPANSION_H
#define KEEL_SURROGATE_CHAOS_EXPANSION_H

#include "surrogate/chaos/terms.h"

/** For `check` functions: more variables than this are refused. */
enum { KEEL_CHAOS_MAX_DIMENSION = 1000 };

typedef struct {
    size_t dimension, count;
    const keel_polynomials *families; /* of each axis; must outlive the expansion */
    const double *t;                  /* axis j of point i is t[j * count + i] */
    const double *values, *weights;
    int least_degree, most_degree; /* total degrees to try */
    bool guards_variance;          /* its moments are wanted, and not only its values near the points */
} keel_chaos_data;

typedef struct {
    keel_terms terms, candidates;
    double *coefficients;
    int degree;
    double q2;    /* leave-one-out */
    double score; /* the logarithm of the mean square error to expect, with an allowance for the search */
    keel_term_table table;
    double *work;
} keel_expansion;

/** Raises the degree while the score improves. Needs at least 4 points. */
keel_status keel_expansion_fit(keel_arena *arena, const keel_chaos_data *data, keel_expansion *out,
                               keel_error *err);
/** Q2 over five folds, with the terms chosen anew in each: leave-one-out flatters a chosen set. */
keel_status keel_expansion_cross_validate(keel_arena *arena, const keel_chaos_data *data,
                                          const keel_expansion *expansion, double *q2, keel_error *err);
/** Axis j of point i is t[j * stride + i]. */
void keel_expansion_evaluate(keel_expansion *expansion, size_t count, const double *t, size_t stride,
                             double *out);

double keel_expansion_variance(const keel_expansion *expansion);
/** The shares of the variance in the terms that hold an axis alone, and in all that hold it (Sudret, 2008).
 */
void keel_expansion_indices(const keel_expansion *expansion, size_t axis, double *first, double *total);

#endif
