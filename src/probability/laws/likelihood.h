/* Maximising the likelihood of a sample over the native parameters of a law. */
#ifndef KEEL_PROBABILITY_LAWS_LIKELIHOOD_H
#define KEEL_PROBABILITY_LAWS_LIKELIHOOD_H

#include "base/sample.h"
#include "probability/laws/family.h"

typedef struct {
    size_t count;
    const double *values; /* in increasing order, like the next two */
    size_t above_count, below_count;
    const double *above, *below; /* of censored tests, whose true values lie on that side of these */
} keel_sorted_sample;

/** Makes `law` usable, but for its moments, after a change of `native`. False if there is no such law. */
bool keel_law_refresh(keel_law *law);
double keel_log_likelihood(const keel_law *law, keel_sorted_sample sample);
/** Sets the parameters that have a bit in `unknown` from the sample's moments, as a start. */
void keel_likelihood_start(keel_law *law, unsigned unknown, keel_sorted_sample sample);
/** Moves them from there to the maximum. `*found` is false if there is none, or it was not reached. */
keel_status keel_likelihood_maximise(keel_arena *arena, keel_law *law, unsigned unknown,
                                     keel_sorted_sample sample, bool *found, keel_error *err);

#endif
