/* The quantiles of a weighted sum of laws, which have no formula, as a table that is fast to sample. */
#ifndef KEEL_PROBABILITY_LAWS_QUANTILES_H
#define KEEL_PROBABILITY_LAWS_QUANTILES_H

#include "probability/laws/family.h"

typedef struct {
    const keel_law *law;
    double weight;
    double rest; /* the sum of the weights after this one */
} keel_component;

typedef struct {
    size_t count;
    keel_component *items;
    double negligible; /* the share of a tail that the lightest components may be left out of */
} keel_components;

/** Sorts them by falling weight, scales the weights to a sum of 1, and sets `rest`. */
void keel_components_prepare(keel_components *components);
/** The score of their sum at x, and its density if `density` is not NULL. */
double keel_components_score(const keel_components *components, double x, double *density);

typedef struct {
    double lower, upper;   /* the ends of the support */
    const keel_law *guide; /* a continuous law of about the right place and width */
    double reach;          /* the table's largest score; beyond it the tail goes on as a power law */
    double tolerance;      /* in the score */
    double least_step;     /* in the score: finer detail than this is noise */
} keel_quantile_settings;

/** The form keeps no reference to the components. Its `location` and `scale` shift and stretch the table. Its
 * kernel is NULL without memory, or if the sum is not a law that floating-point numbers can hold. */
keel_law_form keel_quantiles_tabulate(keel_arena *arena, const keel_components *components,
                                      const keel_quantile_settings *settings);

#endif
