/* The incomplete gamma and beta functions as maps between a normal score and a centred variable t:
 * log(X / a) for a gamma variable of shape a, and logit(X) - log(a / b) for a beta variable.
 * GSL's versions underflow in the far tails and fail for the large shapes of a small cov. */
#ifndef KEEL_PROBABILITY_LAWS_INCOMPLETE_H
#define KEEL_PROBABILITY_LAWS_INCOMPLETE_H

#include "base/arena.h"

typedef struct keel_incomplete_node keel_incomplete_node;

typedef struct {
    double a, b;                       /* b is infinite for the gamma law, and a is 0 when this is unused */
    double log_peak;                   /* of the density of t, at 0 */
    const keel_incomplete_node *table; /* NULL, or what makes the map fast */
} keel_incomplete;

keel_incomplete keel_incomplete_create(double a, double b);
void keel_incomplete_tabulate(keel_arena *arena, keel_incomplete *law);

double keel_incomplete_log_pdf(const keel_incomplete *law, double t);
double keel_incomplete_score(const keel_incomplete *law, double t);
/** The t of a score. */
double keel_incomplete_map(const keel_incomplete *law, double z);

#endif
