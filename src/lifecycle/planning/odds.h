/* The probabilities at one design, by FORM or by sampling. They serve every plan and, once differentiated,
 * the designs nearby, with no further model call. */
#ifndef KEEL_LIFECYCLE_PLANNING_ODDS_H
#define KEEL_LIFECYCLE_PLANNING_ODDS_H

#include "lifecycle/planning/units.h"

/** An outlook is a row of probabilities: these discounted counts (the last two for each date), the lifetime
 * pf of each event, the highest instantaneous pf of each stage and, under a target, those of
 * keel_expectation_annual. */
enum { KEEL_OUTLOOK_FAILURES, KEEL_OUTLOOK_VISITS, KEEL_OUTLOOK_RENEWALS, KEEL_OUTLOOK_EVENTS };

typedef struct {
    keel_brief *brief;
    keel_arena *arena;
    keel_profile *profiles[2]; /* of the two units; one for both unless the structure exists */
    bool is_defined;           /* FORM has a design point at every age, or the lives were sampled */
    bool is_differentiated;
    size_t most_dates; /* of the plans that the analysis serves */
    keel_arena *analysed, *predicted;
    keel_path_source sources[2];
    keel_units *units; /* at the design, and then a step away in each variable or at `predicted_design` */
    double *steps, *predicted_design;
    keel_plan remembered; /* the plan of `outlooks`, one for each of `units` */
    bool remembers;
    double *outlooks;
} keel_odds;

keel_status keel_odds_create(keel_arena *arena, keel_brief *brief, keel_odds **out, keel_error *err);
/** Collective, like the next three. The stages of `plan` (or NULL) end at nodes of the time grid, and the
 * odds serve no plan with more dates. */
keel_status keel_odds_analyse(keel_odds *odds, const double *d, const keel_plan *plan, keel_error *err);
/** For FORM: analyses another design on the same time grid. */
keel_status keel_odds_move(keel_odds *odds, const double *d, keel_error *err);
keel_status keel_odds_differentiate(keel_odds *odds, keel_error *err);
/** Those of the two units, for a sample of the analysed design. Lives are read at every age at which `plan`
 * may visit a unit. */
keel_status keel_odds_open_sources(keel_arena *arena, const keel_odds *odds, const keel_plan *plan,
                                   keel_path_source sources[2], keel_error *err);

size_t keel_outlook_size(const keel_brief *brief, const keel_plan *plan);
/** Leaves at 0 what no cost or target reads. */
keel_status keel_odds_outlook(keel_odds *odds, const double *d, const keel_plan *plan, double *out,
                              keel_error *err);

#endif
