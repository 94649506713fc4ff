/* One optimisation of a design and a plan with a fixed number of dates (Aoues, 2008, V.29 and V.41). */
#ifndef KEEL_LIFECYCLE_PLANNING_TRIAL_H
#define KEEL_LIFECYCLE_PLANNING_TRIAL_H

#include "lifecycle/planning/odds.h"
#include "numeric/optimiser.h"

/** Gives the lifetime indices in place of the odds, from one number for each limit state. */
typedef struct {
    /** Collective. `gradients` is NULL or [limit state][design variable]. */
    keel_status (*evaluate)(void *context, const double *d, double *values, double *gradients,
                            keel_error *err);
    keel_status (*index)(void *context, const double *values, size_t event, double *beta, keel_error *err);
    void *context;
} keel_stand_in;

typedef struct {
    keel_odds *odds;
    const double *lower, *upper; /* of the design; NULL holds it fixed */
    bool is_nested;              /* each design is analysed; otherwise it is predicted */
    bool scans;                  /* looks over the whole range of the interval and of the threshold first */
    const keel_stand_in *stand_in;
} keel_trial;

typedef struct {
    keel_optimiser_stop stop;
    double total;
    double planned_work; /* the cost of the visits that are certain */
    double shortfall;    /* the most that a target is missed by, in beta */
    double margin;       /* the least that one is exceeded by */
} keel_trial_outcome;

/** Even dates, or the given ones; the threshold is still to be found if it is NaN. */
keel_plan keel_first_plan(const keel_brief *brief, size_t count);
/** Collective. Improves d and the plan in place. */
keel_status keel_trial_run(const keel_trial *trial, double *d, keel_plan *plan, keel_trial_outcome *out,
                           keel_error *err);

#endif
