/* The figures of one design and plan, by FORM or from independent sets of lives. */
#include "lifecycle/planning/figures.h"

#include <math.h>

#include "engine/tasks.h"
#include "numeric/normal.h"

enum { REPLICATES = 16, MOST_KEPT_LIVES = 1 << 15, LEAST_KEPT_LIVES = 1 << 10 };
static const uint64_t CHECK_STREAM = 1;

typedef struct {
    const keel_odds *odds;
    size_t count; /* of the questions, each of which has its plan */
    const keel_question *questions;
    const keel_plan *const *plans;
    const keel_plan *longest;
    keel_path_source sources[2];
    size_t samples, parts; /* each replicate is the mean of that many parts, of that many lives */
} replication;

static const keel_datatype stage_type =
    KEEL_STRUCT(keel_stage, KEEL_MEMBERS(keel_stage, fails, discounted_fails, fails_lately, reaches_end,
                                         is_renewed, is_failing, peak, has_failed));
static const keel_datatype expectation_type = KEEL_STRUCT(
    keel_expectation,
    KEEL_MEMBERS(keel_expectation, pf, discounted_failures, discounted_visits, discounted_renewals),
    KEEL_NESTED(keel_expectation, stages, &stage_type), KEEL_MEMBERS(keel_expectation, failed_by_year));

static keel_status run_replicate(void *context, uint64_t index, void *result, keel_error *err)
{
    const replication *work = context;
    const keel_brief *brief = work->odds->brief;
    keel_stream stream = keel_stream_child(keel_stream_child(brief->analysis->stream, CHECK_STREAM), index);
    for (size_t part = 0; part < work->parts; part++) {
        keel_arena *arena = keel_arena_child(work->odds->arena);
        keel_units units;
        KEEL_TRY(keel_units_sample(arena, brief, work->sources, work->odds->profiles[0]->design,
                                   keel_stream_child(stream, part), work->samples, work->longest,
                                   work->longest->count, &units, err));
        for (size_t k = 0; k < work->count; k++) {
            keel_expectation own;
            keel_units_expect(brief, &units, work->plans[k], work->questions[k], &own);
            keel_expectation_add((keel_expectation *)result + k, 1 / (double)work->parts, &own);
        }
        keel_arena_destroy(arena);
    }
    return KEEL_OK;
}

/* `answers` has a row with each question's expectation for their mean, and then one for each replicate. */
static keel_status sample(keel_arena *arena, replication *work, keel_expectation *answers, keel_error *err)
{
    const keel_brief *brief = work->odds->brief;
    work->longest = work->plans[0];
    for (size_t k = 1; k < work->count; k++)
        if (work->plans[k]->count > work->longest->count) work->longest = work->plans[k];
    size_t each = (brief->check_samples + REPLICATES - 1) / REPLICATES;
    bool shares =
        brief->renewal.keeps_any || keel_renewal_shares_any(&brief->life, &brief->renewal, work->longest);
    size_t kept = shares ? MOST_KEPT_LIVES / (work->longest->count + 1) : MOST_KEPT_LIVES;
    kept = kept < LEAST_KEPT_LIVES ? LEAST_KEPT_LIVES : kept;
    work->parts = (each + kept - 1) / kept;
    work->samples = each / work->parts;
    KEEL_TRY(keel_odds_open_sources(arena, work->odds, work->longest, work->sources, err));
    const keel_tasks tasks = {.label = "checking lives by year",
                              .count = REPLICATES,
                              .result_size = work->count * sizeof *answers,
                              .result_type = &expectation_type,
                              .run = run_replicate,
                              .context = work};
    KEEL_TRY(keel_tasks_map(brief->analysis, &tasks, answers + work->count, err));
    for (size_t i = 0; i < REPLICATES * work->count; i++)
        keel_expectation_add(&answers[i % work->count], 1.0 / REPLICATES, &answers[work->count + i]);
    return KEEL_OK;
}

static keel_cost_split costs_of(const double *terms, const keel_expectation *expected)
{
    return keel_split_cost(terms, expected->discounted_failures, expected->discounted_visits,
                           expected->discounted_renewals);
}

keel_status keel_figures_totals(const keel_odds *odds, size_t count, const keel_plan *const *plans,
                                const double *terms, double *totals, keel_error *err)
{
    keel_arena *arena = keel_arena_child(odds->arena);
    keel_expectation *answers = KEEL_NEW(arena, keel_expectation, (1 + REPLICATES) * count);
    keel_question *questions = KEEL_NEW(arena, keel_question, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) questions[k].event = odds->brief->life.failure;
    replication work = {.odds = odds, .count = count, .questions = questions, .plans = plans};
    KEEL_TRY(sample(arena, &work, answers, err));
    for (size_t k = 0; k < count; k++) totals[k] = costs_of(terms, &answers[k]).total;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The expectation of each event, laid out as by `sample`. */
static keel_status expect_events(keel_arena *arena, const keel_odds *odds, const keel_plan *plan,
                                 bool is_sampled, keel_expectation *answers, size_t *samples, keel_error *err)
{
    const keel_life *life = &odds->brief->life;
    keel_question *questions = KEEL_NEW(arena, keel_question, life->event_count);
    const keel_plan **plans = KEEL_NEW(arena, const keel_plan *, life->event_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t event = 0; event < life->event_count; event++) {
        questions[event] =
            (keel_question){.event = event, .with_instants = true, .with_years = event == life->failure};
        plans[event] = plan;
        if (!is_sampled) keel_units_expect(odds->brief, odds->units, plan, questions[event], &answers[event]);
    }
    replication work = {.odds = odds, .count = life->event_count, .questions = questions, .plans = plans};
    if (is_sampled) KEEL_TRY(sample(arena, &work, answers, err));
    *samples = REPLICATES * work.parts * work.samples;
    return KEEL_OK;
}

/* In a row: the lifetime pf of each event, its peak, the two curves, the years, and last the total. */
static void list_numbers(const keel_life *life, const keel_plan *plan, const double *terms,
                         const keel_expectation *events, double *out)
{
    const keel_expectation *failure = &events[life->failure];
    size_t points = (plan->count + 1) * KEEL_STAGE_POINTS;
    for (size_t event = 0; event < life->event_count; event++) {
        double *peak = &out[life->event_count + event];
        out[event] = events[event].pf;
        *peak = 0;
        for (size_t i = 0; i <= plan->count; i++) *peak = fmax(*peak, events[event].stages[i].peak);
    }
    out += 2 * life->event_count;
    double earlier = 0;
    for (size_t i = 0; i <= plan->count; earlier += failure->stages[i++].fails)
        for (int k = 0; k < KEEL_STAGE_POINTS; k++, out++) {
            out[0] = failure->stages[i].is_failing[k];
            out[points] = earlier + failure->stages[i].has_failed[k];
        }
    out += points;
    keel_expectation_annual(failure, &life->years, plan, out);
    out[life->years.count + plan->count + 1] = costs_of(terms, failure).total;
}

static double half_width(double standard_error)
{
    return keel_student_factor(REPLICATES - 1) * standard_error;
}

static keel_curve_point point_of(double pf, double standard_error, size_t samples)
{
    pf = fmin(keel_life_shown_pf(pf), 1);
    if (samples == 0) return keel_curve_point_of(pf);
    if (pf == 0) return (keel_curve_point){.upper = keel_estimate_of_counts((int64_t)samples, 0, 0).upper};
    double factor = exp(half_width(standard_error) / pf);
    return (keel_curve_point){.pf = pf, .lower = pf / factor, .upper = fmin(pf * factor, 1)};
}

keel_status keel_figures_of(keel_odds *odds, const keel_plan *plan, const double *terms, bool is_sampled,
                            keel_figures *out, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    const keel_life *life = &brief->life;
    size_t events = life->event_count;
    size_t curve = (plan->count + 1) * KEEL_STAGE_POINTS;
    size_t count = 2 * events + 2 * curve + life->years.count + plan->count + 1;
    size_t replicates = is_sampled ? REPLICATES : 0;
    keel_arena *arena = keel_arena_child(odds->arena);
    keel_expectation *mean = KEEL_NEW(arena, keel_expectation, (1 + replicates) * events);
    double *numbers = KEEL_NEW(arena, double, 3 * (count + 1));
    keel_curve_point *points = KEEL_NEW(odds->arena, keel_curve_point, count);
    *out = (keel_figures){.lifetime = KEEL_NEW(odds->arena, keel_estimate, events),
                          .renewal_probabilities = KEEL_NEW(odds->arena, double, plan->count)};
    KEEL_TRY(keel_arena_check(arena, err));
    double *errors = numbers + count + 1;
    double *own = errors + count + 1;
    KEEL_TRY(expect_events(arena, odds, plan, is_sampled, mean, &out->samples, err));
    list_numbers(life, plan, terms, mean, numbers);
    for (size_t r = 1; r <= replicates; r++) {
        list_numbers(life, plan, terms, mean + r * events, own);
        for (size_t i = 0; i <= count; i++)
            errors[i] = hypot(errors[i], (own[i] - numbers[i]) / sqrt(REPLICATES * (REPLICATES - 1)));
    }
    for (size_t i = 0; i < count; i++) points[i] = point_of(numbers[i], errors[i], out->samples);
    for (size_t event = 0; event < events; event++) {
        keel_curve_point point = points[event];
        out->lifetime[event] = (keel_estimate){
            .pf = point.pf,
            .cov = is_sampled && point.pf == 0 ? INFINITY : errors[event] / fmax(point.pf, 1e-300),
            .lower = is_sampled ? point.lower : point.pf,
            .upper = is_sampled ? point.upper : point.pf};
    }
    for (size_t i = 0; i < plan->count; i++)
        out->renewal_probabilities[i] = mean[life->failure].stages[i].is_renewed;
    out->costs = costs_of(terms, &mean[life->failure]);
    out->total_error = half_width(errors[count]);
    out->peak = points + events;
    out->instantaneous = out->peak + events;
    out->cumulative = out->instantaneous + curve;
    out->annual = out->cumulative + curve;
    for (size_t k = 0; k <= life->years.count + plan->count; k++)
        if (out->annual[k].pf > out->worst_year.pf) out->worst_year = out->annual[k];
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static double miss_of(const keel_brief *brief, keel_miss_rule rule, size_t event, const char *kind,
                      double target, keel_curve_point point)
{
    double pf = rule.at_best && !isnan(point.lower) ? point.lower : point.pf;
    double miss = target - keel_life_beta(pf / fmax(rule.tolerated, 1));
    if (rule.headline && miss > KEEL_FINAL_SLACK)
        keel_warn(brief->analysis, "%s: %s has a %s beta of %.4g, for a target of %.4g", rule.headline,
                  keel_life_event_name(&brief->life, event), kind, keel_life_beta(point.pf), target);
    return miss;
}

double keel_figures_miss(const keel_brief *brief, const keel_figures *figures, keel_miss_rule rule)
{
    const keel_life *life = &brief->life;
    double worst = -INFINITY;
    for (size_t event = 0; event < life->event_count; event++) {
        const keel_estimate *own = &figures->lifetime[event];
        worst = fmax(worst, miss_of(brief, rule, event, "lifetime", brief->targets[event],
                                    (keel_curve_point){.pf = own->pf, .lower = own->lower}));
    }
    worst = fmax(worst, miss_of(brief, rule, life->failure, "lowest annual", brief->annual_target,
                                figures->worst_year));
    return fmax(worst,
                miss_of(brief, rule, life->failure, "lowest", brief->min_beta, figures->peak[life->failure]));
}

void keel_figures_write_probability(const keel_figures *figures, size_t event, keel_value *out)
{
    const keel_estimate *estimate = &figures->lifetime[event];
    keel_set_real(out, "pf", estimate->pf);
    keel_set_real(out, "beta", keel_beta_of_pf(estimate->pf));
    if (figures->samples > 0) {
        keel_set_real(out, "cov", estimate->cov);
        keel_set_real(out, "pf_lower", estimate->lower);
        keel_set_real(out, "pf_upper", estimate->upper);
    }
    keel_set_real(out, "lowest_beta", keel_beta_of_pf(figures->peak[event].pf));
}

void keel_figures_write_total(const keel_figures *figures, keel_value *out)
{
    keel_set_real(out, "objective", figures->costs.total);
    if (figures->samples == 0) return;
    keel_set_real(out, "objective_lower", figures->costs.total - figures->total_error);
    keel_set_real(out, "objective_upper", figures->costs.total + figures->total_error);
}

/* A date stands twice, before and after the work. */
static void write_saw_tooth(const keel_plan *plan, const keel_figures *figures, keel_value *curves)
{
    for (size_t i = 0, point = 0; i <= plan->count; i++) {
        double from = keel_plan_time(plan, i);
        for (int k = 0; k < KEEL_STAGE_POINTS; k++, point++) {
            keel_append_real(curves, "time",
                             from + (keel_plan_time(plan, i + 1) - from) * k / (KEEL_STAGE_POINTS - 1));
            keel_life_append(curves, "instantaneous_", figures->instantaneous[point].pf);
            keel_life_append(curves, "cumulative_", figures->cumulative[point].pf);
            keel_life_append_interval(curves, "cumulative_", figures->cumulative[point]);
            keel_life_append_interval(curves, "instantaneous_", figures->instantaneous[point]);
        }
    }
}

void keel_figures_write(const keel_brief *brief, const keel_plan *plan, const keel_figures *figures)
{
    const keel_life *life = &brief->life;
    keel_value *result = brief->analysis->result;
    bool is_maintained = keel_get(brief->analysis->options, "renewal_cost") != NULL;
    keel_figures_write_total(figures, result);
    for (size_t event = 0; event < life->event_count; event++) {
        keel_value *out = keel_result_of(brief->analysis, event);
        keel_figures_write_probability(figures, event, out);
        if (isnan(brief->targets[event])) continue;
        keel_set_real(out, "target_beta", brief->targets[event]);
        keel_set_bool(out, "active",
                      keel_get_real(out, "beta") < brief->targets[event] + brief->allowance + 0.02);
    }
    keel_set_real(result, "lowest_beta", keel_beta_of_pf(figures->peak[life->failure].pf));
    keel_value *costs = keel_map(result, "costs");
    keel_set_real(costs, "initial", figures->costs.initial);
    if (brief->inspected) keel_set_real(costs, "inspections", figures->costs.inspections);
    if (is_maintained) keel_set_real(costs, "renewals", figures->costs.renewals);
    keel_set_real(costs, "failure", figures->costs.failure);
    keel_set_real(costs, "total", figures->costs.total);
    if (is_maintained) keel_set_integer(result, "interventions", (int64_t)plan->count);
    if (plan->count > 0 && !isnan(plan->threshold)) keel_set_real(result, "threshold", plan->threshold);
    for (size_t i = 0; i < plan->count; i++) {
        keel_append_real(keel_map(result, "plan"), "dates", plan->dates[i]);
        keel_append_real(keel_map(result, "plan"), "renewal_probability", figures->renewal_probabilities[i]);
    }
    write_saw_tooth(plan, figures, keel_map(result, "curves"));
    keel_life_write_years(life, figures->annual, result);
    if (life->years.count == 0) return;
    double lowest = keel_beta_of_pf(figures->worst_year.pf);
    keel_set_real(result, "lowest_annual_beta", lowest);
    keel_set_real(keel_result_of(brief->analysis, life->failure), "lowest_annual_beta", lowest);
}
