/* Discounting, and the expected events of a maintenance plan. A renewal makes the unit new; a failure ends
 * the life. Nothing here knows how the probabilities were found. */
#ifndef KEEL_LIFECYCLE_COST_H
#define KEEL_LIFECYCLE_COST_H

#include "lifecycle/years.h"

enum { KEEL_MAX_INTERVENTIONS = 100, KEEL_STAGE_POINTS = 11 };

/** What a cost of 1 after `delay` is worth now: (1 + rate)^-delay. */
double keel_discount(double rate, double delay);

/** The rise of a cumulative probability between two ages, each part discounted to the age `from`. */
double keel_discounted_rise(double rate, double (*probability)(const void *context, double age),
                            const void *context, double from, double to);

/** Its dates cut the life into count + 1 stages. Costs are discounted to `start`. */
typedef struct {
    double start, end;
    size_t count;
    double dates[KEEL_MAX_INTERVENTIONS];
    double threshold; /* of a reading that leads to renewal; NaN if there is none */
    double error;     /* of a reading */
} keel_plan;

/** When stage `index` begins; the plan's end for count + 1. */
double keel_plan_time(const keel_plan *plan, size_t index);

/** What becomes of one unit in one stage: the probabilities that it is still in place and */
typedef struct {
    double fails, discounted_fails; /* the latter to the stage's beginning */
    double fails_lately;            /* in the stage's last year */
    double reaches_end, is_renewed;
    double is_failing[KEEL_STAGE_POINTS]; /* at even times from the beginning to the end, and at most */
    double peak;
    double has_failed[KEEL_STAGE_POINTS]; /* since the beginning, by those times */
} keel_stage;

/** Over all the units that may follow each other. The discounted counts need only their prices. */
typedef struct {
    double pf;
    double discounted_failures, discounted_visits, discounted_renewals;
    keel_stage stages[KEEL_MAX_INTERVENTIONS + 1];
    double failed_by_year[KEEL_MAX_YEARS + 1]; /* the cumulative pf at each keel_years_boundary */
} keel_expectation;

/** For a unit that is put in place when stage `birth` begins: fills the zeroed stages[birth..count], and adds
 * `weight` times its failures to `failed_by_year`. */
typedef void (*keel_unit_life)(const void *context, const keel_plan *plan, size_t birth, keel_stage *stages,
                               double weight, double *failed_by_year);

/** The renewal equation, for independent units. */
void keel_plan_expect(const keel_plan *plan, double rate, keel_unit_life unit_life, const void *context,
                      keel_expectation *out);
/** Sums up its stages into `pf` and the discounted counts. */
void keel_expectation_discount(const keel_plan *plan, double rate, keel_expectation *out);
/** The annual pf of each year, and then of the year that ends with each stage. Those move with the dates, so
 * that the worst year of an ageing unit is among them. */
void keel_expectation_annual(const keel_expectation *expected, const keel_years *years, const keel_plan *plan,
                             double *out);
/** sum += weight * term */
void keel_expectation_add(keel_expectation *sum, double weight, const keel_expectation *term);

#endif
