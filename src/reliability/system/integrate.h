/* The integrators behind system/first_order.h: each gives the probability of a union of disjoint events. */
#ifndef KEEL_RELIABILITY_INTEGRATE_H
#define KEEL_RELIABILITY_INTEGRATE_H

#include "reliability/system/polyhedron.h"

typedef struct {
    const keel_planes *planes;
    size_t count;
    const keel_event *events;
} keel_event_sum;

static inline double keel_integration_tolerance(const keel_integration *integration)
{
    return integration->tolerance > 0 ? integration->tolerance : 1e-3;
}

/** On Sobol, random or lattice points. Like the next it sets `pf` and `error`, and leaves memory in `arena`.
 */
keel_status keel_integrate_points(keel_arena *arena, const keel_event_sum *sum,
                                  const keel_integration *integration, keel_system_probability *out,
                                  keel_error *err);
keel_status keel_integrate_subregions(keel_arena *arena, const keel_event_sum *sum,
                                      const keel_integration *integration, keel_system_probability *out,
                                      keel_error *err);
/** The logarithm of the probability of one event, by FOMN or PCM. */
keel_status keel_approximate_event(keel_arena *arena, const keel_planes *planes, const unsigned char *sides,
                                   keel_integrator integrator, double *log_probability, keel_error *err);

#endif
