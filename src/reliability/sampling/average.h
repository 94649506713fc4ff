/* The mean of independent scores, with its error: what importance, line and directional sampling share. */
#ifndef KEEL_RELIABILITY_SAMPLING_AVERAGE_H
#define KEEL_RELIABILITY_SAMPLING_AVERAGE_H

#include "reliability/sampling/sampling.h"

/** Sums of the first four powers of scores, divided by the largest so that none underflows. Start with {0}.
 */
typedef struct {
    int64_t count, hits;
    double peak, sums[4];
    uint64_t heaviest; /* the sample that scored `peak` */
} keel_moments;

/** Adds the scores of samples first..first+count-1. */
void keel_moments_add(keel_moments *moments, uint64_t first, size_t count, const double *scores);
double keel_moments_mean(const keel_moments *moments);
/** The variance of one score over the square of the mean; infinite without two hits. */
double keel_moments_relative_variance(const keel_moments *moments);

typedef struct {
    uint64_t first;
    size_t count;
    double *sure;              /* zeroed; each sample's score from the points that were evaluated */
    double *undefined;         /* zeroed; what it would gain if all the others counted too */
    bool is_strict;            /* such a point is to be an error */
    keel_failure_means *means; /* if not NULL, each sample is a unit of `sums` */
    keel_failure_sums *sums;
} keel_scores;

typedef struct {
    keel_analysis *analysis;
    const char *label;
    size_t block;       /* samples in a task */
    double most_score;  /* a bound on any score, which bounds pf when every score is 0 */
    bool is_complement; /* the scores average to 1 - pf */
    keel_status (*score)(void *context, const keel_scores *scores, keel_error *err);
    void *context;
    const char *activity; /* shown as progress where the mean is no pf; or NULL */
} keel_averaging;

/** Collective. Unless the analysis bounds failures, points that cannot be evaluated are an error as soon as
 * they could change pf by a thousandth. `heaviest` (or NULL) gets the sample with the largest score. */
keel_status keel_average(const keel_averaging *averaging, const keel_sampling *settings,
                         keel_estimate *estimate, uint64_t *heaviest, keel_error *err);

#endif
