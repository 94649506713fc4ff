/* A design in the result tree, and what to tell the user when it falls short. */
#include <math.h>

#include "design/driver.h"
#include "design/laws.h"
#include "numeric/normal.h"
#include "reliability/design_point/report.h"
#include "reliability/design_point/sensitivity.h"

enum { MOST_NAMED = 8 }; /* items of one list in a warning */

static const char *limit_name(const keel_design *design, const keel_limit *limit)
{
    const keel_problem *problem = design->problem;
    if (limit->kind == KEEL_LIMIT_SYSTEM) return "the system";
    if (limit->kind == KEEL_LIMIT_STATE)
        return keel_format(design->arena, "limit state '%s'", problem->limit_states[limit->index].name);
    return keel_format(design->arena, "constraint '%s'", problem->constraints[limit->index].name);
}

/* The value at the design point over the mean, for each variable that matters. */
static void report_safety_factors(keel_design *design, const keel_surface *surface,
                                  const keel_design_point *point, keel_value *out)
{
    const keel_problem *problem = design->problem;
    double *values = KEEL_NEW(design->arena, double, 2 * problem->variable_count);
    bool *matters = keel_variables_that_matter(design->arena, surface->joint, point);
    if (!values || !matters) return;
    double *means = values + problem->variable_count;
    keel_joint_map(surface->joint, point->u, values);
    keel_place_at_means(surface->joint, NULL, means);
    for (size_t j = 0; j < problem->variable_count; j++)
        if (means[j] != 0 && matters[j])
            keel_set_real(keel_map(out, "safety_factors"), problem->variables[j].name, values[j] / means[j]);
    keel_free(matters);
    keel_free(values);
}

static void report_index(keel_design *design, const keel_check *check, const keel_limit *limit)
{
    keel_value *out = keel_result_of(design->analysis, limit->index);
    if (limit->is_margin) {
        keel_set_real(out, "margin", limit->value);
    } else if (limit->point) {
        keel_report_first_order(check->surface, &check->settings, limit->point, out);
        if (check->sets[limit->index].count > 1)
            keel_report_point_set(check->surface, &check->sets[limit->index], out);
        if (limit->value < limit->point->beta) { /* that of all its design points together */
            keel_set_real(out, "pf", keel_pf_of_beta(limit->value));
            keel_set_real(out, "beta", limit->value);
        }
        if (limit->point->stop == KEEL_FORM_CONVERGED)
            report_safety_factors(design, check->surface, limit->point, out);
    } else if (limit->is_lower_bound) {
        keel_set_real(out, "beta_lower", limit->value);
    } else if (!isnan(limit->value)) {
        keel_set_real(out, "pf", keel_pf_of_beta(limit->value));
        keel_set_real(out, "beta", limit->value);
    }
    if (isnan(limit->target)) return;
    if (!limit->is_margin) keel_set_real(out, "target_beta", limit->target);
    keel_set_bool(out, "active", limit->active);
    double price = 0;
    for (size_t k = 0; k < check->limit_count; k++)
        if (check->limits[k].kind == limit->kind && check->limits[k].index == limit->index)
            price += check->limits[k].price;
    if (limit->active && !limit->is_margin && check->meets_targets)
        keel_set_real(out, "cost_per_beta", price);
}

void keel_design_report_variables(keel_design *design, const double *d)
{
    keel_value *result = design->analysis->result;
    for (size_t k = 0; k < design->size; k++)
        keel_set_real(keel_map(result, "design"), design->problem->design[k].name, d[k]);
    for (size_t k = 0; k < design->size; k++) {
        const keel_design_variable *variable = &design->problem->design[k];
        if (variable->row_names)
            keel_set_copy(keel_map(result, "catalogue_rows"), variable->name,
                          variable->row_names->items[(size_t)d[k] - 1]);
        int side = keel_design_bound_side(design, k, d[k]);
        if (side != 0)
            keel_set_text(keel_map(result, "active_bounds"), design->problem->design[k].name,
                          side < 0 ? "lower" : "upper");
    }
}

static void choose_summary(keel_value *result)
{
    keel_value *summary = keel_set(result, "summary", KEEL_LIST);
    for (size_t k = 0; summary && k < result->count; k++) {
        const keel_value *entry = result->items[k];
        if (entry != summary && entry != keel_get(result, "design_history"))
            keel_set_text(summary, NULL, entry->key);
    }
}

void keel_design_report(keel_design *design, const keel_design_outcome *outcome)
{
    keel_value *result = design->analysis->result;
    const keel_check *check = &outcome->check;
    if (outcome->stop == KEEL_DESIGN_UNDEFINED) return;
    keel_design_report_variables(design, outcome->d);
    keel_set_real(result, "objective", check->cost + check->expected_failure_cost);
    if (design->failure_costs) keel_set_real(result, "expected_failure_cost", check->expected_failure_cost);
    for (size_t index = 0; index <= design->state_count; index++) {
        const keel_limit *limit = keel_check_limit_of(design, check, index);
        if (limit) report_index(design, check, limit);
    }
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        if (limit->kind != KEEL_LIMIT_CONSTRAINT) continue;
        keel_value *out =
            keel_map(keel_map(result, "constraints"), design->problem->constraints[limit->index].name);
        keel_set_real(out, "margin", limit->value);
        keel_set_bool(out, "active", limit->active);
    }
    if (design->levels) keel_set_integer(result, "designs_tried", outcome->designs_tried);
    keel_set_integer(result, "search_calls", design->analysis->calls.model - check->calls);
    keel_set_integer(result, "check_calls", check->calls);
    keel_design_report_history(design);
}

void keel_design_report_history(keel_design *design)
{
    keel_value *result = design->analysis->result;
    keel_set_integer(result, "iterations", design->progress->iterations);
    for (size_t k = 0; k < keel_count(design->history); k++)
        keel_set_copy(result, design->history->items[k]->key, design->history->items[k]);
    choose_summary(result);
}

typedef struct {
    keel_buffer text;
    size_t count;
} name_list;

static void list_item(name_list *list, const char *item)
{
    if (list->count < MOST_NAMED && item)
        keel_buffer_print(&list->text, "%s%s", list->count > 0 ? ", " : "", item);
    if (list->count++ == MOST_NAMED) keel_buffer_print(&list->text, " and others");
}

static const char *list_text(const name_list *list)
{
    return list->text.data ? list->text.data : "";
}

static const char *describe_miss(const keel_design *design, const keel_limit *limit)
{
    const char *name = limit_name(design, limit);
    if (!name) return NULL;
    if (limit->is_margin) return keel_format(design->arena, "%s has a margin of %.4g", name, limit->value);
    if (isnan(limit->value)) return keel_format(design->arena, "%s has no index that FORM can confirm", name);
    return keel_format(design->arena, "%s has beta %.4g for a target of %.4g", name, limit->value,
                       limit->target);
}

/* Whether something that is missed would gain if variable k went past the bound that it is on. */
static bool holds_back(const keel_check *check, size_t k, int side)
{
    for (size_t l = 0; l < check->limit_count; l++) {
        const keel_limit *limit = &check->limits[l];
        if (limit->missed && (!limit->gradient || side * limit->gradient[k] > 0)) return true;
    }
    return false;
}

static void list_obstacles(const keel_design *design, const keel_design_outcome *outcome,
                           name_list *obstacles)
{
    const keel_check *check = &outcome->check;
    for (size_t k = 0; k < design->size; k++) {
        int side = keel_design_bound_side(design, k, outcome->d[k]);
        if (side != 0 && holds_back(check, k, side))
            list_item(obstacles, keel_format(design->arena, "the %s bound of '%s' (%g)",
                                             side < 0 ? "lower" : "upper", design->problem->design[k].name,
                                             side < 0 ? design->lower[k] : design->upper[k]));
    }
    for (size_t k = 0; k < check->limit_count; k++)
        if (check->limits[k].active && !check->limits[k].missed)
            list_item(obstacles, limit_name(design, &check->limits[k]));
}

static void warn_of_misses(keel_design *design, const keel_design_outcome *outcome)
{
    const keel_check *check = &outcome->check;
    name_list misses = {{.arena = design->arena}, 0};
    name_list obstacles = {{.arena = design->arena}, 0};
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        bool is_further_mode = k > 0 && limit->kind == limit[-1].kind && limit->index == limit[-1].index;
        if (limit->missed && !is_further_mode) list_item(&misses, describe_miss(design, limit));
    }
    for (size_t k = 0; k < design->size; k++)
        if (outcome->d[k] < design->lower[k] || outcome->d[k] > design->upper[k])
            list_item(&misses, keel_format(design->arena, "'%s' = %g is outside its bounds",
                                           design->problem->design[k].name, outcome->d[k]));
    list_obstacles(design, outcome, &obstacles);
    if (outcome->stop != KEEL_DESIGN_INFEASIBLE && misses.count > 0)
        keel_warn(design->analysis, "this design must not be used: %s", list_text(&misses));
    else if (outcome->stop == KEEL_DESIGN_INFEASIBLE && misses.count == 0)
        keel_warn(design->analysis,
                  "the method's own safety conditions cannot be met within the bounds; widen the "
                  "bounds or relax the conditions");
    else if (misses.count > 0 && obstacles.count > 0)
        keel_warn(
            design->analysis,
            "the problem seems infeasible: at the nearest design found, %s; that conflicts with %s. Widen "
            "the bounds or lower the targets",
            list_text(&misses), list_text(&obstacles));
    else if (misses.count > 0)
        keel_warn(
            design->analysis,
            "the problem seems infeasible: at the nearest design found, %s; no bound is in the way, so these "
            "conflict with each other or cannot be improved. Lower the targets, or try another start",
            list_text(&misses));
}

void keel_design_warn(keel_design *design, const keel_design_plan *plan, const keel_design_outcome *outcome)
{
    keel_analysis *analysis = design->analysis;
    const keel_check *check = &outcome->check;
    if (outcome->stop == KEEL_DESIGN_UNDEFINED) {
        keel_warn(
            analysis,
            "no design could be evaluated: %s. Start elsewhere, truncate the variables or guard the formula",
            design->progress->undefined);
        return;
    }
    if (outcome->stop == KEEL_DESIGN_ITERATION_CAP)
        keel_warn(
            analysis,
            "the design had not settled after %lld iterations, so it is no optimum; raise max_iterations, "
            "bound every design variable, or use method 'rbdo'",
            (long long)design->max_iterations);
    if (outcome->stop == KEEL_DESIGN_INNER_FAILURE)
        keel_warn(analysis,
                  "the search for a most probable point does not converge, so the design is no optimum; "
                  "use method 'pma' with 'mptp: secant', or 'rbdo'");
    warn_of_misses(design, outcome);
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        if (limit->kind == KEEL_LIMIT_STATE && !limit->is_margin && isnan(limit->value))
            keel_form_warn(check->surface, &check->sets[limit->index].first);
    }
    if (outcome->is_search_partial)
        keel_warn(analysis,
                  "the discrete variables have too many combinations to rule all the others out, so this is "
                  "the best of %lld designs; raise max_designs or narrow the choices. In place of `round`, "
                  "write `integer: true`",
                  (long long)outcome->designs_tried);
    if (outcome->converged && !plan->is_approximate && !keel_design_is_optimal(design, check))
        keel_warn(
            analysis,
            "the design meets its targets but is not shown to be the cheapest: the optimality conditions are "
            "off by %.2g. A kink from min, max or abs can do that; write each branch as a limit state",
            check->residual);
}
