/* A weighted sample of standard space, with what the levels predict of each point and how sure that is. */
#ifndef KEEL_MULTIFIDELITY_SAMPLE_H
#define KEEL_MULTIFIDELITY_SAMPLE_H

#include "multifidelity/levels.h"
#include "reliability/sampling/mixture.h"

typedef struct {
    keel_levels *levels;
    keel_arena *arena;
    keel_event event;
    size_t level; /* the first that has not been run at its points; `levels->count` if all have */
    size_t count;
    double *u;       /* [point][axis] */
    double *weights; /* the probability that each point stands for */
    size_t *rows;    /* among the levels' runs, once `level` is past 0 */
    /* [reading][point]: the predictions for that level, and for the last. */
    double *next, *readings;
    /* [level][reading][point]: what each level from that one on adds to the variance of `readings`; and the
     * variance of `next`. */
    double *variances, *next_variances;
    double *values;  /* the event's g, from `readings` */
    double *doubts;  /* see keel_sample_doubt */
    double *chances; /* see keel_sample_choose */
} keel_sample;

/** Collective. An importance density for the predicted event. It has no region if that never fails. */
keel_status keel_sample_density(keel_arena *arena, keel_levels *levels, keel_event event, keel_stream stream,
                                keel_mixture *out, keel_error *err);
/** Independent points from it, at which nothing has been run. */
keel_status keel_sample_draw(keel_arena *arena, keel_levels *levels, keel_event event,
                             const keel_mixture *density, keel_stream stream, size_t count, keel_sample *out,
                             keel_error *err);
/** The weight of the points that are predicted to fail, and the variance of that for independent points. */
double keel_sample_pf(const keel_sample *sample, double *variance);

/** Fills `doubts` with the probability that the predicted sign is wrong, through the errors of the levels
 * `first` to `last`. `scales` is NULL, or factors[level][reading] on their variances. `*mass` gets the sum of
 * weight times the root of the doubt: n runs, best placed, leave an error in pf of that over the root of n.
 */
keel_status keel_sample_doubt(keel_sample *sample, size_t first, size_t last, const double *scales,
                              double *mass, keel_error *err);
/** Collective. Chooses at most `count` points by those doubts, and `blind_share` of them without regard to
 * doubt, and fills `chances` with the probability that each had. Runs the sample's next level at them. They
 * become `out`, with weights that make any sum over it an unbiased estimate of that over the sample (Horvitz
 * and Thompson, 1952); sources[k] is the place that point k of `out` had. */
keel_status keel_sample_choose(keel_sample *sample, size_t count, double blind_share, keel_stream stream,
                               keel_sample *out, size_t **sources, keel_error *err);

#endif
