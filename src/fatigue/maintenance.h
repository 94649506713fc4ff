/* Replacement against fatigue, and its prices. */
#ifndef KEEL_FATIGUE_MAINTENANCE_H
#define KEEL_FATIGUE_MAINTENANCE_H

#include "fatigue/survival.h"

typedef struct {
    double initial, preventive, corrective;
} keel_prices;

/** The keys of `costs`. */
extern const keel_option keel_fatigue_cost_options[];

/** The prices are affine in the volume of material. */
keel_prices keel_prices_of(const keel_value *costs, double volume);

/* A finite horizon is cut into equal periods. The structure is replaced between them, and whenever it fails.
 */

/** The expected failures in a period lie between pf and this, which it takes. */
static inline double keel_period_failures(double pf)
{
    return pf / (1 - pf);
}

static inline double keel_horizon_cost(keel_prices prices, double periods, double failures)
{
    return prices.initial + (periods - 1) * prices.preventive + periods * failures * prices.corrective;
}

/** Writes that plan for the option `horizon`, and returns its cost. */
double keel_horizon_write(const keel_survival *survival, keel_prices prices, double periods, keel_value *out);

#endif
