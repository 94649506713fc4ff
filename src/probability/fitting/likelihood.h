/* Maximising the likelihood of a sample over the native parameters of a law. */
#ifndef KEEL_PROBABILITY_FITTING_LIKELIHOOD_H
#define KEEL_PROBABILITY_FITTING_LIKELIHOOD_H

#include "probability/fitting/evidence.h"

/** A law of which some parameters are to be fitted. */
typedef struct {
    keel_law law;
    unsigned unknown; /* bit i: native parameter i */
} keel_partial_law;

/** A normal law counts its mean and std as its parameters. */
size_t keel_parameter_count(const keel_law_family *family);
const char *keel_parameter_name(const keel_law_family *family, size_t index);
/** -1 if there is none. */
int keel_parameter_index(const keel_law_family *family, const char *name);
bool keel_parameter_is_positive(const keel_law_family *family, size_t index);
/** The index of a `location` that is an end of the support and may be fitted, or else -1. `*outwards` is -1
 * for a lower end and 1 for an upper one. */
int keel_parameter_of_end(const keel_law_family *family, double *outwards);

/** Makes `law` usable, but for its moments, after a change of `native`. False if there is no such law. */
bool keel_law_refresh(keel_law *law);
/** Moves the unknown parameters to the maximum. `*found` is false if there is none, or it was not reached. */
keel_status keel_likelihood_fit(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                                bool *found, keel_error *err);
/** The same from their present values, which must be near it. */
keel_status keel_likelihood_maximise(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                                     bool *found, keel_error *err);

#endif
