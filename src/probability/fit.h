/* Fitting a law to a sample by maximum likelihood. */
#ifndef KEEL_PROBABILITY_FIT_H
#define KEEL_PROBABILITY_FIT_H

#include "base/sample.h"
#include "probability/law.h"

typedef struct {
    const keel_law_type *type;
    const char *variable; /* for messages, like `place` */
    keel_place place;
    /* NULL, or keys as for keel_law_create that are known and not fitted: native parameters and a truncation.
     * An end that has a default (`location`, the ends of a beta law) stays at it unless it is here. */
    const keel_value *known;
    keel_sample sample;
} keel_fit_request;

typedef struct {
    keel_value *given; /* for keel_law_create: the known keys and the fitted ones, as KEEL_REAL */
    /* sample_size, log_likelihood, aic, kolmogorov_smirnov, anderson_darling and p_value. The last is that of
     * the Anderson-Darling statistic by a seeded parametric bootstrap, which allows for the fitting. */
    keel_value *quality;
    const char *warning; /* NULL, or why the fitted law is doubtful */
} keel_fit;

/** KEEL_ERR_INPUT for a sample that is too small, has no scatter, or lies outside the law's support. */
keel_status keel_law_fit(keel_arena *arena, const keel_fit_request *request, keel_fit *out, keel_error *err);

#endif
