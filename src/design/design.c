/* Reads the design problem from a study and an analysis's options, and keeps its state. */
#include "design/design.h"

#include <math.h>
#include <string.h>

#include "design/laws.h"
#include "design/response.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/gradient.h"
#include "reliability/design_point/population.h"
#include "reliability/sampling/sampled_check.h"
#include "reliability/system/first_order.h"

/* Each costs a Hessian; few limit states have more modes. */
enum { SPARE_WATCHES = 8 };
/* The last step is then good to its square. */
static const double EXACT_TOLERANCE = 1e-6, DIFFERENCE_TOLERANCE = 4e-3;
static const double SYSTEM_TOLERANCE = 2e-4;    /* the system's integral is no better */
static const double MOST_CURVATURE_TERMS = 6e7; /* descent.c keeps a Hessian for each limit state */
static const double SAME_DIRECTION = 0.995;     /* a cosine */

const keel_option keel_solver_options[] = {
    {.fields = keel_gradient_options},
    {"tolerance", KEEL_OPTION_REAL, NULL,
     "relative design step that ends the search; 1e-6, or 4e-3 with finite differences", .lower = 1e-10,
     .upper = 0.1},
    {"max_iterations", KEEL_OPTION_INTEGER, "200", "most iterations of one search",
     KEEL_POSITIVE | KEEL_BUDGET},
    {"max_designs", KEEL_OPTION_INTEGER, "6000",
     "most choices of the discrete variables that one search tries", .lower = 10, .upper = 1e9},
    {"search", KEEL_OPTION_CHOICE, NULL, "start from the best design that this population search finds",
     .choices = KEEL_SEARCH_CHOICES},
    {"population", KEEL_OPTION_INTEGER, "30", "designs in each generation of `search`", .lower = 4,
     .upper = 1e4},
    {"generations", KEEL_OPTION_INTEGER, "40", "most generations of `search`", .lower = 1, .upper = 1e6},
    {"check", KEEL_OPTION_CHOICE, NULL,
     "check the optimum by one FORM, or explore for further design points (default with cheap exact "
     "gradients)",
     .choices = "form|explore"},
    {.fields = keel_sampled_check_options},
    {0}};

const keel_option keel_target_options[] = {
    {"target_beta", KEEL_OPTION_REAL, NULL, "reliability index to reach; a limit state's own target wins",
     .lower = 0, .upper = KEEL_HIGHEST_TARGET},
    {"target_pf", KEEL_OPTION_REAL, NULL, "the same target as a failure probability", .lower = 1e-190,
     .upper = 0.5},
    {0}};

const keel_option keel_failure_cost_options[] = {
    {"failure_cost", KEEL_OPTION_ANY, NULL,
     "adds this cost times pf to the objective: one number, or a number for each limit state named"},
    {0}};

const keel_option keel_target_kind_options[] = {
    {"target", KEEL_OPTION_CHOICE, "limit-states",
     "whether the target is for each limit state or for the system", .choices = "limit-states|system"},
    {0}};

keel_target_kind keel_target_kind_of(const keel_value *options)
{
    return keel_text_is(options, "target", "system") ? KEEL_TARGET_SYSTEM : KEEL_TARGET_STATES;
}

const keel_option keel_rbdo_options[] = {
    {.fields = keel_target_options}, {.fields = keel_solver_options}, {0}};

static keel_status read_failure_cost(keel_design *design, const keel_value *scalar, size_t index,
                                     keel_error *err)
{
    double *cost = &design->failure_costs[index];
    KEEL_TRY(keel_read_real(scalar, "failure_cost", &design->problem->constants, cost, err));
    if (*cost >= 0 && isfinite(*cost)) return KEEL_OK;
    return keel_fail_at(err, &scalar->place, "failure_cost is %g; give a finite cost of 0 or more", *cost);
}

static keel_status read_failure_costs(keel_design *design, keel_target_kind kind, keel_error *err)
{
    const keel_value *given = keel_get(design->options, "failure_cost");
    if (!given) return KEEL_OK;
    design->failure_costs = KEEL_NEW(design->arena, double, design->state_count + 1);
    KEEL_TRY(keel_arena_check(design->arena, err));
    if (given->type != KEEL_MAP && kind == KEEL_TARGET_SYSTEM)
        return read_failure_cost(design, given, design->state_count, err);
    for (size_t i = 0; given->type != KEEL_MAP && i < design->state_count; i++)
        KEEL_TRY(read_failure_cost(design, given, i, err));
    for (size_t k = 0; given->type == KEEL_MAP && k < given->count; k++) {
        const keel_value *entry = given->items[k];
        keel_value name = {.type = KEEL_TEXT, .text = entry->key, .place = entry->key_place};
        size_t state;
        KEEL_TRY(keel_problem_find_limit_state(design->problem, &name, &state, err));
        KEEL_TRY(read_failure_cost(design, entry, state, err));
    }
    return KEEL_OK;
}

static keel_status read_targets(keel_design *design, keel_target_kind kind, keel_error *err)
{
    const keel_value *pf = keel_get(design->options, "target_pf");
    double common = keel_get_real(design->options, "target_beta");
    if (pf && !isnan(common)) return keel_fail_at(err, &pf->place, "give target_beta or target_pf, not both");
    if (pf) common = keel_beta_of_pf(pf->real);
    bool required = !design->failure_costs;
    for (size_t i = 0; i < design->state_count; i++) {
        const keel_limit_state *state = &design->problem->limit_states[i];
        design->targets[i] =
            isnan(state->target_beta) && kind != KEEL_TARGET_SYSTEM ? common : state->target_beta;
        if (design->targets[i] < 0)
            return keel_fail_at(err, &state->place, "the target_beta of '%s' is negative; give 0 or more",
                                state->name);
        bool priced = design->failure_costs && design->failure_costs[i] > 0;
        if (kind == KEEL_TARGET_STATES && !priced && isnan(design->targets[i]))
            return keel_fail_at(err, &design->options->place,
                                "limit state '%s' has no target; add target_beta to analysis '%s' or to the "
                                "limit state",
                                state->name, design->analysis->name);
    }
    design->targets[design->state_count] = kind == KEEL_TARGET_SYSTEM ? common : NAN;
    if (kind == KEEL_TARGET_SYSTEM && required && isnan(common))
        return keel_fail_at(err, &design->options->place,
                            "the system has no target; add target_beta to analysis '%s'",
                            design->analysis->name);
    return KEEL_OK;
}

static void read_bounds(keel_design *design)
{
    for (size_t k = 0; k < design->size; k++) {
        const keel_design_variable *variable = &design->problem->design[k];
        double range = variable->upper - variable->lower;
        double nearest = fmin(fabs(variable->lower), fabs(variable->upper));
        double typical = isfinite(range) && range > 0 ? 0.25 * range : 1;
        double start = fabs(variable->start);
        design->lower[k] = variable->lower;
        design->upper[k] = variable->upper;
        if (variable->lower > 0 || variable->upper < 0)
            design->least_size[k] = fmax(0.1 * nearest, 1e-4 * start);
        else if (nearest == 0)
            design->least_size[k] = 0.05 * (start > 0 ? start : typical);
        else if (isfinite(range))
            design->least_size[k] = start > 0 ? fmin(typical, fmax(start, 0.01 * range)) : typical;
        else
            design->least_size[k] = start > 0 ? 0.3 * start : 1;
    }
}

static keel_expr cost_expr(const keel_problem *problem, size_t index)
{
    if (index > 0) return problem->constraints[index - 1].margin;
    return problem->objective != KEEL_NO_EXPR ? problem->objective : keel_graph_constant(problem->graph, 0);
}

/* Laws that follow the design need their correlations converted at each design, which is dear too. */
static keel_status find_dear_costs(keel_design *design, keel_error *err)
{
    const keel_problem *problem = design->problem;
    keel_arena *scratch = keel_arena_child(design->arena);
    for (size_t index = 0; index < design->cost_count; index++) {
        keel_expr expr = cost_expr(problem, index);
        keel_evaluator *evaluator;
        KEEL_TRY(keel_evaluator_create(scratch, problem, &expr, 1, 0, &evaluator, err));
        design->is_dear_cost[index] = evaluator->is_model_call;
        for (size_t j = 0; j < problem->variable_count && problem->has_dependence; j++)
            design->is_dear_cost[index] |= evaluator->reads[j] && problem->variables[j].follows_design;
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status create_cost_responder(keel_design *design, bool dear, keel_responder **out,
                                         keel_error *err)
{
    keel_expr *exprs = KEEL_NEW(design->arena, keel_expr, design->cost_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    size_t count = 0;
    for (size_t index = 0; index < design->cost_count; index++)
        if (design->is_dear_cost[index] == dear) exprs[count++] = cost_expr(design->problem, index);
    if (count == 0) return KEEL_OK;
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_create(design->arena, design->problem, exprs, count, 0, &evaluator, err));
    bool differences = keel_text_is(design->options, "gradient", "finite-difference");
    bool exact = evaluator->has_gradient && !(differences && evaluator->is_model_call);
    return keel_responder_create(design, evaluator, exact, out, err);
}

static keel_status create_responders(keel_design *design, keel_error *err)
{
    const keel_problem *problem = design->problem;
    KEEL_TRY(find_dear_costs(design, err));
    KEEL_TRY(create_cost_responder(design, false, &design->cheap_costs, err));
    KEEL_TRY(create_cost_responder(design, true, &design->dear_costs, err));
    design->exact = !design->dear_costs || design->dear_costs->exact;
    if (design->state_count == 0) return KEEL_OK;
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_of_limit_states(design->arena, problem, &evaluator, err));
    KEEL_TRY(keel_gradient_choose(design->options, evaluator->has_gradient, &design->exact, err));
    for (size_t i = 0; i < design->state_count; i++) {
        design->is_certain[i] = true;
        for (size_t axis = 0; axis < design->dimension; axis++)
            design->is_certain[i] &= !evaluator->reads[i * evaluator->input_count + problem->axes[axis]];
    }
    return keel_responder_create(design, evaluator, design->exact, &design->states, err);
}

static double default_tolerance(const keel_design *design)
{
    double tolerance = design->exact ? EXACT_TOLERANCE : DIFFERENCE_TOLERANCE;
    if (design->kind == KEEL_TARGET_SYSTEM) tolerance = fmax(tolerance, SYSTEM_TOLERANCE);
    const keel_responder *users[] = {design->states, design->dear_costs};
    for (size_t k = 0; k < 2; k++) {
        if (!users[k]) continue;
        if (!users[k]->exact) tolerance = fmax(tolerance, DIFFERENCE_TOLERANCE);
        tolerance = fmax(tolerance, fmin(10 * users[k]->evaluator->precision, 0.02));
    }
    return tolerance;
}

keel_status keel_design_create(keel_arena *arena, keel_analysis *analysis, keel_target_kind kind,
                               keel_design **out, keel_error *err)
{
    return keel_design_create_with(arena, analysis, analysis->options, kind, out, err);
}

keel_status keel_design_create_with(keel_arena *arena, keel_analysis *analysis, const keel_value *options,
                                    keel_target_kind kind, keel_design **out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    size_t size = problem->design_count;
    size_t states = problem->limit_state_count;
    size_t watches = (kind == KEEL_TARGET_SYSTEM ? 2 * states : states) + SPARE_WATCHES;
    size_t costs = 1 + problem->constraint_count;
    if ((double)size * (double)size * (double)(watches + costs) > MOST_CURVATURE_TERMS)
        return keel_fail_at(err, &options->place,
                            "%zu design variables with %zu limit states and constraints are too many; link "
                            "members into groups",
                            size, states + costs - 1);
    keel_design *design = KEEL_NEW(arena, keel_design, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    int64_t max_iterations = keel_get_integer(options, "max_iterations");
    *design = (keel_design){.analysis = analysis,
                            .problem = problem,
                            .options = options,
                            .arena = arena,
                            .kind = kind,
                            .system = problem->system.set_count > 0 ? problem->system
                                                                    : keel_system_series(arena, states),
                            .size = size,
                            .dimension = problem->dimension,
                            .state_count = states,
                            .watch_count = watches,
                            .cost_count = costs,
                            .lower = KEEL_NEW(arena, double, size),
                            .upper = KEEL_NEW(arena, double, size),
                            .least_size = KEEL_NEW(arena, double, size),
                            .max_iterations = max_iterations > 0 ? max_iterations : 200,
                            .is_certain = KEEL_NEW(arena, bool, states),
                            .is_dear_cost = KEEL_NEW(arena, bool, costs),
                            .progress = KEEL_NEW(arena, keel_design_progress, 1),
                            .targets = KEEL_NEW(arena, double, states + 1),
                            .watch_states = KEEL_NEW(arena, int64_t, watches),
                            .watch_points = KEEL_NEW(arena, double, (watches * problem->dimension)),
                            .history = keel_value_create(arena, KEEL_MAP)};
    KEEL_TRY(keel_arena_check(arena, err));
    read_bounds(design);
    if (keel_get(options, "max_designs")) KEEL_TRY(keel_problem_levels(problem, arena, &design->levels, err));
    KEEL_TRY(read_failure_costs(design, kind, err));
    KEEL_TRY(read_targets(design, kind, err));
    KEEL_TRY(keel_design_laws_create(design, err));
    KEEL_TRY(create_responders(design, err));
    double tolerance = keel_get_real(design->options, "tolerance");
    design->progress->tolerance = isnan(tolerance) ? default_tolerance(design) : tolerance;
    keel_design_reset(design);
    *out = design;
    return KEEL_OK;
}

keel_status keel_design_refuse_equalities(const keel_problem *problem, keel_error *err)
{
    for (size_t c = 0; c < problem->constraint_count; c++)
        if (problem->constraints[c].is_equality)
            return keel_fail_at(err, &problem->constraints[c].place,
                                "this method takes no equality; use 'rbdo', or solve '%s' for one variable "
                                "and move that to 'define'",
                                problem->constraints[c].name);
    return KEEL_OK;
}

keel_status keel_design_require_smooth(const keel_design *design, keel_error *err)
{
    const keel_levels *levels;
    KEEL_TRY(keel_problem_levels(design->problem, design->arena, &levels, err));
    for (size_t k = 0; levels && k < design->size; k++)
        if (levels[k].count > 1)
            return keel_fail_at(err, &design->problem->design[k].place,
                                "'%s' is discrete, or a formula jumps along it, and analysis '%s' follows "
                                "gradients only; use method 'rbdo', or make it a parameter and run each "
                                "value with --set",
                                design->problem->design[k].name, design->analysis->name);
    return keel_design_refuse_equalities(design->problem, err);
}

void keel_design_reset(keel_design *design)
{
    for (size_t watch = 0; watch < design->watch_count; watch++)
        design->watch_states[watch] = watch < design->state_count ? (int64_t)watch : KEEL_UNUSED;
    memset(design->watch_points, 0, design->watch_count * design->dimension * sizeof *design->watch_points);
    keel_responder_forget(design->states);
    keel_responder_forget(design->dear_costs);
}

static const keel_datatype progress_type =
    KEEL_STRUCT(keel_design_progress,
                KEEL_MEMBERS(keel_design_progress, tolerance, iterations, system_allowance, undefined));

keel_status keel_design_loop_open(keel_design *design, keel_arena *arena, const char *label,
                                  const keel_kept *kept, size_t kept_count, keel_loop **out, keel_error *err)
{
    keel_kept own[] = {
        KEEL_KEEP_AS("design_progress", design->progress, 1, &progress_type),
        KEEL_KEEP("targets", design->targets, design->state_count + 1),
        KEEL_KEEP("watch_states", design->watch_states, design->watch_count),
        KEEL_KEEP_ROWS("watch_points", design->watch_points, design->watch_count, design->dimension),
        KEEL_KEEP_TREE("tables", design->history),
        keel_responder_cache(design->states, "limit_state_cache"),
        keel_responder_cache(design->dear_costs, "cost_cache")};
    size_t count = sizeof own / sizeof *own;
    keel_kept *all = KEEL_NEW(arena, keel_kept, count + kept_count);
    KEEL_TRY(keel_arena_check(arena, err));
    memcpy(all, own, sizeof own);

    for (size_t k = 0; k < kept_count; k++) all[count++] = kept[k];
    return keel_loop_open(design->analysis, label, all, count, out, err);
}

void keel_design_record(keel_design *design, const double *d, double objective, double shortfall,
                        double change)
{
    if (design->is_silent) return;
    keel_value *table = keel_map(design->history, "history");
    keel_append_real(table, "iteration", (double)++design->progress->iterations);
    keel_append_real(table, "objective", objective);
    keel_append_real(table, "beta_shortfall", shortfall);
    keel_append_real(table, "design_change", change);
    keel_append_real(table, "model_calls", (double)design->analysis->calls.model);
    for (size_t k = 0; k < design->size; k++)
        keel_append_real(keel_map(design->history, "design_history"), design->problem->design[k].name, d[k]);
    keel_progress(design->analysis, NAN, "iteration %lld, objective %.6g",
                  (long long)design->progress->iterations, objective);
}

double keel_design_size(const keel_design *design, size_t k, double value)
{
    double size = hypot(value, design->least_size[k]);
    double range = design->upper[k] - design->lower[k];
    return range > 0 ? fmin(size, 4 * range) : size;
}

double keel_design_moved(const keel_design *design, size_t k, double value, double step)
{
    double unit = design->least_size[k], range = design->upper[k] - design->lower[k];
    step *= fmin(1, 4 * range / hypot(value, unit));
    return fmin(fmax(unit * sinh(asinh(value / unit) + step), design->lower[k]), design->upper[k]);
}

double keel_design_change(const keel_design *design, const double *from, const double *to)
{
    double largest = 0;
    for (size_t k = 0; k < design->size; k++)
        largest = fmax(largest, fabs(to[k] - from[k]) / keel_design_size(design, k, to[k]));
    return largest;
}

int keel_design_bound_side(const keel_design *design, size_t k, double value)
{
    double near = 1e-7 * keel_design_size(design, k, value);
    if (value <= design->lower[k] + near) return -1;
    return value >= design->upper[k] - near;
}

double keel_watch_target(const keel_design *design, size_t watch)
{
    int64_t state = design->watch_states[watch];
    return state == KEEL_UNUSED ? NAN : design->targets[state];
}

static bool is_watching(const keel_design *design, size_t watch, int64_t state, const double *direction)
{
    size_t dimension = design->dimension;
    const double *u = keel_watch_point(design, watch);
    return design->watch_states[watch] == state &&
           keel_dot(dimension, u, direction) >
               SAME_DIRECTION * keel_norm(dimension, direction) * keel_norm(dimension, u);
}

bool keel_watch_add(keel_design *design, size_t state, const double *direction, double radius)
{
    double length = keel_norm(design->dimension, direction);
    size_t spare = state; /* with none left, the limit state's own watch moves */
    if (!(length > 0)) return false;
    for (size_t watch = design->watch_count; watch-- > 0;) {
        if (design->watch_states[watch] == KEEL_UNUSED) spare = watch;
        if (is_watching(design, watch, (int64_t)state, direction)) return false;
    }
    design->watch_states[spare] = (int64_t)state;
    for (size_t axis = 0; axis < design->dimension; axis++)
        keel_watch_point(design, spare)[axis] = radius * direction[axis] / length;
    return true;
}

bool keel_watch_keep(keel_design *design, size_t watch)
{
    for (size_t earlier = 0; watch >= design->state_count && earlier < watch; earlier++)
        if (is_watching(design, earlier, design->watch_states[watch], keel_watch_point(design, watch)))
            design->watch_states[watch] = KEEL_UNUSED;
    return design->watch_states[watch] != KEEL_UNUSED;
}

keel_forecast keel_design_forecast(const keel_analysis *analysis, double step)
{
    enum { FEW_GRADIENTS = 4, MANY_GRADIENTS = 200 };
    const keel_problem *problem = analysis->problem;
    double gradient = step > 1 ? step + (double)problem->design_count : 1, designs = 0;
    if (keel_get(analysis->options, "search"))
        designs = (double)keel_get_integer(analysis->options, "population") *
                  (double)keel_get_integer(analysis->options, "generations");
    double choices = 1;
    for (size_t k = 0; k < problem->design_count; k++) {
        const keel_design_variable *variable = &problem->design[k];
        choices *= variable->is_integer ? variable->upper - variable->lower + 1
                                        : fmax((double)variable->value_count, 1);
    }
    choices = fmin(choices, fmax((double)keel_get_integer(analysis->options, "max_designs"), 1));
    return (keel_forecast){FEW_GRADIENTS * gradient, (MANY_GRADIENTS * choices + 10 * designs) * gradient *
                                                         fmax((double)problem->limit_state_count, 1)};
}
