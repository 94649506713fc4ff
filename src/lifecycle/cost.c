/* Discounting, and the expected events of a maintenance plan (Aoues, 2008, V.37 to V.39). */
#include "lifecycle/cost.h"

#include <math.h>
#include <string.h>

enum { PIECES = 48 };
static const double GAUSS_OFFSET =
    0.28867513459481288; /* of the two-point rule, from the middle of a piece */

double keel_discount(double rate, double delay)
{
    return exp(-log1p(rate) * delay);
}

/* By parts, so that the probability need not have a derivative. */
double keel_discounted_rise(double rate, double (*probability)(const void *context, double age),
                            const void *context, double from, double to)
{
    double base = probability(context, from);
    double piece = (to - from) / PIECES;
    double integral = 0;
    for (int k = 0; rate != 0 && k < 2 * PIECES; k++) {
        double delay = piece * (floor(0.5 * k) + 0.5 + (k % 2 ? GAUSS_OFFSET : -GAUSS_OFFSET));
        integral += 0.5 * piece * keel_discount(rate, delay) * (probability(context, from + delay) - base);
    }
    return keel_discount(rate, to - from) * (probability(context, to) - base) + log1p(rate) * integral;
}

double keel_plan_time(const keel_plan *plan, size_t index)
{
    if (index == 0) return plan->start;
    return index > plan->count ? plan->end : fmin(plan->dates[index - 1], plan->end);
}

static void add_stage(keel_stage *sum, double weight, const keel_stage *stage)
{
    sum->fails += weight * stage->fails;
    sum->discounted_fails += weight * stage->discounted_fails;
    sum->reaches_end += weight * stage->reaches_end;
    sum->is_renewed += weight * stage->is_renewed;
    sum->fails_lately += weight * stage->fails_lately;
    sum->peak += weight * stage->peak;
    for (int k = 0; k < KEEL_STAGE_POINTS; k++) {
        sum->is_failing[k] += weight * stage->is_failing[k];
        sum->has_failed[k] += weight * stage->has_failed[k];
    }
}

void keel_plan_expect(const keel_plan *plan, double rate, keel_unit_life unit_life, const void *context,
                      keel_expectation *out)
{
    keel_stage own[KEEL_MAX_INTERVENTIONS + 1];
    *out = (keel_expectation){0};
    for (size_t birth = 0; birth <= plan->count; birth++) {
        /* Only earlier units can be renewed at this date, so its probability is already complete. */
        double is_born = birth == 0 ? 1 : out->stages[birth - 1].is_renewed;
        memset(own, 0, (plan->count + 1) * sizeof *own);
        if (is_born != 0) unit_life(context, plan, birth, own, is_born, out->failed_by_year);
        for (size_t i = birth; i <= plan->count; i++) add_stage(&out->stages[i], is_born, &own[i]);
    }
    keel_expectation_discount(plan, rate, out);
}

void keel_expectation_discount(const keel_plan *plan, double rate, keel_expectation *out)
{
    for (size_t i = 0; i <= plan->count; i++) {
        const keel_stage *stage = &out->stages[i];
        double at_end = i < plan->count ? keel_discount(rate, keel_plan_time(plan, i + 1) - plan->start) : 0;
        out->pf += stage->fails;
        out->discounted_failures +=
            stage->discounted_fails * keel_discount(rate, keel_plan_time(plan, i) - plan->start);
        out->discounted_visits += stage->reaches_end * at_end;
        out->discounted_renewals += stage->is_renewed * at_end;
    }
}

void keel_expectation_annual(const keel_expectation *expected, const keel_years *years, const keel_plan *plan,
                             double *out)
{
    for (size_t year = 0; year < years->count; year++)
        *out++ = keel_years_pf(years, expected->failed_by_year, year);
    double failed = 0;
    for (size_t i = 0; i <= plan->count; i++) {
        const keel_stage *stage = &expected->stages[i];
        failed += stage->fails;
        *out++ =
            stage->fails_lately > 0 ? stage->fails_lately / (fmax(1 - failed, 0) + stage->fails_lately) : 0;
    }
}

void keel_expectation_add(keel_expectation *sum, double weight, const keel_expectation *term)
{
    sum->pf += weight * term->pf;
    sum->discounted_failures += weight * term->discounted_failures;
    sum->discounted_visits += weight * term->discounted_visits;
    sum->discounted_renewals += weight * term->discounted_renewals;
    for (size_t i = 0; i <= KEEL_MAX_INTERVENTIONS; i++) add_stage(&sum->stages[i], weight, &term->stages[i]);
    for (size_t k = 0; k <= KEEL_MAX_YEARS; k++) sum->failed_by_year[k] += weight * term->failed_by_year[k];
}
