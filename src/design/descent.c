/* The trust-region loop: propose a step, decide whether to stop, evaluate, learn, accept or refuse. */
#include "design/descent.h"

#include <math.h>
#include <string.h>

#include "design/approximation.h"
#include "design/inverse_form.h"
#include "design/move_limit.h"
#include "design/response.h"
#include "numeric/dense.h"

/* Factors of 1.6 and 3.3 on a variable. */
static const double FIRST_RADIUS = 0.5, LARGEST_RADIUS = 1.2;
static const double SCREEN_MARGIN = 0.5, SCREEN_DISTANCE = 0.7; /* in beta, and in y */
static const double SETTLED_TO_LEARN = 0.4; /* a row whose point moves more than this tells no curvature */
/* By then the curvature has been learnt. */
enum { FRUITLESS_STEPS = 3 };

typedef struct {
    int64_t iteration, stop, has_centre;
    int64_t fruitless; /* steps in a row that promised next to nothing against a violation */
    double radius, objective, last_length;
} descent_state;

static const keel_datatype descent_state_type =
    KEEL_STRUCT(descent_state, KEEL_MEMBERS(descent_state, iteration, stop, has_centre, fruitless, radius,
                                            objective, last_length));

/* The centre, or the point that the approximation proposes. */
typedef struct {
    double objective, violation;
    double shortfall; /* in beta */
} standing;

struct keel_descent {
    keel_design *design;
    keel_descent_task task;
    keel_arena *arena;
    keel_approximation model;
    descent_state state;
    double *centre, *last_step; /* kept */
    double *trial, *d;
    keel_row *rows;            /* for every quantity */
    double *known, *gradients; /* what they gave at the trial point; NaN where they were not asked */
    standing now, promised;
    double cost_slope, length; /* the objective's slope at the centre; the largest entry of the step */
};

keel_status keel_descent_create(keel_arena *arena, keel_design *design, const keel_descent_task *task,
                                keel_descent **out, keel_error *err)
{
    keel_descent *descent = KEEL_NEW(arena, keel_descent, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *descent = (keel_descent){.design = design, .task = *task, .arena = arena};
    KEEL_TRY(keel_approximation_create(arena, design, &descent->task, &descent->model, err));
    size_t count = descent->model.count;
    descent->centre = KEEL_NEW(arena, double, 2 * design->size);
    descent->trial = KEEL_NEW(arena, double, design->size);
    descent->d = KEEL_NEW(arena, double, design->size);
    descent->rows = KEEL_NEW(arena, keel_row, count);
    descent->known = KEEL_NEW(arena, double, count);
    descent->gradients = KEEL_NEW(arena, double, (count * design->size));
    KEEL_TRY(keel_arena_check(arena, err));
    descent->last_step = descent->centre + design->size;
    *out = descent;
    return KEEL_OK;
}

/* A row is left out while it would stay clear of 0 even if its slope were wrong by its own size. */
static bool is_far_from_active(keel_descent *descent, size_t quantity)
{
    keel_approximation *model = &descent->model;
    const keel_quadratic *own = &model->quadratics[quantity];
    if (!descent->state.has_centre || !own->used) return false;
    const double *slope = model->slopes + quantity * model->size;
    double value = own->value;
    double doubt = 0;
    double distance = 0;
    for (size_t k = 0; k < model->size; k++) {
        double shift = descent->trial[k] - model->centres[quantity * model->size + k];
        value += slope[k] * shift;
        doubt += fabs(slope[k] * shift);
        distance = fmax(distance, fabs(shift));
    }
    value = fmin(value, keel_approximation_predict(model, quantity, descent->trial, NULL));
    double unit = own->unit > 0 ? own->unit : 0.1 * keel_norm(model->size, slope);
    return distance < SCREEN_DISTANCE &&
           value - 0.5 * doubt > (SCREEN_MARGIN + own->reach + own->unsettled) * unit;
}

/* Evaluates the dear costs and the rows at the trial point. */
static keel_status observe(keel_descent *descent, bool *defined, keel_error *err)
{
    keel_design *design = descent->design;
    size_t count = descent->model.count;
    memset(descent->gradients, 0, count * design->size * sizeof *descent->gradients);
    for (size_t q = 0; q < count; q++) {
        bool is_cost = q < design->cost_count;
        bool wanted = is_cost ? design->is_dear_cost[q] : q + 1 < count && !is_far_from_active(descent, q);
        descent->rows[q] = (keel_row){
            .wanted = wanted, .used = is_cost && wanted, .gradient = descent->gradients + q * design->size};
        descent->known[q] = NAN;
    }
    keel_design_at(design, descent->trial, descent->d);
    KEEL_TRY(keel_design_costs(design, descent->d, true, descent->known, descent->gradients, err));
    KEEL_TRY(
        descent->task.evaluate(descent->task.context, descent->d, descent->rows + design->cost_count, err));
    *defined = true;
    for (size_t q = 0; q < count; q++) {
        keel_row *row = &descent->rows[q];
        if (!row->wanted || !row->used) continue;
        if (q < design->cost_count) row->value = descent->known[q];
        descent->known[q] = row->value;
        keel_gradient_to_coordinates(design, descent->d, row->gradient);
        *defined &= isfinite(row->value) && keel_all_finite(design->size, row->gradient);
    }
    return KEEL_OK;
}

static void learn(keel_descent *descent)
{
    for (size_t q = 0; q < descent->model.count; q++) {
        const keel_quadratic *own = &descent->model.quadratics[q];
        const keel_row *row = &descent->rows[q];
        if (row->wanted && row->used && own->used && own->unsettled <= SETTLED_TO_LEARN)
            keel_approximation_learn(&descent->model, q, descent->trial, row->value, row->gradient);
    }
}

static void move_centre(keel_descent *descent)
{
    keel_approximation *model = &descent->model;
    size_t bytes = model->size * sizeof(double);
    for (size_t q = 0; q < model->count; q++) {
        const keel_row *row = &descent->rows[q];
        if (!row->wanted) continue;
        model->quadratics[q] =
            (keel_quadratic){row->used, row->is_free, row->value, row->unit, row->reach, row->unsettled};
        memcpy(model->centres + q * model->size, descent->trial, bytes);
        memcpy(model->slopes + q * model->size, row->gradient, bytes);
    }
    memcpy(descent->centre, descent->trial, bytes);
}

static standing last_standing(const keel_approximation *model)
{
    standing result = {model->values[0], keel_approximation_violation(model), 0};
    for (size_t q = model->design->cost_count; q < model->count; q++) {
        double unit = q + 1 < model->count ? model->quadratics[q].unit : 1;
        if (model->weights[q] > 0 && unit > 0)
            result.shortfall = fmax(result.shortfall, -model->values[q] / unit);
    }
    return result;
}

static keel_status find_first_centre(keel_descent *descent, keel_error *err)
{
    keel_approximation *model = &descent->model;
    bool defined;
    memcpy(descent->trial, descent->centre, model->size * sizeof *descent->trial);
    KEEL_TRY(observe(descent, &defined, err));
    if (defined) {
        move_centre(descent);
        KEEL_TRY(keel_approximation_evaluate(model, descent->centre, NULL, true, err));
        defined = keel_all_finite(model->design->cost_count, model->values);
    }
    if (!defined) descent->state.stop = KEEL_DESIGN_UNDEFINED;
    descent->state.has_centre = true;
    return KEEL_OK;
}

static keel_status propose(keel_descent *descent, keel_error *err)
{
    keel_approximation *model = &descent->model;
    KEEL_TRY(keel_approximation_evaluate(model, descent->centre, NULL, true, err));
    keel_approximation_weigh(model);
    descent->now = last_standing(model);
    descent->state.objective = descent->now.objective;
    descent->cost_slope = keel_norm(model->size, model->gradients);
    KEEL_TRY(keel_approximation_solve(model, descent->centre, descent->state.radius, descent->trial, err));
    KEEL_TRY(keel_approximation_evaluate(model, descent->trial, NULL, false, err));
    descent->promised = last_standing(model);
    descent->length = 0;
    for (size_t k = 0; k < model->size; k++)
        descent->length = fmax(descent->length, fabs(descent->trial[k] - descent->centre[k]));
    return KEEL_OK;
}

/* In a single loop, whether every row that is near active has found its point. */
static bool points_have_settled(const keel_descent *descent)
{
    const keel_approximation *model = &descent->model;
    double tolerance = keel_design_point_tolerance(descent->design);
    for (size_t q = descent->design->cost_count; q + 1 < model->count; q++) {
        const keel_quadratic *own = &model->quadratics[q];
        double clear = fmin(own->reach, 3) + SCREEN_MARGIN + own->unsettled;
        if (own->used && own->unsettled > tolerance && model->values[q] <= clear * own->unit) return false;
    }
    return true;
}

static void decide_on_stopping(keel_descent *descent)
{
    descent_state *state = &descent->state;
    const standing *now = &descent->now;
    const standing *promised = &descent->promised;
    double tolerance = descent->design->progress->tolerance;
    if (!points_have_settled(descent)) return;
    bool stuck = promised->violation > fmax(0.1 * tolerance, 0.5 * now->violation);
    double gain = now->violation - promised->violation;
    state->fruitless =
        stuck && gain < 1e-3 * now->violation * fmin(1, state->radius) ? state->fruitless + 1 : 0;
    bool short_step = descent->length <= tolerance &&
                      (descent->length < 0.9 * state->radius || state->radius < 0.1 * tolerance);
    bool flat = fabs(now->objective - promised->objective) <=
                0.02 * tolerance * descent->cost_slope * fmin(1, 10 * state->radius);
    if (stuck && (short_step || state->fruitless >= FRUITLESS_STEPS)) {
        state->stop = now->violation > 10 * tolerance ? KEEL_DESIGN_INFEASIBLE : KEEL_DESIGN_SETTLED;
    } else if (short_step && (now->shortfall <= 30 * tolerance || state->radius < 0.1 * tolerance)) {
        /* The last step is a Newton step, whose own error is of second order: take it unseen. */
        memcpy(descent->centre, descent->trial, descent->design->size * sizeof *descent->centre);
        state->objective = promised->objective;
        state->stop = KEEL_DESIGN_SETTLED;
    } else if (flat && now->violation <= 0.02 * tolerance && now->shortfall <= 0.2 * tolerance) {
        state->stop = KEEL_DESIGN_SETTLED;
    }
}

/* The share of the promised gain that came true, in a merit function that the multipliers make exact. */
static double share_achieved(const keel_descent *descent, const standing *reached)
{
    const keel_approximation *model = &descent->model;
    const standing *now = &descent->now;
    double violation_gain = now->violation - descent->promised.violation;
    double cost_gain = now->objective - descent->promised.objective;
    if (descent->promised.violation > 0.01 * now->violation + 1e-7 && violation_gain > 0)
        return (now->violation - reached->violation) / violation_gain;
    double penalty = 0;
    for (size_t q = 1; q < model->count; q++)
        if (model->weights[q] > 0)
            penalty = hypot(penalty, model->quadratics[q].multiplier / model->weights[q]);
    penalty = fmax(1.5 * penalty, descent->cost_slope);
    if (violation_gain > 0) penalty = fmax(penalty, -2 * cost_gain / violation_gain);
    if (penalty == 0) penalty = 1;
    double promised = cost_gain + penalty * violation_gain;
    double achieved = now->objective - reached->objective + penalty * (now->violation - reached->violation);
    return promised > 0 ? achieved / promised : (achieved > 0) - 0.5;
}

static bool judge_by_merit(keel_descent *descent, const standing *reached)
{
    descent_state *state = &descent->state;
    double share = share_achieved(descent, reached);
    if (share < 0.1)
        state->radius = 0.5 * descent->length;
    else if (share > 0.6)
        state->radius = fmin(fmax(state->radius, 2 * descent->length), LARGEST_RADIUS);
    return share > 0;
}

static bool judge_by_direction(keel_descent *descent)
{
    descent_state *state = &descent->state;
    double turn = 0;
    for (size_t k = 0; k < descent->design->size; k++) {
        double step = descent->trial[k] - descent->centre[k];
        turn += step * descent->last_step[k];
        descent->last_step[k] = step;
    }
    double least = 0.05 * descent->design->progress->tolerance;
    state->radius =
        keel_move_limit_after(state->radius, turn < 0 ? -descent->length : descent->length,
                              state->last_length, fmax(0.25 * state->radius, least), LARGEST_RADIUS);
    state->last_length = descent->length;
    return true;
}

static keel_status try_step(keel_descent *descent, keel_error *err)
{
    bool defined;
    KEEL_TRY(observe(descent, &defined, err));
    if (defined)
        KEEL_TRY(keel_approximation_evaluate(&descent->model, descent->trial, descent->known, false, err));
    standing reached = last_standing(&descent->model);
    if (!defined || !isfinite(reached.objective) || !isfinite(reached.violation)) {
        descent->state.radius = 0.3 * descent->length;
        if (descent->length == 0) descent->state.stop = KEEL_DESIGN_UNDEFINED;
        return KEEL_OK;
    }
    bool accepted =
        descent->task.single_loop ? judge_by_direction(descent) : judge_by_merit(descent, &reached);
    learn(descent);
    if (accepted) move_centre(descent);
    return KEEL_OK;
}

static keel_status iterate(keel_descent *descent, keel_error *err)
{
    if (!descent->state.has_centre) return find_first_centre(descent, err);
    KEEL_TRY(propose(descent, err));
    keel_design_at(descent->design, descent->centre, descent->d);
    if (!descent->task.silent)
        keel_design_record(descent->design, descent->d, descent->now.objective, descent->now.shortfall,
                           descent->length);
    descent->state.iteration++;
    decide_on_stopping(descent);
    return descent->state.stop == KEEL_DESIGN_RUNNING ? try_step(descent, err) : KEEL_OK;
}

static void prepare(keel_descent *descent, const double *lower, const double *upper, const double *d)
{
    const keel_design *design = descent->design;
    keel_approximation *model = &descent->model;
    descent->state = (descent_state){.radius = FIRST_RADIUS, .objective = NAN};
    for (size_t k = 0; k < design->size; k++) {
        model->lower[k] = keel_coordinate_of(design, k, lower ? lower[k] : design->lower[k]);
        model->upper[k] = keel_coordinate_of(design, k, upper ? upper[k] : design->upper[k]);
        descent->centre[k] =
            fmin(fmax(keel_coordinate_of(design, k, d[k]), model->lower[k]), model->upper[k]);
        descent->last_step[k] = 0;
    }
}

keel_status keel_descent_run(keel_descent *descent, const double *lower, const double *upper, double *d,
                             keel_design_stop *stop, keel_error *err)
{
    keel_design *design = descent->design;
    descent_state *state = &descent->state;
    prepare(descent, lower, upper, d);
    keel_kept own[] = {KEEL_KEEP_AS("descent", state, 1, &descent_state_type),
                       KEEL_KEEP("centre", descent->centre, design->size),
                       KEEL_KEEP("last_step", descent->last_step, design->size), descent->model.memory};
    size_t count = sizeof own / sizeof *own;
    keel_arena *scratch = keel_arena_child(descent->arena);
    keel_kept *kept = KEEL_NEW(scratch, keel_kept, count + descent->task.kept_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    memcpy(kept, own, sizeof own);
    for (size_t k = 0; k < descent->task.kept_count; k++) kept[count++] = descent->task.kept[k];
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(design, scratch, descent->task.label, kept, count, &loop, err));
    while (state->stop == KEEL_DESIGN_RUNNING && state->iteration < design->max_iterations) {
        KEEL_TRY(iterate(descent, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    *stop = state->stop == KEEL_DESIGN_RUNNING ? KEEL_DESIGN_ITERATION_CAP : (keel_design_stop)state->stop;
    keel_design_at(design, descent->centre, d);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_kept keel_descent_memory(const keel_descent *descent)
{
    return descent->model.memory;
}

double keel_descent_objective(const keel_descent *descent)
{
    return descent->state.objective;
}

double keel_descent_multiplier(const keel_descent *descent, size_t row)
{
    return descent->model.quadratics[descent->design->cost_count + row].multiplier;
}

keel_status keel_descend(keel_design *design, const keel_descent_task *task, double *d,
                         keel_design_stop *stop, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(design->arena);
    keel_descent *descent;
    KEEL_TRY(keel_descent_create(scratch, design, task, &descent, err));
    KEEL_TRY(keel_descent_run(descent, NULL, NULL, d, stop, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
