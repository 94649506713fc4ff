/* Fitting a copula to paired data by the likelihood of their ranks (Genest, Ghoudi and Rivest, 1995), so that
 * the marginal laws play no part. */
#ifndef KEEL_PROBABILITY_COPULA_FIT_H
#define KEEL_PROBABILITY_COPULA_FIT_H

#include "probability/copula.h"

enum { KEEL_ANY_ROTATION = -1, KEEL_COPULA_CANDIDATES = 12 };

typedef struct {
    size_t size, count;
    const double *const *scores; /* a row of `count` for each member */
    unsigned families;           /* bit 1 << family for each one to try */
    int rotation;                /* or KEEL_ANY_ROTATION */
    double dof;                  /* of a Student copula, or NaN to fit it */
} keel_copula_data;

typedef struct {
    keel_copula_parameters parameters;
    double log_likelihood, aic;
} keel_copula_candidate;

typedef struct {
    size_t count;
    keel_copula_candidate candidates[KEEL_COPULA_CANDIDATES]; /* the best first, by Akaike's criterion */
    double kendall;                                           /* of the data, as a mean over the pairs */
} keel_copula_fit;

/** The normal scores of rank / (count + 1), where equal values share their mean rank. */
keel_status keel_rank_scores(keel_arena *arena, size_t count, const double *values, double **out,
                             keel_error *err);
/** A family that cannot take the sign of the data's dependence is left out, so there may be no candidate. */
keel_status keel_copula_fit_data(keel_arena *arena, const keel_copula_data *data, keel_copula_fit *out,
                                 keel_error *err);

#endif
