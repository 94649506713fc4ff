/* Reads the costs, the targets and the rules for a maintenance plan. */
#include "lifecycle/planning/brief.h"

#include <math.h>

#include "design/driver.h"
#include "design/learning.h"
#include "lifecycle/crossing/profile.h"
#include "lifecycle/paths/grid.h"
#include "numeric/normal.h"
#include "surrogate/kriging/kriging.h"

enum { CHECK_SAMPLES = 1 << 16 };
static const double FORM_TOLERANCE = 5e-4, SAMPLED_TOLERANCE = 4e-3;
static const double ROUNDING = 1e-9;
static const char *const PRICE_NAMES[] = {"failure_cost", "renewal_cost", "the inspection's cost",
                                          "the inspection's error", "the objective"};

const keel_option keel_lifetime_options[] = {
    {.fields = keel_batch_options},
    {.fields = keel_horizon_options},
    {"failure_cost", KEEL_OPTION_FORMULA, NULL,
     "Cost of a failure, which ends the life; it may read the design"},
    {"discount_rate", KEEL_OPTION_REAL, "0", "A cost at time t counts (1 + rate)^-t", .lower = 0, .upper = 1},
    {"target_beta", KEEL_OPTION_REAL, NULL, "Least index of the structure's cumulative pf up to the horizon",
     .lower = 0, .upper = KEEL_HIGHEST_TARGET},
    {"target_pf", KEEL_OPTION_REAL, NULL, "The same target as a probability", .lower = 1e-190, .upper = 0.5},
    {"target_annual_beta", KEEL_OPTION_REAL, NULL,
     "Least index of failing in any one year, having stood until then", .lower = 0,
     .upper = KEEL_HIGHEST_TARGET},
    {"min_beta", KEEL_OPTION_REAL, NULL, "Least instantaneous index, at any time", .lower = 0,
     .upper = KEEL_HIGHEST_TARGET},
    {"tolerance", KEEL_OPTION_REAL, NULL,
     "Relative design step that ends the search; 5e-4, or 4e-3 when sampled", .lower = 1e-6, .upper = 0.1},
    {"max_iterations", KEEL_OPTION_INTEGER, "60", "Most iterations of one search", KEEL_POSITIVE},
    {"check_samples", KEEL_OPTION_INTEGER, NULL,
     "Lives that check the optimum; 0 for none. By default 65536, or none after FORM on a model", .lower = 0,
     .upper = 1e8},
    {.fields = keel_profile_options},
    {.fields = keel_path_options},
    {0}};

const keel_option keel_sampled_plan_options[] = {
    {"probabilities", KEEL_OPTION_CHOICE, NULL,
     "Where the search takes them from. By default form, unless there are inspections, an age or variables "
     "that a renewal keeps, or the check finds it far off",
     .choices = "form|sampling"},
    {"samples", KEEL_OPTION_INTEGER, "8192", "Lives followed at each design of a sampled search", .lower = 64,
     .upper = 1e6},
    {0}};

static const keel_option inspection_options[] = {
    {"cost", KEEL_OPTION_FORMULA, NULL, "Of one inspection", KEEL_REQUIRED},
    {"measured", KEEL_OPTION_FORMULA, NULL,
     "The damage that is read; a reading above the threshold renews the unit"},
    {"error", KEEL_OPTION_FORMULA, NULL, "Standard deviation of the reading's normal error"},
    {"threshold", KEEL_OPTION_REAL, NULL, "By default it is optimised"},
    {"detection", KEEL_OPTION_FORMULA, NULL, "The probability that the inspection finds the damage at all"},
    {0}};

const keel_option keel_maintenance_options[] = {
    {"renewal_cost", KEEL_OPTION_FORMULA, NULL, "Cost of making the unit new", KEEL_REQUIRED},
    {"inspection", KEEL_OPTION_MAP, NULL, "Inspect at each date, and renew only what is found damaged",
     .fields = inspection_options},
    {"dates", KEEL_OPTION_ANY, NULL,
     "even, periodic (the default), free (the default with an age), or a list of dates to evaluate"},
    {"interventions", KEEL_OPTION_INTEGER, NULL, "Their number; by default it is optimised", .lower = 0,
     .upper = KEEL_MAX_INTERVENTIONS},
    {"max_interventions", KEEL_OPTION_INTEGER, "20", "The most that are tried", .lower = 1,
     .upper = KEEL_MAX_INTERVENTIONS},
    {"min_interval", KEEL_OPTION_REAL, NULL, "Least time between two interventions", KEEL_POSITIVE},
    {"max_interval", KEEL_OPTION_REAL, NULL, "Longest time without one", KEEL_POSITIVE},
    {"renewal", KEEL_OPTION_CHOICE, NULL,
     "What a renewal does to the variables that have no `renewal` of their own", .choices = "kept|replaced"},
    {"initial_failure", KEEL_OPTION_CHOICE, NULL,
     "Whether only the first unit can fail at age 0, or every one. Unless `renewal` says otherwise, with "
     "once the variables persist, and with every they are drawn anew",
     .choices = "once|every"},
    {0}};

static double option_or(const keel_value *options, const char *key, double fallback)
{
    return keel_get(options, key) ? keel_get_real(options, key) : fallback;
}

static keel_status parse_or(const keel_problem *problem, const keel_value *formula, double fallback,
                            keel_expr *out, keel_error *err)
{
    if (formula) return keel_problem_parse(problem, formula, NULL, 0, out, err);
    *out = keel_graph_constant(problem->graph, fallback);
    return KEEL_OK;
}

static keel_status read_prices(keel_brief *brief, keel_error *err)
{
    keel_analysis *analysis = brief->analysis;
    const keel_value *options = analysis->options;
    const keel_value *formulas[] = {keel_get(options, "failure_cost"), keel_get(options, "renewal_cost"),
                                    keel_find(options, "inspection/cost"),
                                    keel_find(options, "inspection/error")};
    keel_expr exprs[KEEL_TERM_OBJECTIVE];
    for (int k = 0; k < KEEL_TERM_OBJECTIVE; k++)
        KEEL_TRY(parse_or(analysis->problem, formulas[k], 0, &exprs[k], err));
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_create(analysis->arena, analysis->problem, exprs, KEEL_TERM_OBJECTIVE, 0,
                                   &evaluator, err));
    for (size_t k = 0; k < KEEL_TERM_OBJECTIVE; k++) {
        double value;
        if (evaluator->reads[k * evaluator->input_count + analysis->problem->time_index])
            return keel_fail_at(err, &formulas[k]->place,
                                "%s cannot read t; use discount_rate for the effect of time", PRICE_NAMES[k]);
        if (keel_graph_is_constant(analysis->problem->graph, exprs[k], &value) &&
            !(value >= 0 && isfinite(value)))
            return keel_fail_at(err, &formulas[k]->place, "%s is %g; give a finite number of 0 or more",
                                PRICE_NAMES[k], value);
    }
    keel_value *shared = keel_value_create(analysis->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    shared->place = options->place;
    keel_set_copy(shared, "max_iterations", keel_get(options, "max_iterations"));
    if (keel_get(options, "gradient")) keel_set_copy(shared, "gradient", keel_get(options, "gradient"));
    KEEL_TRY(keel_design_create_with(analysis->arena, analysis, shared, KEEL_TARGET_OPTIONAL, &brief->design,
                                     err));
    KEEL_TRY(keel_design_require_smooth(brief->design, err));
    brief->term_count = KEEL_TERM_OBJECTIVE + brief->design->cost_count;
    return keel_responder_create(brief->design, evaluator, evaluator->has_gradient, &brief->prices, err);
}

static keel_status read_targets(keel_brief *brief, keel_error *err)
{
    const keel_value *options = brief->analysis->options;
    const keel_life *life = &brief->life;
    const keel_value *pf = keel_get(options, "target_pf");
    if (pf && keel_get(options, "target_beta"))
        return keel_fail_at(err, &pf->place, "give target_beta or target_pf, not both");
    brief->targets = KEEL_NEW(brief->analysis->arena, double, life->event_count);
    KEEL_TRY(keel_arena_check(brief->analysis->arena, err));
    brief->min_beta = keel_get_real(options, "min_beta");
    brief->annual_target = keel_get_real(options, "target_annual_beta");
    if (!isnan(brief->annual_target) && life->years.count == 0)
        return keel_fail_at(err, &keel_get(options, "target_annual_beta")->place,
                            "an annual target needs a life of 1 to %d years; give `year`, the length of one "
                            "in the units of t",
                            KEEL_MAX_YEARS);
    bool has_aim =
        keel_get(options, "failure_cost") || !isnan(brief->min_beta) || !isnan(brief->annual_target);
    for (size_t event = 0; event < life->event_count; event++) {
        double *target = &brief->targets[event];
        *target = event < life->state_count ? life->problem->limit_states[event].target_beta : NAN;
        if (event == life->failure && isnan(*target))
            *target = pf ? keel_beta_of_pf(pf->real) : keel_get_real(options, "target_beta");
        has_aim |= !isnan(*target);
    }
    if (has_aim) return KEEL_OK;
    return keel_fail_at(err, &options->place,
                        "nothing in analysis '%s' speaks against failure; give it a failure_cost, a "
                        "target_beta, a target_annual_beta or a min_beta",
                        brief->analysis->name);
}

static keel_status read_inspection(keel_brief *brief, const keel_value *section, keel_error *err)
{
    const keel_problem *problem = brief->life.problem;
    const keel_value *measured = keel_get(section, "measured");
    if (!measured && !keel_get(section, "detection"))
        return keel_fail_at(err, &section->place, "an inspection needs `measured`, `detection`, or both");
    if (!measured && (keel_get(section, "threshold") || keel_get(section, "error")))
        return keel_fail_at(err, &section->place,
                            "`threshold` and `error` are those of a reading; add `measured`");
    brief->given.threshold = keel_get_real(section, "threshold");
    brief->seeks_threshold = measured && isnan(brief->given.threshold);
    size_t states = problem->limit_state_count;
    keel_expr *exprs = KEEL_NEW(brief->analysis->arena, keel_expr, states + 2);
    KEEL_TRY(keel_arena_check(brief->analysis->arena, err));
    for (size_t k = 0; k < states; k++) exprs[k] = problem->limit_states[k].expr;
    KEEL_TRY(parse_or(problem, measured, 0, &exprs[states], err));
    KEEL_TRY(parse_or(problem, keel_get(section, "detection"), 1, &exprs[states + 1], err));
    return keel_evaluator_create(brief->analysis->arena, problem, exprs, states + 2, 0, &brief->inspected,
                                 err);
}

static keel_status read_given_dates(keel_brief *brief, const keel_value *list, keel_error *err)
{
    keel_plan *plan = &brief->given;
    const keel_value *options = brief->analysis->options;
    if (list->count > KEEL_MAX_INTERVENTIONS)
        return keel_fail_at(err, &list->place, "a plan has at most %d dates", KEEL_MAX_INTERVENTIONS);
    if (keel_get(options, "interventions") || keel_get(options, "min_interval") ||
        keel_get(options, "max_interval"))
        return keel_fail_at(
            err, &list->place,
            "a list of dates is the whole plan; remove interventions, min_interval and max_interval");
    for (size_t k = 0; k < list->count; k++) {
        double *date = &plan->dates[plan->count++];
        KEEL_TRY(keel_read_real(list->items[k], "a date", &brief->life.problem->constants, date, err));
        if (!(*date >= plan->start && *date < plan->end) || (k > 0 && *date <= date[-1]))
            return keel_fail_at(
                err, &list->items[k]->place,
                "the date %g is out of place; give rising dates from %g to below the horizon, %g", *date,
                plan->start, plan->end);
    }
    brief->dates = KEEL_DATES_GIVEN;
    brief->least_count = brief->most_count = plan->count;
    return KEEL_OK;
}

static keel_status read_schedule(keel_brief *brief, keel_error *err)
{
    const keel_value *options = brief->analysis->options;
    const keel_value *dates = keel_get(options, "dates");
    double span = brief->given.end - brief->given.start;
    brief->min_interval = option_or(options, "min_interval", 0);
    brief->max_interval = option_or(options, "max_interval", span);
    if (!keel_get(options, "renewal_cost")) return KEEL_OK;
    if (dates && dates->type == KEEL_LIST) return read_given_dates(brief, dates, err);
    int rule = brief->is_existing ? KEEL_DATES_FREE : KEEL_DATES_PERIODIC;
    if (dates)
        KEEL_TRY(keel_read_word(dates, "dates", "even|periodic|free", &brief->analysis->problem->constants,
                                &rule, err));
    brief->dates = (keel_date_rule)rule;
    double least =
        fmax(ceil(span / brief->max_interval - 1 - ROUNDING), option_or(options, "interventions", 0));
    double fitting = rule == KEEL_DATES_EVEN ? floor(span / brief->min_interval + ROUNDING) - 1
                                             : ceil(span / brief->min_interval - ROUNDING) - 1;
    double cap = option_or(options, "interventions", keel_get_real(options, "max_interventions"));
    double most = fmin(fmax(fitting, 0), cap);
    if (least > most || (least > 0 && brief->min_interval > brief->max_interval))
        return keel_fail_at(
            err, &options->place,
            "no plan of analysis '%s' has intervals from %g to %g and %s %g interventions; widen one "
            "of these",
            brief->analysis->name, brief->min_interval, brief->max_interval,
            keel_get(options, "interventions") ? "just" : "at most", cap);
    brief->least_count = (size_t)least;
    brief->most_count = (size_t)most;
    brief->is_count_capped = fitting > cap && !keel_get(options, "interventions");
    return KEEL_OK;
}

static keel_status read_probabilities(keel_brief *brief, keel_error *err)
{
    const keel_value *options = brief->analysis->options;
    bool needs_samples = brief->inspected || brief->is_existing;
    if (needs_samples && keel_text_is(options, "probabilities", "form"))
        return keel_fail_at(err, &keel_get(options, "probabilities")->place,
                            "FORM cannot follow inspections or what is known of an existing structure; write "
                            "`probabilities: sampling`");
    brief->is_sampled = keel_get(options, "probabilities")
                            ? keel_text_is(options, "probabilities", "sampling")
                            : needs_samples || (brief->renewal.keeps_any && brief->most_count > 0);
    brief->samples = (size_t)keel_get_integer(options, "samples");
    bool is_cheap = brief->life.states->cost == KEEL_COST_FORMULA;
    brief->check_samples =
        (size_t)option_or(options, "check_samples", is_cheap || brief->is_sampled ? CHECK_SAMPLES : 0);
    if (brief->is_sampled && brief->check_samples == 0)
        return keel_fail_at(
            err, &keel_get(options, "check_samples")->place,
            "the results of a sampled search are those of its check; give check_samples above 0");
    brief->tolerance =
        option_or(options, "tolerance", brief->is_sampled ? SAMPLED_TOLERANCE : FORM_TOLERANCE);
    if (brief->check_samples > 0) KEEL_TRY(keel_path_grid_check(&brief->life, err));
    return keel_profile_check(&brief->life, !brief->is_sampled, err);
}

void keel_brief_use_sampling(keel_brief *brief)
{
    brief->is_sampled = true;
    brief->tolerance = option_or(brief->analysis->options, "tolerance", SAMPLED_TOLERANCE);
}

void keel_brief_forget_history(const keel_brief *brief)
{
    keel_remove(brief->design->history, "history");
    keel_remove(brief->design->history, "design_history");
    brief->design->progress->iterations = 0;
}

keel_status keel_brief_read(keel_analysis *analysis, keel_brief **out, keel_error *err)
{
    const keel_value *options = analysis->options;
    keel_brief *brief = *out = KEEL_NEW(analysis->arena, keel_brief, 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    brief->analysis = analysis;
    KEEL_TRY(keel_life_create(analysis, true, &brief->life, err));
    KEEL_TRY(keel_observations_read(brief->life.analysis, brief->life.start, brief->life.horizon,
                                    &brief->observations, err));
    brief->new_life = brief->life;
    brief->new_life.start = 0;
    brief->new_life.horizon -= brief->life.start;
    brief->new_life.has_survived = false;
    brief->is_existing = brief->life.has_survived || brief->observations.count > 0;
    KEEL_TRY(keel_renewal_read(&brief->life, &brief->renewal, err));
    brief->discount_rate = keel_get_real(options, "discount_rate");
    brief->given = (keel_plan){brief->life.start, brief->life.horizon, .threshold = NAN};
    KEEL_TRY(read_prices(brief, err));
    KEEL_TRY(read_targets(brief, err));
    if (keel_get(options, "inspection"))
        KEEL_TRY(read_inspection(brief, keel_get(options, "inspection"), err));
    KEEL_TRY(read_schedule(brief, err));
    return read_probabilities(brief, err);
}

keel_status keel_brief_check(keel_analysis *analysis, keel_error *err)
{
    keel_brief *brief;
    return keel_brief_read(analysis, &brief, err);
}

keel_forecast keel_brief_forecast(const keel_analysis *analysis, double step)
{
    const keel_value *options = analysis->options;
    keel_forecast profile = keel_profile_forecast(analysis, step);
    double nodes = keel_path_grid_forecast(analysis);
    double designs = keel_get(options, "age") || analysis->problem->design_count == 0 ? 1 : 40;
    bool keeps = keel_get(options, "renewal") ? keel_text_is(options, "renewal", "kept")
                                              : keel_text_is(options, "initial_failure", "once");
    for (size_t k = 0; keel_get(options, "renewal_cost") && k < analysis->problem->variable_count; k++)
        keeps |= analysis->problem->variables[k].renewal != KEEL_RENEWAL_UNSTATED;
    bool is_sampled = keel_get(options, "probabilities")
                          ? keel_text_is(options, "probabilities", "sampling")
                          : keel_get(options, "inspection") || keel_get(options, "age") || keeps;
    double search = is_sampled ? nodes * keel_get_real(options, "samples") : 0;
    double usual = analysis->problem->model_count == 0 || is_sampled ? CHECK_SAMPLES : 0;
    double check = nodes * option_or(options, "check_samples", usual);
    keel_forecast direct = {.least = profile.least + search + check,
                            .most = designs * (profile.most + 2 * search) + 2 * check};
    if (step == 1 || keel_problem_cost(analysis->problem) <= KEEL_COST_SMALL ||
        keel_get(options, "inspection"))
        return direct;
    /* The model itself is searched only where its surrogates fail their check. */
    keel_forecast learned =
        keel_learned_forecast(analysis->problem, keel_learned_default_runs(analysis->problem));
    return (keel_forecast){.least = fmin(direct.least, learned.least), .most = direct.most + learned.most};
}

keel_status keel_brief_terms(const keel_brief *brief, const double *d, double *terms, double *gradients,
                             keel_error *err)
{
    size_t size = brief->design->size;
    keel_request requests[KEEL_TERM_OBJECTIVE];
    for (size_t k = 0; k < KEEL_TERM_OBJECTIVE; k++)
        requests[k] =
            (keel_request){k, .place = keel_place_at_means, .dd = gradients ? gradients + k * size : NULL};
    KEEL_TRY(keel_respond(brief->prices, d, KEEL_TERM_OBJECTIVE, requests, err));
    for (size_t k = 0; k < KEEL_TERM_OBJECTIVE; k++) terms[k] = requests[k].g;
    for (int dear = 0; dear < 2; dear++)
        KEEL_TRY(keel_design_costs(brief->design, d, dear, terms + KEEL_TERM_OBJECTIVE,
                                   gradients ? gradients + KEEL_TERM_OBJECTIVE * size : NULL, err));
    return KEEL_OK;
}

keel_status keel_brief_check_terms(const keel_brief *brief, const double *terms, keel_error *err)
{
    for (size_t k = 0; k < brief->term_count; k++)
        if (!isfinite(terms[k]) || (k < KEEL_TERM_OBJECTIVE && terms[k] < 0))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "%s is %g at this design; correct its formula, or the bounds",
                             k <= KEEL_TERM_OBJECTIVE ? PRICE_NAMES[k] : "a constraint", terms[k]);
    return KEEL_OK;
}
