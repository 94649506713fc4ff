/* The figures of one design and plan, by FORM or from independent sets of lives. */
#ifndef KEEL_LIFECYCLE_PLANNING_FIGURES_H
#define KEEL_LIFECYCLE_PLANNING_FIGURES_H

#include "lifecycle/planning/odds.h"
#include "reliability/sampling/estimate.h"

/** Probabilities have intervals if they were sampled. */
typedef struct {
    size_t samples; /* 0 for FORM */
    keel_cost_split costs;
    double total_error;      /* half the width of the total's 95 % interval */
    keel_estimate *lifetime; /* by event, like the next */
    keel_curve_point *peak;  /* the highest instantaneous pf */
    /* Of the structure's failure: */
    keel_curve_point *instantaneous, *cumulative; /* [stage][KEEL_STAGE_POINTS] */
    keel_curve_point *annual, worst_year;
    double *renewal_probabilities; /* by date */
} keel_figures;

/** Collective. Of the analysed design of the odds, whose `terms` are given. */
keel_status keel_figures_of(keel_odds *odds, const keel_plan *plan, const double *terms, bool is_sampled,
                            keel_figures *out, keel_error *err);
/** Collective. Only the sampled totals, of several plans on the same lives. */
keel_status keel_figures_totals(const keel_odds *odds, size_t count, const keel_plan *const *plans,
                                const double *terms, double *totals, keel_error *err);
/** The probability, and the total with its interval, into a map. */
void keel_figures_write_probability(const keel_figures *figures, size_t event, keel_value *out);
void keel_figures_write_total(const keel_figures *figures, keel_value *out);
/** All of them, as the result of the analysis. */
void keel_figures_write(const keel_brief *brief, const keel_plan *plan, const keel_figures *figures);

/** The most that a target is missed by, in beta, which is negative if all are exceeded: as estimated, or
 * `at_best` within the intervals, and with `tolerated` times the target's pf. With a `headline`, warns of
 * each miss above KEEL_FINAL_SLACK. */
typedef struct {
    bool at_best;
    double tolerated;
    const char *headline;
} keel_miss_rule;
double keel_figures_miss(const keel_brief *brief, const keel_figures *figures, keel_miss_rule rule);

/** Twice the slack of a search, whose time grid is not that of the figures. */
#define KEEL_FINAL_SLACK 0.006

#endif
