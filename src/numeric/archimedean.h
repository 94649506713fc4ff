/* The conditional laws of Archimedean copulas on arrays of normal scores, accurate in both tails. As in
 * vector.h, an element's result does not depend on its position or on the count. */
#ifndef KEEL_NUMERIC_ARCHIMEDEAN_H
#define KEEL_NUMERIC_ARCHIMEDEAN_H

#include <stdbool.h>
#include <stddef.h>

enum { KEEL_ARCHIMEDEAN_MOST_MEMBERS = 100 };

typedef enum { KEEL_CLAYTON, KEEL_FRANK, KEEL_GUMBEL } keel_archimedean_family;

/** The law of one member of a copula, given the members before it. */
typedef struct {
    keel_archimedean_family family;
    double theta;   /* above 0, and for Gumbel above 1 */
    size_t earlier; /* the number of members that are given */
    /* For Frank and Gumbel, the `earlier` coefficients of the polynomial in that derivative of the generator:
     * for Frank from the lowest power up, and for Gumbel from the highest down. */
    const double *coefficients;
    double sign;      /* -1 reflects the member, and 1 does not */
    bool is_quantile; /* from the conditional score to the member's own; otherwise the reverse */
    bool is_last;     /* so that the state need not be advanced */
} keel_archimedean_step;

/** `state` sums up the earlier members, and is advanced past this one. The first member only starts it, and
 * writes no `out`. `out` may be `in`. */
void keel_archimedean_condition(const keel_archimedean_step *step, size_t count, const double *in,
                                double *state, double *out);

#endif
