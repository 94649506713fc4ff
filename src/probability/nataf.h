/* The correlation of two normal scores that gives their variables a Pearson correlation (Nataf, 1962). */
#ifndef KEEL_PROBABILITY_NATAF_H
#define KEEL_PROBABILITY_NATAF_H

#include "probability/law.h"

enum { KEEL_NATAF_TERMS = 97 };

/** The standardised variable as a series in the orthonormal Hermite polynomials of its score, from degree 1.
 * By Mehler's formula a pair's Pearson correlation is then a power series in that of their scores, so the
 * quadrature is done once for each law and not for each pair. Start with `{.law = law}`. */
typedef struct {
    const keel_law *law; /* not constant, and of finite variance */
    size_t count;        /* 0 until a pair without a closed form needs the terms */
    double terms[KEEL_NATAF_TERMS];
} keel_nataf_margin;

/** The Pearson correlation of the variables when their scores have the correlation `normal`. */
double keel_nataf_pearson(keel_nataf_margin *first, keel_nataf_margin *second, double normal);
/** Its inverse; NaN for a value that the two laws cannot reach. */
double keel_nataf_normal(keel_nataf_margin *first, keel_nataf_margin *second, double pearson);

#endif
