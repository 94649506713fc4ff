/* Sets of terms of a polynomial in several variables. A term is a row of degrees, one for each axis. */
#ifndef KEEL_SURROGATE_CHAOS_TERMS_H
#define KEEL_SURROGATE_CHAOS_TERMS_H

#include "surrogate/chaos/polynomials.h"

typedef struct {
    size_t dimension, count;
    const unsigned char *degrees; /* [term][axis]; the constant comes first */
} keel_terms;

/** Every term up to a total degree, if there are at most `most`. Otherwise those of one variable, all of the
 * highest total degree that still fits, and the `known` ones with their neighbours of one more degree. */
keel_status keel_terms_up_to(keel_arena *arena, const keel_polynomials *families, int degree, size_t most,
                             const keel_terms *known, keel_terms *out, keel_error *err);

/** The terms made ready to be evaluated at up to `stride` points at a time. */
typedef struct {
    const keel_polynomials *families;
    size_t dimension, stride;
    size_t *first_rows;    /* of each axis in the table, and its end */
    size_t *starts, *rows; /* term k is the product of the rows rows[starts[k]] to rows[starts[k + 1] - 1] */
    double *table;
} keel_term_table;

keel_status keel_term_table_create(keel_arena *arena, const keel_polynomials *families,
                                   const keel_terms *terms, size_t stride, keel_term_table *out,
                                   keel_error *err);
/** Goes to new points: axis j of point i is t[j * t_stride + i]. */
void keel_term_table_fill(keel_term_table *table, size_t count, const double *t, size_t t_stride);
/** out = factor * term */
void keel_term_values(const keel_term_table *table, size_t term, double factor, size_t count, double *out);

#endif
