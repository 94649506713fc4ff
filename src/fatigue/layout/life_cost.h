/* The expected cost of a truss over its horizon, as a smooth function of its bars' volumes and of the number
 * of periods between replacements, with its gradient by the adjoint method.
 *
 * The greatest range among the bars is a p-norm. While the layout is open each bar counts in it by its
 * volume, so that one which vanishes takes its stress with it. A sample fails by a smoothed step in that
 * norm. */
#ifndef KEEL_FATIGUE_LAYOUT_LIFE_COST_H
#define KEEL_FATIGUE_LAYOUT_LIFE_COST_H

#include "fatigue/layout/load_samples.h"
#include "topology/truss/ground.h"

/** How far each limit is drawn in, in its logarithm: the multipliers of an augmented Lagrangian. */
typedef struct {
    double stress, volume;
} keel_limit_shifts;

typedef struct {
    keel_domain *truss; /* whose last cells are the candidates, with unit areas */
    const keel_bar *bars;
    size_t bar_count;
    const keel_life_law *law;
    const keel_load_samples *samples;
    double target_pf;   /* over the horizon; NaN for none */
    double most_volume; /* NaN for no limit */
    keel_limit_shifts *shifts;
    int squarings; /* p is 2 to this power */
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
/** The logarithm of the cost, with penalties on the stress, the volume and the target. Unless NULL, `slopes`
 * gets its derivative by each candidate's volume, and then by the logarithm of the periods. */
keel_status keel_life_cost_evaluate(keel_life_cost *self, const double *volumes, double periods,
                                    double *value, double *slopes, keel_error *err);
/** Updates the shifts by the latest evaluation, and returns the larger change. */
double keel_life_cost_tighten(keel_life_cost *self, double volume);
/** From the latest evaluation, the best common factor on the volumes, and the best number of periods,
 * roughly. */
void keel_life_cost_scan(keel_life_cost *self, double volume, double *factor, double *periods);

#endif
