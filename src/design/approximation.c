/* Quadratic models of the rows, their updates, and the step that they propose. */
#include "design/approximation.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "design/response.h"
#include "numeric/dense.h"
#include "numeric/optimiser.h"

static const double SMOOTH_MISFIT = 0.25; /* of the trapezium rule, against the change of the gradient */
/* Below it, the rank-one update is over three times the residual. */
static const double RANK_ONE_COSINE = 0.3;
static const double FARTHEST = 5; /* a constraint with hardly any slope counts as this far away */
/* Stands for an infinite bound; its sinh squared is still finite. */
static const double LARGEST_COORDINATE = 150;

static const keel_datatype quadratic_type = KEEL_STRUCT(
    keel_quadratic, KEEL_MEMBERS(keel_quadratic, used, is_free, value, unit, reach, unsettled, multiplier));

keel_status keel_approximation_create(keel_arena *arena, keel_design *design, const keel_descent_task *task,
                                      keel_approximation *out, keel_error *err)
{
    size_t size = design->size;
    size_t count = design->cost_count + task->row_count + 1;
    const keel_datatype *type = KEEL_RECORD(
        arena, {"quadratics", &quadratic_type, count}, {"centres", &keel_double_type, count * size},
        {"slopes", &keel_double_type, count * size}, {"hessians", &keel_double_type, count * size * size});
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_approximation){
        .design = design,
        .task = task,
        .arena = arena,
        .size = size,
        .count = count,
        .memory = KEEL_KEEP_RECORDS("approximation", keel_alloc(arena, 1, type->size), 1, type),
        .lower = KEEL_NEW(arena, double, size),
        .upper = KEEL_NEW(arena, double, size),
        .values = KEEL_NEW(arena, double, count),
        .gradients = KEEL_NEW(arena, double, (count * size)),
        .weights = KEEL_NEW(arena, double, count),
        .d = KEEL_NEW(arena, double, size),
        .shift = KEEL_NEW(arena, double, size),
        .residual = KEEL_NEW(arena, double, size),
        .row_slopes = KEEL_NEW(arena, double, 2 * task->row_count),
        .allowance = KEEL_NEW(arena, double, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    out->quadratics = out->memory.data;
    out->centres = (double *)(out->quadratics + count);
    out->slopes = out->centres + count * size;
    out->hessians = out->slopes + count * size;
    return KEEL_OK;
}

/* Below 1 for a variable whose range is narrow beside its size, which the coordinate then stretches. */
static double narrowness(const keel_design *design, size_t k)
{
    double width =
        asinh(design->upper[k] / design->least_size[k]) - asinh(design->lower[k] / design->least_size[k]);
    return width > 0 ? fmin(1, 4 * width) : 1;
}

double keel_coordinate_of(const keel_design *design, size_t k, double value)
{
    double plain = asinh(value / design->least_size[k]);
    return fmax(fmin(plain, LARGEST_COORDINATE), -LARGEST_COORDINATE) / narrowness(design, k);
}

void keel_design_at(const keel_design *design, const double *y, double *d)
{
    for (size_t k = 0; k < design->size; k++) {
        d[k] = design->least_size[k] * sinh(y[k] * narrowness(design, k));
        double rounding = 1e-11 * keel_design_size(design, k, d[k]);
        if (d[k] < design->lower[k] + rounding) d[k] = design->lower[k];
        if (d[k] > design->upper[k] - rounding) d[k] = design->upper[k];
    }
}

void keel_gradient_to_coordinates(const keel_design *design, const double *d, double *gradient)
{
    for (size_t k = 0; k < design->size; k++)
        gradient[k] *= design->lower[k] < design->upper[k]
                           ? narrowness(design, k) * hypot(d[k], design->least_size[k])
                           : 0;
}

double keel_approximation_predict(keel_approximation *model, size_t quantity, const double *y,
                                  double *gradient)
{
    size_t size = model->size;
    const double *slope = model->slopes + quantity * size;
    const double *hessian = model->hessians + quantity * size * size;
    double value = model->quadratics[quantity].value;
    for (size_t k = 0; k < size; k++) model->shift[k] = y[k] - model->centres[quantity * size + k];
    for (size_t k = 0; k < size; k++) {
        double bend = keel_dot(size, hessian + k * size, model->shift);
        value += (slope[k] + 0.5 * bend) * model->shift[k];
        if (gradient) gradient[k] = slope[k] + bend;
    }
    return value;
}

/* The symmetric rank-one update where it is well conditioned, and otherwise Powell's symmetric Broyden update
 * (1970), which changes the Hessian least. Neither forces convexity, which limit states do not have. */
static void update_hessian(size_t size, const double *step, const double *residual, double *hessian)
{
    double along = keel_dot(size, residual, step);
    double squared = keel_dot(size, step, step);
    bool rank_one = fabs(along) > RANK_ONE_COSINE * keel_norm(size, residual) * sqrt(squared);
    for (size_t k = 0; k < size; k++) {
        if (rank_one) {
            keel_axpy(size, residual[k] / along, residual, hessian + k * size);
            continue;
        }
        keel_axpy(size, (residual[k] - along * step[k] / squared) / squared, step, hessian + k * size);
        keel_axpy(size, step[k] / squared, residual, hessian + k * size);
    }
}

void keel_approximation_learn(keel_approximation *model, size_t quantity, const double *y, double value,
                              const double *gradient)
{
    size_t size = model->size;
    const double *slope = model->slopes + quantity * size;
    double *step = model->shift;
    keel_approximation_predict(model, quantity, y, model->residual);
    for (size_t k = 0; k < size; k++) {
        model->residual[k] = gradient[k] - model->residual[k];
        if (gradient[k] == 0 && slope[k] == 0 && model->residual[k] == 0) step[k] = 0; /* not its variable */
    }
    double length = keel_norm(size, step);
    double rise = 0.5 * (keel_dot(size, slope, step) + keel_dot(size, gradient, step));
    double misfit = fabs(value - model->quadratics[quantity].value - rise);
    if (length == 0 || misfit > SMOOTH_MISFIT * keel_distance(size, gradient, slope) * length) return;
    update_hessian(size, step, model->residual, model->hessians + quantity * size * size);
}

static keel_status combine_rows(keel_approximation *model, bool with_gradients, keel_error *err)
{
    const keel_descent_task *task = model->task;
    size_t first = model->design->cost_count;
    size_t last = model->count - 1;
    keel_combination sum = {0, 1, model->row_slopes, model->row_slopes + task->row_count};
    memset(model->row_slopes, 0, 2 * task->row_count * sizeof *model->row_slopes);
    if (task->combine) KEEL_TRY(task->combine(task->context, model->values + first, &sum, err));
    model->values[0] += sum.cost;
    model->values[last] = sum.margin;
    for (size_t row = 0; with_gradients && task->combine && row < task->row_count; row++) {
        const double *gradient = model->gradients + (first + row) * model->size;
        keel_axpy(model->size, sum.cost_slopes[row], gradient, model->gradients);
        keel_axpy(model->size, sum.margin_slopes[row], gradient, model->gradients + last * model->size);
    }
    return KEEL_OK;
}

/* Fixed variables cannot make up for the rounding in 0.1 + 0.2 <= 0.3. */
static void clear_rounding(const keel_approximation *model, const double *gradient, double *margin)
{
    double terms = 0;
    for (size_t k = 0; k < model->size; k++) terms += fabs(gradient[k] * model->d[k]);
    if (fabs(*margin) < 16 * DBL_EPSILON * terms) *margin = 0;
}

keel_status keel_approximation_evaluate(keel_approximation *model, const double *y, const double *known,
                                        bool with_gradients, keel_error *err)
{
    keel_design *design = model->design;
    keel_design_at(design, y, model->d);
    if (with_gradients) memset(model->gradients, 0, model->count * model->size * sizeof *model->gradients);
    KEEL_TRY(keel_design_costs(design, model->d, false, model->values,
                               with_gradients ? model->gradients : NULL, err));
    for (size_t q = 0; q + 1 < model->count; q++) {
        double *gradient = with_gradients ? model->gradients + q * model->size : NULL;
        if (q < design->cost_count && !design->is_dear_cost[q]) {
            if (gradient && q > 0) clear_rounding(model, gradient, &model->values[q]);
            if (gradient) keel_gradient_to_coordinates(design, model->d, gradient);
        } else if (known && !isnan(known[q])) {
            model->values[q] = known[q];
        } else {
            model->values[q] =
                model->quadratics[q].used ? keel_approximation_predict(model, q, y, gradient) : INFINITY;
        }
    }
    return combine_rows(model, with_gradients, err);
}

void keel_approximation_weigh(keel_approximation *model)
{
    for (size_t q = 1; q < model->count; q++) {
        double scale = fmax(keel_norm(model->size, model->gradients + q * model->size),
                            fabs(model->values[q]) / FARTHEST);
        bool binds = !model->quadratics[q].is_free && isfinite(scale) && scale > 0;
        model->weights[q] = binds && (q + 1 < model->count || model->task->combine) ? 1 / scale : 0;
    }
}

static double weighted_value(const keel_approximation *model, size_t quantity)
{
    return model->weights[quantity] > 0 ? model->weights[quantity] * model->values[quantity] : 1;
}

/* The weighted value where it breaks its constraint, and otherwise 0. */
static double breach(const keel_approximation *model, size_t quantity)
{
    double value = weighted_value(model, quantity);
    bool is_equality = model->weights[quantity] > 0 && keel_design_is_equality(model->design, quantity);
    return value >= 0 && !is_equality ? 0 : value;
}

double keel_approximation_violation(const keel_approximation *model)
{
    double length = 0;
    for (size_t q = 1; q < model->count; q++)
        if (breach(model, q) != 0) length = hypot(length, breach(model, q));
    return length;
}

typedef struct {
    keel_approximation *model;
    size_t count, *quantities; /* the constraints that bind, the equalities last */
} subproblem;

static keel_status squared_violation(void *context, const double *y, double *values, double *gradients,
                                     keel_error *err)
{
    keel_approximation *model = ((subproblem *)context)->model;
    KEEL_TRY(keel_approximation_evaluate(model, y, NULL, gradients != NULL, err));
    double violation = keel_approximation_violation(model);
    values[0] = isfinite(model->values[0]) ? 0.5 * violation * violation : NAN;
    if (!gradients) return KEEL_OK;
    memset(gradients, 0, model->size * sizeof *gradients);
    for (size_t q = 1; q < model->count; q++)
        if (fabs(breach(model, q)) > 0)
            keel_axpy(model->size, breach(model, q) * model->weights[q], model->gradients + q * model->size,
                      gradients);
    return KEEL_OK;
}

static keel_status relaxed_problem(void *context, const double *y, double *values, double *gradients,
                                   keel_error *err)
{
    const subproblem *sub = context;
    keel_approximation *model = sub->model;
    size_t size = model->size;
    KEEL_TRY(keel_approximation_evaluate(model, y, NULL, gradients != NULL, err));
    values[0] = model->values[0];
    if (gradients) memcpy(gradients, model->gradients, size * sizeof *gradients);
    for (size_t i = 0; i < sub->count; i++) {
        size_t q = sub->quantities[i];
        values[1 + i] = weighted_value(model, q) + model->allowance[q];
        for (size_t k = 0; gradients && k < size; k++)
            gradients[(1 + i) * size + k] = model->weights[q] * model->gradients[q * size + k];
    }
    return KEEL_OK;
}

/* Moves y to the least violation, and allows the search for the least cost what remains of it and a little of
 * what was gained, so that it has room (Omojokun, 1989). */
static keel_status lessen_violation(subproblem *sub, keel_optimisation box, double *y, keel_error *err)
{
    keel_approximation *model = sub->model;
    memset(model->allowance, 0, model->count * sizeof *model->allowance);
    KEEL_TRY(keel_approximation_evaluate(model, y, NULL, false, err));
    double before = keel_approximation_violation(model);
    if (before == 0) return KEEL_OK;
    box.evaluate = squared_violation;
    box.optimality = 1e-5;
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(model->arena, &box, y, &optimum, err));
    KEEL_TRY(keel_approximation_evaluate(model, y, NULL, false, err));
    double after = keel_approximation_violation(model);
    if (after <= 1e-4 * before + 1e-9) return KEEL_OK;
    double room = 1 + 0.02 * fmin(1, (before - after) / after);
    for (size_t q = 1; q < model->count; q++) model->allowance[q] = -room * breach(model, q);
    return KEEL_OK;
}

keel_status keel_approximation_solve(keel_approximation *model, const double *centre, double radius,
                                     double *y, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(model->arena);
    subproblem sub = {model, 0, KEEL_NEW(scratch, size_t, model->count)};
    double *lower = KEEL_NEW(scratch, double, model->size);
    double *upper = KEEL_NEW(scratch, double, model->size);
    double *scale = KEEL_NEW(scratch, double, model->size);
    keel_optimum optimum = {.multipliers = KEEL_NEW(scratch, double, model->count)};
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t k = 0; k < model->size; k++) {
        y[k] = centre[k];
        lower[k] = fmax(model->lower[k], centre[k] - radius);
        upper[k] = fmin(model->upper[k], centre[k] + radius);
        scale[k] = fmax(radius, 0.01);
    }
    for (size_t q = 1; q < model->count; q++)
        if (model->weights[q] > 0 && !keel_design_is_equality(model->design, q))
            sub.quantities[sub.count++] = q;
    size_t inequalities = sub.count;
    for (size_t q = 1; q < model->count; q++)
        if (model->weights[q] > 0 && keel_design_is_equality(model->design, q))
            sub.quantities[sub.count++] = q;
    double tolerance = model->design->progress->tolerance;
    keel_optimisation task = {.variable_count = model->size,
                              .lower = lower,
                              .upper = upper,
                              .scale = scale,
                              .context = &sub,
                              .tolerance = fmin(1e-2 * tolerance, 1e-6),
                              .optimality = fmin(tolerance, 1e-4),
                              .max_evaluations = 150 + 5 * model->size};
    KEEL_TRY(lessen_violation(&sub, task, y, err));
    task.inequality_count = inequalities;
    task.equality_count = sub.count - inequalities;
    task.evaluate = relaxed_problem;
    KEEL_TRY(keel_optimise(scratch, &task, y, &optimum, err));
    for (size_t q = 0; q < model->count; q++) model->quadratics[q].multiplier = 0;
    for (size_t i = 0; i < sub.count; i++)
        model->quadratics[sub.quantities[i]].multiplier =
            optimum.multipliers[i] * model->weights[sub.quantities[i]];
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
