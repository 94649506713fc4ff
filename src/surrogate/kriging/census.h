/* Private to active learning: samples drawn on the Kriging models of an event. */
#ifndef KEEL_SURROGATE_KRIGING_CENSUS_H
#define KEEL_SURROGATE_KRIGING_CENSUS_H

#include "reliability/sampling/sampling.h"
#include "surrogate/kriging/belief.h"

enum { KEEL_SEEDS = 256, KEEL_CENSUS_SIZE = 2048 };

/** Weighted points that stand for a part of standard space, in a block of keel_seeds_size numbers. */
typedef struct {
    double *count;
    double *weights;
    double *outputs; /* the output that decides the event at each */
    double *u;       /* rows */
} keel_seeds;

size_t keel_seeds_size(size_t dimension);
keel_seeds keel_seeds_in(double *block);

/** A series of rounds of importance sampling. Each draws around the two sets of seeds, and replaces them by
 * points typical of failure and of doubt, so that rounds home in on both (Cappe et al., 2008). */
typedef struct {
    const keel_belief *belief;
    keel_seeds failing, doubtful;
    keel_stream stream;
    uint64_t streams_used;
    size_t count, width; /* of the latest round's samples */
    double *samples;     /* rows with the columns below */
} keel_sampler;

enum { KEEL_SAMPLE_SCORE, KEEL_SAMPLE_OUTPUT, KEEL_SAMPLE_WEIGHT, KEEL_SAMPLE_IS_UNKNOWN, KEEL_SAMPLE_POINT };

/** The probabilities under a belief. */
typedef struct {
    double pf, variance;    /* of the processes' means, with the variance of that estimate */
    double expected_pf;     /* the mean of pf over the processes' errors */
    double doubt;           /* the expected probability of the points that are classed wrongly */
    double doubt_effective; /* the number of samples that `doubt` rests on */
    double unknown;         /* the part of pf that lies nearer to a failed run than to any other */
    int64_t samples, failures;
} keel_census;

/** A stream that has not been used. */
keel_stream keel_sampler_stream(keel_sampler *sampler);
/** Collective, like the next two. One round of `count` samples, a multiple of KEEL_BELIEF_BLOCK. */
keel_status keel_take_census(keel_sampler *sampler, size_t count, keel_census *out, keel_error *err);
/** Rounds until the samples have caught up with the belief. */
keel_status keel_take_rough_census(keel_sampler *sampler, keel_census *out, keel_error *err);
/** The mean of rounds, until its sampling error is small beside `target_cov` or the doubt. `means` (or NULL)
 * are gathered from their failing samples. */
keel_status keel_take_fine_census(keel_sampler *sampler, double target_cov, keel_failure_means *means,
                                  keel_census *out, keel_error *err);

/** Below this, the size of pf is of no concern. */
#define KEEL_NEGLIGIBLE_PF 1e-13

#endif
