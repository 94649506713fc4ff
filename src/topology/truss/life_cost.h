/* The expected cost of a truss over its horizon, as a smooth function of its bars' volumes and of the number of
 * periods between replacements, with its gradient by the adjoint method.
 *
 * The greatest range among the bars is a p-norm. While the layout is open each bar counts in it by its volume,
 * so that one which vanishes takes its stress with it. A sample fails by a smoothed step in that norm. */
#ifndef KEEL_TOPOLOGY_TRUSS_LIFE_COST_H
#define KEEL_TOPOLOGY_TRUSS_LIFE_COST_H

#include "topology/truss/ground.h"
#include "topology/truss/load_samples.h"

typedef struct {
    keel_domain *truss; /* whose last cells are the candidates, with unit areas */
    const keel_bar *bars;
    size_t bar_count;
    const keel_life_law *law;
    const keel_load_samples *samples;
    double target_pf; /* over the horizon; NaN for none */
    int squarings;    /* p is 2 to this power */
    bool is_open;

    /* Set by keel_life_cost_prepare. */
    size_t count, *kept; /* the bars that have a volume */
    double ghost_area, bandwidth;
    double *offsets; /* by sample: from the logarithm of a range to that of the equivalent range */

    /* Of the latest evaluation. */
    double cost, ghost_share;
    double *shares; /* by sample, of the probability of failure */

    double *lengths, *directions, *stresses, *by_stress, *motions, *work, *levels, *case_levels;
} keel_life_cost;

/** For a struct whose first group of fields is set. */
keel_status keel_life_cost_create(keel_life_cost *self, keel_error *err);
/** Collective, like the next. Takes the present samples, and the bars whose `volumes` are above 0. */
keel_status keel_life_cost_prepare(keel_life_cost *self, const double *volumes, keel_error *err);
/** The logarithm of the cost, with penalties on `stress` and the target. Unless NULL, `slopes` gets its derivative
 * by each candidate's volume, and then by the logarithm of the periods. */
keel_status keel_life_cost_evaluate(keel_life_cost *self, const double *volumes, double periods, double *value,
                                    double *slopes, keel_error *err);
/** From the latest evaluation, the best common factor on the volumes, and the best number of periods, roughly. */
void keel_life_cost_scan(keel_life_cost *self, double volume, double *factor, double *periods);

#endif
