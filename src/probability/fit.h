/* Fitting a law to a sample: the most likely law, and the predictive law that allows for not knowing it. */
#ifndef KEEL_PROBABILITY_FIT_H
#define KEEL_PROBABILITY_FIT_H

#include "base/sample.h"
#include "probability/law.h"

typedef struct {
    const keel_law_type *type;
    const char *variable; /* for messages, like `place` */
    keel_place place;
    /* NULL, or keys as for keel_law_create that are known and not fitted: native parameters, `std` or `cov`,
     * a truncation and `maximum_of`. An end that has a default (`location`, the ends of a beta law) stays at
     * it unless it is here. */
    const keel_value *known;
    keel_sample sample;
    bool uncertainty;   /* give the predictive law */
    bool free_location; /* fit the end that `location` is */
    /* Only values above the threshold are used. With `periods` above 0 they are the peaks of so many periods,
     * and the law is that of the largest in one. */
    bool has_threshold;
    double threshold, periods;
    struct {
        double tests; /* what is known beforehand is worth this many tests, which may be 0 */
        double mean, std;
    } prior;
    size_t candidate_count; /* other laws to rank beside this one */
    const keel_law_type *const *candidates;
} keel_fit_request;

typedef struct {
    const keel_law *law;
    keel_value *given;   /* of the most likely law: the known keys and the fitted ones, as KEEL_REAL */
    keel_value *quality; /* fitting/quality.h, with `uncertainty` and any `ranking` */
    const char *warning; /* NULL, or why the fitted law is doubtful */
} keel_fit;

/** KEEL_ERR_INPUT for a sample that is too small, has no scatter, or lies outside the law's support. */
keel_status keel_law_fit(keel_arena *arena, const keel_fit_request *request, keel_fit *out, keel_error *err);

#endif
