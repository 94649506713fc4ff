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
/** Collective. The method `fatigue-maintenance`, on the model as it is at present. */
keel_status keel_maintenance_run(keel_analysis *analysis, keel_error *err);

#endif
