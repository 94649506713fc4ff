/* One set of importance samples of the lives, good for every number of cycles. */
#ifndef KEEL_FATIGUE_SAMPLES_H
#define KEEL_FATIGUE_SAMPLES_H

#include "fatigue/branches.h"

enum { KEEL_TRACKED = 8 };

typedef struct {
    double weight;
    float shortest;                /* life of all; NaN if the model gives none */
    float others;                  /* the shortest but that of the first tracked detail */
    float lives[KEEL_TRACKED];     /* of the tracked details */
    float distances[KEEL_LEADING]; /* along the leading branches */
} keel_life_sample;

/** The greatest distances of a run of samples and of all that follow it. */
typedef struct {
    float distances[KEEL_LEADING];
} keel_sample_reach;

enum { KEEL_SAMPLE_RUN = 64 };

typedef struct {
    size_t count;           /* with a life */
    keel_life_sample *list; /* by increasing life */
    keel_sample_reach *reaches;
    double drawn, weight_sum, square_sum;
    double central;                              /* how many came from the variables' own law */
    double undefined;                            /* the probability that the model gives no life, */
    double *undefined_at;                        /* and the likeliest point at which it does not */
    size_t tracked_count, tracked[KEEL_TRACKED]; /* details; the first is the weakest */
} keel_life_samples;

/** Collective. With a `count` of 0, only chooses the tracked details. */
keel_status keel_life_samples_draw(const keel_details *details, const keel_life_law *law,
                                   const keel_branches *branches, size_t count, keel_life_samples *out,
                                   keel_error *err);

#endif
