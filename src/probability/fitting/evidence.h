/* A sample as the likelihood uses it. */
#ifndef KEEL_PROBABILITY_FITTING_EVIDENCE_H
#define KEEL_PROBABILITY_FITTING_EVIDENCE_H

#include "base/sample.h"
#include "probability/laws/family.h"

/** It adds `weight` times the logarithm of the density at `value`, or of the probability on one side of it.
 */
typedef struct {
    double value, weight;
    keel_censoring side;
} keel_term;

typedef struct {
    size_t count;
    keel_term *terms;       /* in increasing order of value, without repeats */
    double exact, censored; /* numbers of tests */
    double least, largest;  /* what the support must reach down to, and up to */
    double mean, std;       /* of the values as they were recorded; the std divides by n */
} keel_evidence;

/** Sorts and merges `terms` in place, and drops those of no weight. */
keel_evidence keel_evidence_of(keel_term *terms, size_t count);
/** A few hundred terms whose likelihood differs negligibly, however large the sample is. */
keel_evidence keel_evidence_condense(keel_arena *arena, const keel_evidence *evidence);
/** What peaks over a threshold in a number of periods say of the largest value of one period. */
keel_evidence keel_evidence_of_peaks(keel_arena *arena, const keel_evidence *peaks, double threshold,
                                     double periods);
double keel_log_likelihood(const keel_law *law, const keel_evidence *evidence);

#endif
