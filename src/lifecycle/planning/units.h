/* From the life of one unit to the expected events of a plan, by the rules of renewal. */
#ifndef KEEL_LIFECYCLE_PLANNING_UNITS_H
#define KEEL_LIFECYCLE_PLANNING_UNITS_H

#include "lifecycle/planning/brief.h"
#include "lifecycle/planning/lives.h"

typedef struct {
    keel_ageing *events; /* work space if the unit is inspected, and otherwise left alone */
    keel_lives *lives;   /* NULL for FORM */
} keel_unit;

typedef struct keel_succession keel_succession;

/** The unit that is in place at the start, and any that replaces it. */
typedef struct {
    keel_unit first, next;
    keel_succession *succession; /* in place of `next`, if they share their site; otherwise NULL */
} keel_units;

/** Collective, or local inside a task. `sources` are those of the two units. They are to judge `plan`; or, if
 * that is NULL, to search among plans of at most so many `dates`. */
keel_status keel_units_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source sources[2],
                              const double *design, keel_stream stream, size_t samples, const keel_plan *plan,
                              size_t dates, keel_units *out, keel_error *err);

/** What is not asked for may mean nothing. */
typedef struct {
    size_t event;       /* taken as the only failure */
    bool with_instants; /* the curves of the stages, and their peaks */
    bool with_years;
} keel_question;

void keel_units_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan,
                       keel_question question, keel_expectation *out);
/** Adds the instantaneous pf of a unit between two ages to a stage. */
void keel_stage_add_instants(const keel_ageing *ageing, double from, double to, keel_stage *stage);

/** The expected costs, discounted to the start. */
typedef struct {
    double initial, inspections, renewals, failure, total;
} keel_cost_split;

/** From the terms of keel_brief_terms, and the discounted counts of an expectation. */
keel_cost_split keel_split_cost(const double *terms, double failures, double visits, double renewals);

#endif
