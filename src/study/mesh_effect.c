#include "study/mesh_effect.h"

#include <math.h>
#include <string.h>

#include "base/mesh_survey.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "problem/evaluator.h"
#include "response/quantities.h"
#include "study/runner.h"

enum { MOST_STATES = 3, MOST_POINTS = 1 + MOST_STATES };

/* A set of symbols is a buffer with a bool for each, up to its highest. */
static bool shares_symbol(const keel_buffer *symbols, size_t symbol)
{
    return symbol < symbols->size && ((const bool *)symbols->data)[symbol];
}

static void list_symbols(const keel_problem *problem, keel_expr expr, keel_buffer *all)
{
    keel_buffer own = {.arena = all->arena};
    keel_graph_list_symbols(problem->graph, expr, &own);
    const size_t *symbols = own.data;
    for (size_t i = 0; i < own.size / sizeof *symbols; i++)
        if (symbols[i] < all->size || keel_buffer_append(all, NULL, symbols[i] + 1 - all->size))
            ((bool *)all->data)[symbols[i]] = true;
    keel_free(own.data);
}

/* By model and output, whether those symbols read it, through later models too. */
static bool **outputs_behind(const keel_problem *problem, keel_buffer *symbols)
{
    bool **is_used = KEEL_NEW(symbols->arena, bool *, problem->model_count), any = false;
    for (size_t m = problem->model_count; is_used && m-- > 0;) {
        const keel_problem_model *entry = &problem->models[m];
        bool *own = KEEL_NEW(symbols->arena, bool, entry->model.output_count), is_needed = false;
        for (size_t k = 0; own && k < entry->model.output_count; k++) {
            keel_buffer symbol = {.arena = symbols->arena};
            keel_graph_list_symbols(problem->graph, entry->outputs[k], &symbol);
            is_needed |= own[k] = symbol.size > 0 && shares_symbol(symbols, *(size_t *)symbol.data);
            keel_free(symbol.data);
        }
        for (size_t j = 0; is_needed && j < entry->model.input_count; j++)
            list_symbols(problem, entry->inputs[j], symbols);
        if (is_needed && entry->model.survey_mesh) is_used[m] = own;
        any |= is_used[m] != NULL;
    }
    return any ? is_used : NULL;
}

keel_status keel_mesh_outputs_in_use(keel_analysis *analysis, const keel_method *method, bool ***out,
                                     keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *result = analysis->result;
    keel_buffer symbols = {.arena = analysis->arena};
    if (method->flags & KEEL_NEEDS_LIMIT_STATES || keel_get(result, "limit_states") ||
        keel_get(result, "system"))
        for (size_t i = 0; i < problem->limit_state_count; i++)
            list_symbols(problem, problem->limit_states[i].expr, &symbols);
    if (keel_get(result, "objective") && problem->objective != KEEL_NO_EXPR)
        list_symbols(problem, problem->objective, &symbols);
    for (size_t i = 0; keel_get(result, "constraints") && i < problem->constraint_count; i++)
        list_symbols(problem, problem->constraints[i].margin, &symbols);
    if (keel_get(result, "responses") || keel_get(analysis->options, "of")) {
        keel_responses responses = {.count = 0};
        keel_error ignored; /* another method's `of` may mean something else */
        if (keel_responses_read(analysis, &responses, &ignored) != KEEL_OK) responses.count = 0;
        for (size_t i = 0; i < responses.count; i++) list_symbols(problem, responses.items[i].expr, &symbols);
    }
    /* The moments of the outputs, as against their values at one point. */
    for (size_t m = 0;
         method->flags & KEEL_NEEDS_VARIABLES && keel_get(result, "outputs") && m < problem->model_count; m++)
        for (size_t k = 0; k < problem->models[m].model.output_count; k++)
            list_symbols(problem, problem->models[m].outputs[k], &symbols);
    *out = outputs_behind(problem, &symbols);
    return keel_arena_check(analysis->arena, err);
}

/* A limit state at its likeliest point of failure. */
typedef struct {
    const keel_limit_state *state;
    keel_evaluator *evaluator;
    double beta;
    double *u, *direction; /* in standard space; the second has unit length, and lies across the surface */
    bool *const *is_used;
} failure_point;

typedef struct {
    const keel_analysis *analysis;
    keel_arena *arena;
    const keel_joint *joint;
    double *mean, *x, *slopes; /* points of the problem; the last two are room */
    const double **columns;    /* of `x` */
    size_t state_count;
    failure_point states[MOST_STATES];
    keel_mesh_error **errors; /* by model: NULL, or those at the mean and then at each of those points */
    size_t corrected;         /* the point whose errors the runs have added; 0 for none */
    keel_error *err;
} inspection;

static double size_of(const keel_mesh_error *error)
{
    return fmax(fabs(error->value), error->least_size);
}

static keel_status run_directly(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    const inspection *in = context;
    keel_model *model = &in->analysis->problem->models[index].model;
    KEEL_TRY(model->evaluate(model, batch, err));
    for (size_t k = 0; in->corrected > 0 && in->errors[index] && k < model->output_count; k++) {
        const keel_mesh_error *error = &in->errors[index][in->corrected * model->output_count + k];
        if (error->correction == 0) continue;
        bool scales = fabs(error->value) > error->least_size;
        batch->outputs[k * batch->stride] +=
            error->correction * (scales ? batch->outputs[k * batch->stride] / error->value : 1);
    }
    return KEEL_OK;
}

/* At a point of standard space, or with NULL at the means. */
static keel_status run_at(inspection *in, keel_evaluator *evaluator, const double *u, double *values,
                          double *slopes)
{
    memcpy(in->x, in->mean, in->analysis->problem->input_count * sizeof *in->x);
    if (u) keel_joint_map(in->joint, u, in->x);
    return keel_evaluator_run(evaluator, &(keel_model_runner){.run = run_directly, .context = in}, 1,
                              in->columns, values, 1, slopes, in->err);
}

static const double STEP = 0.05; /* of a difference, in standard deviations */

static keel_status linearise(inspection *in, const failure_point *p, double *g, double *gradient)
{
    bool is_exact = p->evaluator->has_gradient && !keel_problem_stepped(in->analysis->problem);
    KEEL_TRY(run_at(in, p->evaluator, p->u, g, is_exact ? in->slopes : NULL));
    if (is_exact)
        keel_joint_pull_back(in->joint, p->u, 1, in->slopes, in->analysis->problem->input_count, gradient);
    for (size_t axis = 0; !is_exact && axis < in->analysis->problem->dimension; axis++) {
        double centre = p->u[axis];
        p->u[axis] += STEP;
        KEEL_TRY(run_at(in, p->evaluator, p->u, &gradient[axis], NULL));
        gradient[axis] = (gradient[axis] - *g) / STEP;
        p->u[axis] = centre;
    }
    return KEEL_OK;
}

/* A few steps of Hasofer and Lind's iteration, held to the known index. A relative error changes slowly from
 * point to point, so a rough place will do. */
static keel_status search(inspection *in, failure_point *p, bool *is_found)
{
    enum { MOST_STEPS = 4 };
    static const double NEAR = 0.3, FARTHEST = 8;
    size_t dimension = in->analysis->problem->dimension;
    double *gradient = KEEL_NEW(in->arena, double, dimension), beta = p->beta;
    KEEL_TRY(keel_arena_check(in->arena, in->err));
    for (int step = 0; step < MOST_STEPS; step++) {
        double g, moved = 0;
        KEEL_TRY(linearise(in, p, &g, gradient));
        double slope = keel_norm(dimension, gradient);
        if (!(slope > 0 && isfinite(slope) && isfinite(g))) break;
        if (!isfinite(p->beta)) beta = (g - keel_dot(dimension, gradient, p->u)) / slope;
        for (size_t i = 0; i < dimension; i++) {
            p->direction[i] = -gradient[i] / slope;
            double next = fmax(fmin(beta, FARTHEST), -FARTHEST) * p->direction[i];
            moved = hypot(moved, next - p->u[i]);
            p->u[i] = next;
        }
        *is_found = true;
        if (moved < NEAR) break;
    }
    p->beta = beta;
    return KEEL_OK;
}

static keel_status locate(inspection *in, const keel_value *result, failure_point *p, bool *is_found)
{
    const keel_problem *problem = in->analysis->problem;
    const keel_value *given = keel_get(result, "design_point");
    if (!given) return search(in, p, is_found);
    for (size_t j = 0; j < problem->variable_count; j++) {
        double x = keel_get_real(given, problem->variables[j].name);
        in->x[j] = isnan(x) ? in->mean[j] : x;
    }
    keel_joint_unmap(in->joint, in->x, p->u);
    double length = keel_norm(problem->dimension, p->u);
    *is_found = length > STEP && isfinite(length) && isfinite(p->beta);
    for (size_t i = 0; *is_found && i < problem->dimension; i++) p->direction[i] = p->u[i] / length;
    if (*is_found) return KEEL_OK;
    memset(p->u, 0, problem->dimension * sizeof *p->u);
    return search(in, p, is_found);
}

static keel_status add_state(inspection *in, const keel_limit_state *state, const keel_value *result)
{
    const keel_problem *problem = in->analysis->problem;
    keel_buffer symbols = {.arena = in->arena};
    list_symbols(problem, state->expr, &symbols);
    failure_point p = {
        .state = state, .beta = keel_get_real(result, "beta"), .is_used = outputs_behind(problem, &symbols)};
    if (!p.is_used) return keel_arena_check(in->arena, in->err);
    p.u = KEEL_NEW(in->arena, double, problem->dimension);
    p.direction = KEEL_NEW(in->arena, double, problem->dimension);
    KEEL_TRY(keel_evaluator_create(in->arena, problem, &state->expr, 1, 0, &p.evaluator, in->err));
    bool is_found = false;
    if (!p.evaluator->has_outside_model) KEEL_TRY(locate(in, result, &p, &is_found));
    if (is_found) in->states[in->state_count++] = p;
    return KEEL_OK;
}

/* Those with the least beta that rest on a mesh. A result that gives the system alone leaves them in order.
 */
static keel_status choose_states(inspection *in)
{
    const keel_problem *problem = in->analysis->problem;
    const keel_value *results = keel_get(in->analysis->result, "limit_states");
    double *betas = KEEL_NEW(in->arena, double, problem->limit_state_count);
    KEEL_TRY(keel_arena_check(in->arena, in->err));
    for (size_t i = 0; i < problem->limit_state_count; i++) {
        const keel_value *own = keel_get(results, problem->limit_states[i].name);
        bool has_pf = keel_get(own, "pf") || keel_get(keel_get(in->analysis->result, "system"), "pf");
        betas[i] = keel_get(own, "beta") ? keel_get_real(own, "beta") : has_pf ? INFINITY : NAN;
    }
    while (in->state_count < MOST_STATES && problem->dimension > 0) {
        size_t best = SIZE_MAX;
        for (size_t i = 0; i < problem->limit_state_count; i++)
            if (!isnan(betas[i]) && (best == SIZE_MAX || betas[i] < betas[best])) best = i;
        if (best == SIZE_MAX) break;
        betas[best] = NAN;
        KEEL_TRY(
            add_state(in, &problem->limit_states[best], keel_get(results, problem->limit_states[best].name)));
    }
    return KEEL_OK;
}

static keel_status survey_model(inspection *in, size_t index, const bool *is_used)
{
    keel_problem_model *entry = &in->analysis->problem->models[index];
    keel_model *model = &entry->model;
    keel_evaluator *inputs;
    KEEL_TRY(keel_evaluator_create(in->arena, in->analysis->problem, entry->inputs, model->input_count, 0,
                                   &inputs, in->err));
    double *points = KEEL_NEW(in->arena, double, MOST_POINTS * model->input_count);
    keel_mesh_survey survey = {.arena = keel_arena_child(in->arena),
                               .point_count = 1 + in->state_count,
                               .points = points,
                               .is_used = is_used,
                               .errors =
                                   KEEL_NEW(in->arena, keel_mesh_error, MOST_POINTS * model->output_count)};
    KEEL_TRY(keel_arena_check(in->arena, in->err));
    if (inputs->has_outside_model)
        return keel_fail(in->err, KEEL_ERR_ANALYSIS, "its inputs come from an outside model");
    for (size_t k = 0; k < survey.point_count; k++)
        KEEL_TRY(
            run_at(in, inputs, k > 0 ? in->states[k - 1].u : NULL, points + k * model->input_count, NULL));
    keel_status status = model->survey_mesh(model, &survey, in->err);
    keel_arena_destroy(survey.arena);
    if (status == KEEL_OK) in->errors[index] = survey.errors;
    return status;
}

static const char *name_of(const inspection *in, size_t model, size_t output)
{
    const keel_model *own = &in->analysis->problem->models[model].model;
    return keel_format(in->arena, "%s.%s", own->name, own->output_names[output]);
}

static double relative(const keel_mesh_error *error)
{
    return error->correction == 0 ? 0 : error->correction / size_of(error);
}

static void write_output(const inspection *in, size_t model, size_t output, keel_value *found)
{
    const keel_model *own = &in->analysis->problem->models[model].model;
    const keel_mesh_error *mean = &in->errors[model][output], *worst = mean, *failing = NULL;
    if (mean->obstacle) keel_set_text(keel_map(found, "unchecked"), own->name, mean->obstacle);
    if (!mean->is_estimated || mean->obstacle) return;
    for (size_t k = 0; k < in->state_count; k++) {
        if (!in->states[k].is_used[model] || !in->states[k].is_used[model][output]) continue;
        const keel_mesh_error *error = mean + (k + 1) * own->output_count;
        if (!failing) failing = error;
        if (error->is_singular != worst->is_singular ? error->is_singular
                                                     : fabs(relative(error)) > fabs(relative(worst)))
            worst = error;
    }
    keel_value *out = keel_map(keel_map(found, "outputs"), name_of(in, model, output));
    keel_set_text(out, "model", own->name);
    keel_set_real(out, "at_mean", relative(mean));
    if (failing) keel_set_real(out, "at_design_point", relative(failing));
    keel_set_real(out, "error", relative(worst));
    keel_set_bool(out, "singular", worst->is_singular);
    if (worst->dimension > 0) keel_set_reals(out, "place", worst->place, (size_t)worst->dimension, 0);
}

static const char *worst_output(const inspection *in, size_t index)
{
    const keel_problem *problem = in->analysis->problem;
    const char *name = NULL;
    double most = -1;
    for (size_t m = 0; m < problem->model_count; m++) {
        size_t count = problem->models[m].model.output_count;
        for (size_t k = 0; in->errors[m] && in->states[index].is_used[m] && k < count; k++) {
            const keel_mesh_error *error = &in->errors[m][(index + 1) * count + k];
            if (!in->states[index].is_used[m][k] || !error->is_estimated || error->obstacle ||
                fabs(relative(error)) <= most)
                continue;
            most = fabs(relative(error));
            name = name_of(in, m, k);
        }
    }
    return name;
}

/* How far the surface moves along the point's direction when the outputs are corrected, by the secant method.
 */
static keel_status find_shift(inspection *in, size_t index, double *shift)
{
    enum { MOST_STEPS = 5 };
    static const double LONGEST_STEP = 2, CLOSE = 0.2;
    const failure_point *p = &in->states[index];
    size_t dimension = in->analysis->problem->dimension;
    double *u = KEEL_NEW(in->arena, double, dimension), level, before, at = 0, step = STEP, sign = 0;
    KEEL_TRY(keel_arena_check(in->arena, in->err));
    in->corrected = 0;
    KEEL_TRY(run_at(in, p->evaluator, p->u, &level, NULL));
    in->corrected = index + 1;
    KEEL_TRY(run_at(in, p->evaluator, p->u, &before, NULL));
    *shift = before == level ? 0 : NAN;
    for (int k = 0; before != level && k < MOST_STEPS; k++) {
        double g;
        for (size_t i = 0; i < dimension; i++) u[i] = p->u[i] + (at + step) * p->direction[i];
        KEEL_TRY(run_at(in, p->evaluator, u, &g, NULL));
        double slope = (g - before) / step;
        if (!isfinite(slope) || slope == 0) break;
        if (k == 0) sign = -copysign(1, slope);
        at += step;
        step = fmax(fmin((level - g) / slope, LONGEST_STEP), -LONGEST_STEP);
        before = g;
        *shift = sign * (at + step);
        if (fabs(step) < CLOSE) break;
    }
    return KEEL_OK;
}

static keel_status inspect(inspection *in, bool *const *is_used, keel_value *out)
{
    const keel_problem *problem = in->analysis->problem;
    KEEL_TRY(choose_states(in));
    for (size_t m = 0; m < problem->model_count; m++) {
        keel_status status = is_used[m] ? survey_model(in, m, is_used[m]) : KEEL_OK;
        if (status == KEEL_ERR_SYSTEM) return status;
        if (status != KEEL_OK)
            keel_set_text(keel_map(out, "unchecked"), problem->models[m].model.name, in->err->message);
        for (size_t k = 0; in->errors[m] && k < problem->models[m].model.output_count; k++)
            write_output(in, m, k, out);
    }
    for (size_t k = 0; k < in->state_count; k++) {
        const char *output = worst_output(in, k);
        double shift = NAN;
        if (output) KEEL_TRY(find_shift(in, k, &shift));
        if (isnan(shift)) continue;
        keel_value *state = keel_map(keel_map(out, "limit_states"), in->states[k].state->name);
        keel_set_real(state, "beta", in->states[k].beta);
        keel_set_real(state, "shift", shift);
        keel_set_text(state, "output", output);
    }
    return KEEL_OK;
}

keel_status keel_mesh_effects(const keel_analysis *analysis, bool *const *is_used, keel_value *out,
                              keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = keel_arena_child(analysis->arena);
    inspection in = {.analysis = analysis,
                     .arena = arena,
                     .mean = KEEL_NEW(arena, double, problem->input_count),
                     .x = KEEL_NEW(arena, double, problem->input_count),
                     .slopes = KEEL_NEW(arena, double, problem->input_count),
                     .columns = KEEL_NEW(arena, const double *, problem->input_count),
                     .errors = KEEL_NEW(arena, keel_mesh_error *, problem->model_count),
                     .err = err};
    double *design = keel_copy(arena, analysis->design, problem->design_count, sizeof *design);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < problem->input_count; j++) in.columns[j] = in.x + j;
    keel_take_design(problem, analysis->result, design);
    KEEL_TRY(keel_problem_joint(problem, arena, design, analysis->time, &in.joint, err));
    keel_problem_mean_point(problem, in.joint, design, analysis->time, in.mean);
    KEEL_TRY(inspect(&in, is_used, out));
    keel_arena_destroy(arena);
    return keel_arena_check(out->arena, err);
}
