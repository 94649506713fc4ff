/* From the life of one unit to the expected events of a plan, by the rules of renewal. */
#ifndef KEEL_LIFECYCLE_PLANNING_UNITS_H
#define KEEL_LIFECYCLE_PLANNING_UNITS_H

#include "lifecycle/planning/brief.h"
#include "lifecycle/planning/lives.h"

typedef struct {
    keel_ageing *events; /* left alone; with `lives`, work space */
    keel_lives *lives;   /* NULL unless it is inspected */
} keel_unit;

/** The unit that is in place at the start, and any that replaces it. */
typedef struct {
    keel_unit first, next;
} keel_units;

/** Collective, or local inside a task. `sources` are those of the two units. */
keel_status keel_units_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source sources[2],
                              const double *design, keel_stream stream, size_t samples, keel_units *out,
                              keel_error *err);
/** As if `event` were the only failure. Without `with_beta`, the instantaneous figures may mean nothing. */
void keel_units_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan, size_t event,
                       bool with_beta, keel_expectation *out);

/** The expected costs, discounted to the start. */
typedef struct {
    double initial, inspections, renewals, failure, total;
} keel_cost_split;

/** From the terms of keel_brief_terms, and the discounted counts of an expectation. */
keel_cost_split keel_split_cost(const double *terms, double failures, double visits, double renewals);

#endif
