/* Kernels of the laws that are simple functions of a unit exponential variable H, the cumulative hazard:
 * H = -log(1 - F) where x grows with H, and H = -log F where it falls. */
#ifndef KEEL_PROBABILITY_LAWS_HAZARD_H
#define KEEL_PROBABILITY_LAWS_HAZARD_H

#include "probability/laws/family.h"

/** x = location + scale H^shape: Weibull, Frechet, exponential and Rayleigh. */
extern const keel_law_kernel keel_power_kernel;
/** x = location + scale (H^-shape - 1) / shape, and its limit at shape 0: GEV and Gumbel. */
extern const keel_law_kernel keel_extreme_kernel;
/** x = location + scale exp(shape H). */
extern const keel_law_kernel keel_pareto_kernel;

/** x = location + scale (exp(shape H) - 1) / shape, and its limit at shape 0. */
extern const keel_law_kernel keel_excess_kernel;

/** log E[H^power] and log(1 + cov^2) of H^power, to full relative accuracy for a small power. */
double keel_hazard_log_mean(double power);
double keel_hazard_spread(double power);
/** The power of that sign at which H^power has this coefficient of variation. */
double keel_hazard_power(double cov, double sign);

#endif
