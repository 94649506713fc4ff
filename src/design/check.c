/* What reliability a design really has, to first order, and whether its constraints hold. */
#include "design/check.h"

#include <math.h>
#include <string.h>

#include "design/inverse_form.h"
#include "design/modes.h"
#include "formula/steps.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/branches.h"

/* Ten times the slack of a target; 7 % in pf. */
static const double ACTIVE_BETA = 0.02;
static const double SAME_REGION = 0.95; /* the cosine between a watch and a design point that explains it */
static const double SYSTEM_REACH = 2;   /* modes farther than this beyond a system's target hardly count */
static const double MARGIN_SLACK = 1e-6, ACTIVE_MARGIN = 1e-4; /* as relative changes of the design */

typedef struct {
    keel_arena *arena;
    keel_design *design;
    const double *d;
    keel_check *check;
    keel_buffer limits;
} checker;

static bool wants_exploring(const keel_design *design, size_t state)
{
    if (keel_get(design->options, "check")) return keel_text_is(design->options, "check", "explore");
    const keel_evaluator *evaluator = design->states->evaluator;
    if (keel_graph_has_extreme(design->problem->graph, design->problem->limit_states[state].expr))
        return true;
    bool has_extreme = evaluator->extremes[state].count > 0 && !evaluator->has_outside_model;
    return (evaluator->cost <= KEEL_COST_SMALL || has_extreme) &&
           !keel_text_is(design->options, "gradient", "finite-difference");
}

static keel_status search_from_origin(checker *work, keel_error *err)
{
    keel_design *design = work->design;
    keel_check *check = work->check;
    keel_design_point *points =
        keel_design_points_create(work->arena, design->state_count, design->dimension);
    KEEL_TRY(keel_arena_check(work->arena, err));
    size_t count = 0;
    for (size_t state = 0; state < design->state_count; state++)
        if (!design->is_certain[state]) points[count++].output = state;
    KEEL_TRY(keel_form_search(check->surface, &check->settings, count, points, err));
    keel_explore_settings explore = keel_explore_defaults(check->surface);
    explore.form = check->settings;
    explore.effort = check->surface->cost == KEEL_COST_FORMULA;
    for (size_t k = 0; k < count; k++) {
        keel_point_set *set = &check->sets[points[k].output];
        if (wants_exploring(design, points[k].output)) {
            KEEL_TRY(keel_explore_from(work->arena, check->surface, &explore, &points[k], set, err));
            KEEL_TRY(
                keel_explore_branches(work->arena, check->surface, &explore, points[k].output, set, err));
        } else if (points[k].stop == KEEL_FORM_CONVERGED) {
            keel_point_set_add(work->arena, set, &points[k], design->dimension);
        }
        set->first = points[k];
    }
    return KEEL_OK;
}

static bool is_explained(const keel_point_set *set, size_t dimension, const double *u)
{
    double length = keel_norm(dimension, u);
    for (size_t k = 0; k < set->count; k++)
        if (fabs(keel_dot(dimension, u, set->points[k].alpha)) >= SAME_REGION * length &&
            keel_dot(dimension, u, set->points[k].alpha) * set->points[k].beta >= 0)
            return true;
    return length == 0;
}

/* The solver may know of a failure region that the search from the origin does not reach. */
static keel_status search_from_watches(checker *work, keel_error *err)
{
    keel_design *design = work->design;
    keel_check *check = work->check;
    keel_design_point *points =
        keel_design_points_create(work->arena, design->watch_count, design->dimension);
    KEEL_TRY(keel_arena_check(work->arena, err));
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        int64_t state = design->watch_states[watch];
        const double *u = keel_watch_point(design, watch);
        if (state == KEEL_UNUSED || design->is_certain[state] ||
            is_explained(&check->sets[state], design->dimension, u))
            continue;
        points[count].output = (size_t)state;
        memcpy(points[count++].u, u, design->dimension * sizeof *u);
    }
    if (count > 0) KEEL_TRY(keel_form_search(check->surface, &check->settings, count, points, err));
    for (size_t k = 0; k < count; k++)
        if (points[k].stop == KEEL_FORM_CONVERGED)
            keel_point_set_add(work->arena, &check->sets[points[k].output], &points[k], design->dimension);
    return KEEL_OK;
}

static void add_index(checker *work, keel_limit limit)
{
    limit.missed = !isnan(limit.target) && !(limit.value >= limit.target - KEEL_BETA_SLACK);
    limit.active = !limit.is_lower_bound && limit.value < limit.target + ACTIVE_BETA;
    work->check->meets_targets &= !limit.missed;
    keel_buffer_append(&work->limits, &limit, sizeof limit);
}

static void add_margin(checker *work, keel_limit limit)
{
    const keel_design *design = work->design;
    double slope = 0;
    for (size_t k = 0; k < design->size; k++)
        slope = hypot(slope, limit.gradient[k] * keel_design_size(design, k, work->d[k]));
    double tolerance = design->progress->tolerance;
    limit.is_margin = true;
    limit.is_equality =
        limit.kind == KEEL_LIMIT_CONSTRAINT && keel_design_is_equality(design, limit.index + 1);
    limit.missed = !((limit.is_equality ? -fabs(limit.value) : limit.value) >=
                     -fmax(MARGIN_SLACK, 0.03 * tolerance) * slope);
    limit.active = limit.is_equality || limit.value <= fmax(ACTIVE_MARGIN, 0.3 * tolerance) * slope;
    work->check->meets_constraints &= !limit.missed;
    keel_buffer_append(&work->limits, &limit, sizeof limit);
}

static keel_status add_certain_state(checker *work, size_t state, keel_error *err)
{
    keel_request request = {.output = state,
                            .place = keel_place_at_means,
                            .dd = KEEL_NEW(work->arena, double, work->design->size)};
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(keel_respond(work->design->states, work->d, 1, &request, err));
    add_margin(work, (keel_limit){KEEL_LIMIT_STATE, state, request.g, 0, .gradient = request.dd});
    return KEEL_OK;
}

/* A limit state on which FORM gives no answer may still be shown not to fail within its target. */
static keel_status add_unanswered_state(checker *work, size_t state, keel_error *err)
{
    keel_design *design = work->design;
    keel_limit limit = {KEEL_LIMIT_STATE, state, NAN, design->targets[state]};
    double *vectors = KEEL_NEW(work->arena, double, 2 * design->dimension);
    KEEL_TRY(keel_arena_check(work->arena, err));
    keel_target_point point = {.state = state,
                               .target =
                                   fmax(limit.target, design->targets[design->state_count] + SYSTEM_REACH),
                               .u = vectors,
                               .du = vectors + design->dimension};
    if (!isnan(point.target)) {
        keel_request origin = {.output = state, .u = point.u};
        KEEL_TRY(keel_respond(design->states, work->d, 1, &origin, err));
        KEEL_TRY(keel_inverse_form(design, work->d, KEEL_MPTP_SECANT, 1e-2, 1, &point, err));
        limit.is_lower_bound = point.converged && origin.g > 0 && point.g > -KEEL_BETA_SLACK * point.slope;
        if (limit.is_lower_bound) limit.value = point.target;
        if (point.g < 0) limit.alpha = point.u;
    }
    add_index(work, limit);
    return KEEL_OK;
}

static keel_status add_state(checker *work, size_t state, keel_error *err)
{
    const keel_point_set *set = &work->check->sets[state];
    if (work->design->is_certain[state]) return add_certain_state(work, state, err);
    if (set->count == 0 && !keel_form_answered(&set->first)) return add_unanswered_state(work, state, err);
    /* Where the origin fails, further points are ways out of failure and not into it. */
    size_t count = set->count > 0 && set->points[0].beta > 0 ? set->count : 1;
    for (size_t k = 0; k < count; k++) {
        const keel_design_point *point = set->count > 0 ? &set->points[k] : &set->first;
        if (k > 0 && point->beta < 0) continue; /* the far side of a failure region */
        add_index(work, (keel_limit){KEEL_LIMIT_STATE, state, point->beta, work->design->targets[state],
                                     .alpha = point->alpha, .point = point});
    }
    return KEEL_OK;
}

/* `*slopes` gets the system index's derivative in each of the limits so far. */
static keel_status add_system(checker *work, double **slopes, keel_error *err)
{
    keel_design *design = work->design;
    const keel_limit *limits = work->limits.data;
    size_t count = work->limits.size / sizeof *limits;
    int64_t *states = KEEL_NEW(work->arena, int64_t, count);
    double *betas = KEEL_NEW(work->arena, double, count);
    double *alphas = KEEL_NEW(work->arena, double, (count * design->dimension));
    bool has_target = design->kind == KEEL_TARGET_SYSTEM;
    *slopes = has_target ? KEEL_NEW(work->arena, double, count) : NULL;
    KEEL_TRY(keel_arena_check(work->arena, err));
    keel_limit system = {KEEL_LIMIT_SYSTEM, design->state_count, 0, design->targets[design->state_count]};
    for (size_t k = 0; k < count; k++) {
        states[k] = limits[k].point ? (int64_t)limits[k].index : KEEL_UNUSED;
        betas[k] = limits[k].value;
        if (limits[k].point)
            memcpy(alphas + k * design->dimension, limits[k].alpha, design->dimension * sizeof *alphas);
        bool unknown = isnan(betas[k]) || (limits[k].is_lower_bound && !has_target);
        if (unknown || (limits[k].is_margin && limits[k].missed)) system.value = NAN;
    }
    if (!isnan(system.value))
        KEEL_TRY(keel_system_index(design, &(keel_modes){count, states, betas, alphas}, NULL, &system.value,
                                   *slopes, err));
    add_index(work, system);
    return KEEL_OK;
}

static keel_status add_constraints(checker *work, double **cost_gradient, keel_error *err)
{
    keel_design *design = work->design;
    double *values = KEEL_NEW(work->arena, double, design->cost_count);
    double *gradients = KEEL_NEW(work->arena, double, (design->cost_count * design->size));
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(keel_design_costs(design, work->d, false, values, gradients, err));
    KEEL_TRY(keel_design_costs(design, work->d, true, values, gradients, err));
    work->check->cost = values[0];
    work->check->meets_constraints &= isfinite(values[0]);
    *cost_gradient = gradients;
    for (size_t k = 0; k < design->size; k++)
        work->check->meets_constraints &= work->d[k] >= design->lower[k] && work->d[k] <= design->upper[k];
    for (size_t index = 1; index < design->cost_count; index++)
        add_margin(work, (keel_limit){KEEL_LIMIT_CONSTRAINT, index - 1, values[index], 0,
                                      .gradient = gradients + index * design->size});
    return KEEL_OK;
}

static void add_failure_costs(const keel_design *design, keel_check *check)
{
    for (size_t k = 0; design->failure_costs && k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        if (limit->is_margin || design->failure_costs[limit->index] == 0) continue;
        check->expected_failure_cost += design->failure_costs[limit->index] * keel_pf_of_beta(limit->value);
        check->meets_targets &= !isnan(limit->value);
    }
}

keel_status keel_design_check(keel_arena *arena, keel_design *design, const double *d, keel_check *out,
                              keel_error *err)
{
    keel_analysis *analysis = design->analysis;
    int64_t calls_before = analysis->calls.model;
    *out = (keel_check){.sets = KEEL_NEW(arena, keel_point_set, design->state_count),
                        .meets_targets = true,
                        .meets_constraints = true};
    KEEL_TRY(keel_arena_check(arena, err));
    checker work = {arena, design, d, out, {.arena = arena}};
    if (design->state_count > 0 && design->dimension > 0) {
        KEEL_TRY(keel_surface_create(arena, analysis, design->states->evaluator, d, analysis->time,
                                     &out->surface, err));
        out->settings = keel_form_defaults(out->surface);
        out->settings.exact = design->exact;
        KEEL_TRY(search_from_origin(&work, err));
        KEEL_TRY(search_from_watches(&work, err));
    }
    for (size_t state = 0; state < design->state_count; state++) KEEL_TRY(add_state(&work, state, err));
    double *system_slopes = NULL;
    double *cost_gradient;
    if (out->surface && (design->problem->system.set_count > 0 || design->kind == KEEL_TARGET_SYSTEM))
        KEEL_TRY(add_system(&work, &system_slopes, err));
    KEEL_TRY(add_constraints(&work, &cost_gradient, err));
    KEEL_TRY(keel_arena_check(arena, err));
    out->limits = work.limits.data;
    out->limit_count = work.limits.size / sizeof *out->limits;
    add_failure_costs(design, out);
    KEEL_TRY(keel_check_optimality(arena, design, d, out, system_slopes, cost_gradient, err));
    out->calls = analysis->calls.model - calls_before;
    return KEEL_OK;
}

const keel_limit *keel_check_limit_of(const keel_design *design, const keel_check *check, size_t index)
{
    keel_limit_kind kind = index < design->state_count ? KEEL_LIMIT_STATE : KEEL_LIMIT_SYSTEM;
    for (size_t k = 0; k < check->limit_count; k++)
        if (check->limits[k].kind == kind && check->limits[k].index == index) return &check->limits[k];
    return NULL;
}
