/* Means of functions of a point over the failure domain, which any sampler gathers beside pf. They are ratios
 * of sums over independent units: a sample, a bundle of rays, or a family of chains. */
#ifndef KEEL_RELIABILITY_SAMPLING_FAILURE_MEANS_H
#define KEEL_RELIABILITY_SAMPLING_FAILURE_MEANS_H

#include "engine/state.h"

typedef struct {
    double value, squares, products; /* the last with the units' weights */
} keel_mean_sums;

/** Plain data, of keel_failure_sums_size bytes. */
typedef struct {
    double weight, squares;
    double calls;               /* of the model, by the functions */
    keel_mean_sums functions[]; /* then for each draw its priority and its point */
} keel_failure_sums;

/** A surrogate of the event, for functions that would otherwise call the model. */
typedef struct {
    double (*value)(const void *context, const double *point); /* has the sign of g at a row of inputs */
    const void *context;
} keel_stand_in;

typedef struct keel_failure_means keel_failure_means;
struct keel_failure_means {
    size_t count, event; /* of the functions; the event's index, for them alone */
    /** Fills `values`, which start as zeros, and adds to `*calls`. It depends on u alone, and may be called
     * inside a task. */
    keel_status (*evaluate)(const keel_failure_means *means, const double *u, double *values, double *calls,
                            keel_error *err);
    void *context;
    keel_stand_in stand_in;       /* optional */
    size_t draw_count, dimension; /* optional: so many failing points are drawn, each by their weights */

    keel_failure_sums *sums; /* of the latest sampler that was given these */
    bool is_complement;      /* it sampled the safe domain instead */
    double unit_weight, *unit, *values;
};

/** Allocates what follows `context`. */
keel_status keel_failure_means_prepare(keel_arena *arena, keel_failure_means *means, keel_error *err);
/** 0 for NULL. */
size_t keel_failure_sums_size(const keel_failure_means *means);
/** Empty for NULL, and NULL without memory. */
const keel_datatype *keel_failure_sums_type(keel_arena *arena, const keel_failure_means *means);

/* For samplers. */

/** Adds a point to the unit under way. */
keel_status keel_failure_means_add(keel_failure_means *means, const double *u, double weight,
                                   keel_failure_sums *sums, keel_error *err);
void keel_failure_means_close_unit(keel_failure_means *means, keel_failure_sums *sums);
/** This and the next do nothing if `means` is NULL. */
void keel_failure_sums_merge(const keel_failure_means *means, void *total, const void *part);
/** Makes `sums` (NULL for none) the result. */
void keel_failure_means_store(keel_failure_means *means, const void *sums);

typedef struct {
    double value, variance;
    double covariance; /* with the log of the domain's probability */
} keel_failure_mean;

/** The number of units of equal weight that the sums are worth; 0 if there are none. */
double keel_failure_means_units(const keel_failure_means *means);
/** The u of a draw, if there are any units. */
const double *keel_failure_draw(const keel_failure_means *means, size_t draw);
keel_failure_mean keel_failure_mean_of(const keel_failure_means *means, size_t function);

#endif
