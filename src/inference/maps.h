/* Transport maps from independent standard normal points to a posterior, on the axes that it informs. */
#ifndef KEEL_INFERENCE_MAPS_H
#define KEEL_INFERENCE_MAPS_H

#include "inference/posterior.h"

/** Collective, like the next. Exact for measurements that are linear in standard space, which it checks far
 * into the tails; `*is_found` is false for any others. */
keel_status keel_linear_map(const keel_posterior *posterior, keel_transport *out, bool *is_found,
                            keel_error *err);
/** The Rosenblatt map of the posterior itself, by nested adaptive quadrature out to nine standard deviations.
 * `*is_found` is false if that takes too many points, as it does beyond three axes, or if it does not give
 * the evidence that the samples gave. */
keel_status keel_quadrature_map(const keel_posterior *posterior, keel_transport *out, bool *is_found,
                                keel_error *err);
/** The Rosenblatt map of a mixture's components. It is only as good as their fit. */
keel_status keel_mixture_map(const keel_posterior *posterior, const keel_normal_mixture *mixture,
                             keel_transport *out, keel_error *err);

/** Makes `map` begin by moving a point along the unit `direction`: at the offset t, by `size` times
 * keel_ramp(t). That thickens or thins one tail, and leaves the other. `size` must be above -1. */
keel_status keel_map_stretch(keel_arena *arena, const double *direction, double size, keel_transport *map,
                             keel_error *err);
/** A smooth max(0, t), and its slope. */
double keel_ramp(double t, double *slope);

#endif
