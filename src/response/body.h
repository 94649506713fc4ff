/* Moments and distribution functions of all the outputs of a surface, from the same independent samples.
 * The first samples are kept, and place the values at which the others are counted. */
#ifndef KEEL_RESPONSE_BODY_H
#define KEEL_RESPONSE_BODY_H

#include "engine/surface.h"
#include "response/distribution.h"

typedef struct {
    double count, failed_runs;                                   /* samples with a value, and without */
    double mean, mean_error, std, std_error, skewness, kurtosis; /* the errors are standard errors */
    double least, most;
    keel_cdf cdf; /* its band holds wherever the failed runs lie */
} keel_sampled_law;

/** Collective. `laws` gets an entry for each output, in the analysis's arena. `saved` (or NULL) gets a column
 * for each variable and each output. */
keel_status keel_sample_laws(keel_surface *surface, keel_stream stream, int64_t samples,
                             keel_sampled_law *laws, keel_value *saved, keel_error *err);

#endif
