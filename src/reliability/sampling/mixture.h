/* Mixtures of normal laws as importance densities, and their adaptation to a failure domain. */
#ifndef KEEL_RELIABILITY_SAMPLING_MIXTURE_H
#define KEEL_RELIABILITY_SAMPLING_MIXTURE_H

#include "reliability/sampling/gaussian.h"
#include "reliability/sampling/sampling.h"

enum { KEEL_MAX_REGIONS = 32 }; /* that adaptation splits a mixture into */

#define KEEL_WIDE_SHARE 0.25 /* while it adapts */

/** One term: a fitted law, and a wider one that keeps the weights of its tails bounded (Hesterberg, 1995). */
typedef struct {
    keel_gaussian narrow, wide;
    keel_cloud memory; /* the failing samples of earlier rounds */
    double share;      /* in any unit, until keel_mixture_normalise */
    double mass;       /* its part of pf, as last estimated */
    int rounds;        /* of adaptation */
    bool is_settled;   /* its samples failed often, with weights alike */
    bool is_seeded;    /* it was placed on failing points */
    bool is_anchor;    /* never refitted or merged: a thin layer would be lost to a thick neighbour */
} keel_region;

typedef struct {
    keel_arena *arena;
    size_t dimension, count, capacity;
    keel_region *regions;
    double wide_share; /* of each region's samples */
    double
        origin_share; /* of all samples, drawn from the standard law itself: its inverse bounds any weight */
} keel_mixture;

/** Adds a region, borrowing the law's arrays. A failed allocation marks the arena. */
void keel_mixture_add(keel_mixture *mixture, keel_gaussian law, double share);
/** The same for a region that adaptation leaves as it is, unless it proves of no concern. */
void keel_mixture_anchor(keel_mixture *mixture, keel_gaussian law, double share);
/** Makes the shares sum to 1; needed before the next three. */
void keel_mixture_normalise(keel_mixture *mixture);

/** Samples first..first+count-1 as rows u[point][axis]. `labels` (or NULL) gets the region of each, and the
 * count of regions for one from the standard law. `work` holds count * (dimension + 2) numbers. */
void keel_mixture_draw(const keel_mixture *mixture, keel_stream stream, uint64_t first, size_t count,
                       double *u, size_t *labels, double *work);
/** The log of the standard density over the mixture's. `shares` gets each region's part of the latter, and
 * `work` holds a point. */
double keel_mixture_log_weight(const keel_mixture *mixture, const double *u, double *shares, double *work);

/** Collective. Importance sampling of the event, or with `is_complement` of its opposite, which is better
 * when pf is near 1. `heaviest` (or NULL) gets the point of the largest weight. */
keel_status keel_mixture_sample(keel_surface *surface, keel_event event, const keel_mixture *mixture,
                                bool is_complement, const keel_sampling *settings, keel_estimate *estimate,
                                double *heaviest, keel_error *err);

/** Adds regions that describe `points`, each of which is worth `worth` independent ones. */
keel_status keel_mixture_cover(keel_mixture *mixture, keel_point_list points, double worth, keel_error *err);

typedef struct {
    double pf;
    double relative_variance; /* of one sample of this round; infinite without failures */
    int64_t hits;
    bool is_travelling; /* some region has yet to reach the failure domain */
    bool is_settled;    /* every region was, and none was split */
} keel_round;

/** Collective. One round of cross-entropy: draws `count` samples, refits each region to its failing ones (or,
 * while it has too few, to those nearest failure), and merges, splits and drops regions. */
keel_status keel_mixture_adapt(keel_surface *surface, keel_event event, keel_mixture *mixture,
                               keel_stream stream, size_t count, keel_round *out, keel_error *err);
/** The samples that a round needs for the regions that there are. */
size_t keel_mixture_round_size(const keel_mixture *mixture);
/** Sets the shares for the final sampling, from the masses. */
void keel_mixture_finish(keel_mixture *mixture);

#endif
