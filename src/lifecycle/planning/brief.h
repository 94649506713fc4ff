/* What the owner asks for: the costs, the targets and the rules for a maintenance plan. */
#ifndef KEEL_LIFECYCLE_PLANNING_BRIEF_H
#define KEEL_LIFECYCLE_PLANNING_BRIEF_H

#include "design/response.h"
#include "inference/observation.h"
#include "lifecycle/cost.h"
#include "lifecycle/planning/renewal.h"

typedef enum { KEEL_DATES_EVEN, KEEL_DATES_PERIODIC, KEEL_DATES_FREE, KEEL_DATES_GIVEN } keel_date_rule;

/** The terms of a design: these formulas of the options, and then the design's own costs. */
enum { KEEL_TERM_FAILURE, KEEL_TERM_RENEWAL, KEEL_TERM_INSPECTION, KEEL_TERM_ERROR, KEEL_TERM_OBJECTIVE };

typedef struct {
    keel_analysis *analysis;
    keel_life life;     /* of the unit that is in place at the start */
    keel_life new_life; /* of one that replaces it */
    keel_observations observations;
    keel_design *design;
    keel_responder *prices;
    size_t term_count;
    keel_evaluator *inspected; /* the limit states, the damage and its detection; NULL without inspections */
    bool is_existing, is_sampled;
    bool is_revised; /* the last search was misled, and is to be made again */
    keel_renewal renewal;
    bool seeks_threshold;
    double discount_rate, tolerance;
    double *targets; /* on the lifetime beta of each event; NaN where there is none, like the next two */
    double min_beta, annual_target;
    double allowance; /* added to them all, for the error of a sampled search */
    keel_date_rule dates;
    keel_plan given; /* the life's ends, and any dates and threshold that the study fixes */
    double min_interval, max_interval;
    size_t least_count, most_count; /* of interventions */
    bool is_count_capped;           /* by max_interventions alone */
    size_t samples, check_samples;
} keel_brief;

/** Costs, targets and search; `probabilities` and `samples`; the plan. */
extern const keel_option keel_lifetime_options[], keel_sampled_plan_options[], keel_maintenance_options[];

/** Evaluates nothing. */
keel_status keel_brief_read(keel_analysis *analysis, keel_brief **out, keel_error *err);
/** Turns a search by FORM into a sampled one. */
void keel_brief_use_sampling(keel_brief *brief);
/** Drops the iterations so far from the design's history. */
void keel_brief_forget_history(const keel_brief *brief);
/** The `check` and the `forecast` of every method that has a brief. */
keel_status keel_brief_check(keel_analysis *analysis, keel_error *err);
keel_forecast keel_brief_forecast(const keel_analysis *analysis, double step);

/** Collective. `gradients` is NULL or [term][design variable]. */
keel_status keel_brief_terms(const keel_brief *brief, const double *d, double *terms, double *gradients,
                             keel_error *err);
/** KEEL_ERR_ANALYSIS if a price is negative at d, or a term is not a number. */
keel_status keel_brief_check_terms(const keel_brief *brief, const double *terms, keel_error *err);

#endif
