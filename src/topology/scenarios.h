/* Scenarios: the points of a sphere in standard space at which a limit state of a layout is locally lowest.
 */
#ifndef KEEL_TOPOLOGY_SCENARIOS_H
#define KEEL_TOPOLOGY_SCENARIOS_H

#include "engine/surface.h"
#include "topology/domain.h"

typedef struct {
    keel_domain *domain;
    keel_surface *surface;
    double *radii;    /* of each limit state */
    keel_buffer rows; /* the limit state, g over its slope in standard space, that slope, and the point */
} keel_scenarios;

enum { KEEL_SCENARIO_STATE, KEEL_SCENARIO_MARGIN, KEEL_SCENARIO_SLOPE, KEEL_SCENARIO_POINT };

size_t keel_scenario_count(const keel_scenarios *scenarios);
double *keel_scenario(const keel_scenarios *scenarios, size_t index);
/** Collective. Moves them to suit the present layout and drops those that meet or no longer matter. With
 * `search`, looks for more from the ends of the axes. */
keel_status keel_scenarios_update(keel_scenarios *scenarios, bool search, keel_error *err);
/** Collective. A scenario's margin in units of beta, and its slope by each cell's scale of stiffness. */
keel_status keel_scenario_margin(keel_scenarios *scenarios, size_t index, double *margin, double *slopes,
                                 keel_error *err);

#endif
