/* Runs of SLSQP, each freshly scaled, until the KKT conditions hold or a run gains nothing. */
#include "numeric/optimiser.h"

#include <math.h>
#include <nlopt.h>
#include <string.h>

#include "numeric/dense.h"

enum { MAX_RUNS = 40, IDLE_RUNS = 2, UNDEFINED_IN_A_ROW = 25 };
static const double DEFAULT_TOLERANCE = 1e-9, DEFAULT_OPTIMALITY = 1e-7;
static const double ROUNDING_RESIDUAL = 1e-4; /* still an optimum, once restarts gain nothing */
static const double ROUNDING_SLACK = 100;     /* the same for the violation, in tolerances */
static const double WALL = 1e20;              /* the objective that SLSQP sees at an undefined point */
static const double DIFFERENCE_STEP = 6e-6;

typedef struct {
    double *x, *values, *gradients;
    bool has_values, has_gradients, defined;
} sample;

typedef struct {
    const keel_optimisation *task;
    keel_arena *arena;
    size_t size, rows; /* variables; the objective and the constraints */
    double tolerance, optimality;
    size_t budget, evaluations, undefined_count;
    double *lower, *upper;
    double *origin, *scale, *row_scale; /* SLSQP sees (x - origin) / scale and value / row_scale */
    double *z, *z_lower, *z_upper, *trial, *ahead, *behind;
    double first_slope, origin_objective;
    double *normals, *descent, *weights, *multipliers, residual;
    size_t *normal_rows;
    sample latest, best;
    bool restoring, finished;
    nlopt_opt solver;
    keel_status status;
    keel_error *err;
} search;

static double scaled_slope(const search *work, const sample *at, size_t row)
{
    double sum = 0;
    for (size_t j = 0; j < work->size; j++)
        sum = hypot(sum, at->gradients[row * work->size + j] * work->scale[j]);
    return sum;
}

static bool is_equality(const search *work, size_t row)
{
    return row > work->task->inequality_count;
}

/* The scaled value of a constraint that does not hold, and otherwise 0. */
static double shortfall(const search *work, const sample *at, size_t row)
{
    double value = at->values[row] / work->row_scale[row];
    return is_equality(work, row) ? value : fmin(value, 0);
}

static double violation(const search *work, const sample *at)
{
    double largest = 0;
    for (size_t row = 1; row < work->rows; row++) largest = fmax(largest, fabs(shortfall(work, at, row)));
    return largest;
}

static double squared_violation(const search *work, const sample *at)
{
    double sum = 0;
    for (size_t row = 1; row < work->rows; row++) sum += shortfall(work, at, row) * shortfall(work, at, row);
    return sum;
}

static void copy_sample(const search *work, const sample *from, sample *to)
{
    memcpy(to->x, from->x, work->size * sizeof *to->x);
    memcpy(to->values, from->values, work->rows * sizeof *to->values);
    memcpy(to->gradients, from->gradients, work->rows * work->size * sizeof *to->gradients);
    to->has_values = from->has_values;
    to->has_gradients = from->has_gradients;
    to->defined = from->defined;
}

/* Evaluates one side of a difference; falls back on the centre, so that the difference is one-sided. */
static keel_status probe(search *work, size_t j, double *position, double *values)
{
    sample *at = &work->latest;
    double centre = at->x[j];
    at->x[j] = *position;
    keel_status status = work->task->evaluate(work->task->context, at->x, values, NULL, work->err);
    at->x[j] = centre;
    if (status != KEEL_OK || keel_all_finite(work->rows, values)) return status;
    *position = centre;
    memcpy(values, at->values, work->rows * sizeof *values);
    return KEEL_OK;
}

static keel_status take_differences(search *work)
{
    sample *at = &work->latest;
    for (size_t j = 0; j < work->size; j++) {
        double high = fmin(at->x[j] + DIFFERENCE_STEP * work->scale[j], work->upper[j]);
        double low = fmax(at->x[j] - DIFFERENCE_STEP * work->scale[j], work->lower[j]);
        KEEL_TRY(probe(work, j, &high, work->ahead));
        KEEL_TRY(probe(work, j, &low, work->behind));
        for (size_t row = 0; row < work->rows; row++)
            at->gradients[row * work->size + j] =
                high > low ? (work->ahead[row] - work->behind[row]) / (high - low) : 0;
    }
    return KEEL_OK;
}

/* Makes `latest` the sample at x. */
static keel_status visit(search *work, const double *x, bool with_gradients)
{
    const keel_optimisation *task = work->task;
    sample *at = &work->latest;
    bool known = at->has_values && memcmp(at->x, x, work->size * sizeof *x) == 0;
    if (known && (at->has_gradients || !with_gradients || !at->defined)) return KEEL_OK;
    memcpy(at->x, x, work->size * sizeof *x);
    work->evaluations += !known;
    double *gradients = with_gradients && !task->values_only ? at->gradients : NULL;
    if (!known || gradients) KEEL_TRY(task->evaluate(task->context, at->x, at->values, gradients, work->err));
    at->has_values = true;
    at->has_gradients = with_gradients;
    at->defined = keel_all_finite(work->rows, at->values);
    if (at->defined && with_gradients && task->values_only) KEEL_TRY(take_differences(work));
    if (at->defined && with_gradients) at->defined = keel_all_finite(work->rows * work->size, at->gradients);
    return KEEL_OK;
}

/* Lists the unit normals of the equalities, then of the active inequalities and bounds (as row 0). */
static size_t list_normals(search *work, const sample *at)
{
    double near = ROUNDING_SLACK * work->tolerance;
    size_t count = 0;
    for (size_t row = work->rows - 1; row > 0; row--) {
        double slope = scaled_slope(work, at, row);
        if (!is_equality(work, row) && !(at->values[row] <= near * slope)) continue;
        for (size_t j = 0; j < work->size; j++)
            work->normals[count * work->size + j] =
                slope > 0 ? at->gradients[row * work->size + j] * work->scale[j] / slope : 0;
        work->normal_rows[count++] = row;
    }
    for (size_t j = 0; j < work->size; j++)
        for (int side = -1; side <= 1; side += 2) {
            double gap = side > 0 ? at->x[j] - work->lower[j] : work->upper[j] - at->x[j];
            if (gap > near * work->scale[j]) continue;
            memset(work->normals + count * work->size, 0, work->size * sizeof *work->normals);
            work->normals[count * work->size + j] = side;
            work->normal_rows[count++] = 0;
        }
    return count;
}

/* Sets the multipliers and the KKT residual. */
static keel_status judge(search *work, const sample *at)
{
    size_t count = list_normals(work, at);
    for (size_t j = 0; j < work->size; j++) work->descent[j] = at->gradients[j] * work->scale[j];
    double distance;
    KEEL_TRY(keel_fit_multipliers(work->arena, count, work->task->equality_count, work->size, work->normals,
                                  work->descent, work->weights, &distance, work->err));
    memset(work->multipliers, 0, work->rows * sizeof *work->multipliers);
    for (size_t k = 0; k < count; k++) {
        size_t row = work->normal_rows[k];
        if (row > 0 && work->weights[k] != 0)
            work->multipliers[row] = work->weights[k] / scaled_slope(work, at, row);
    }
    /* The objective's own slope vanishes at a free minimum, and is then no yardstick. */
    double least = fmin(work->first_slope, fmax(fabs(at->values[0]), 1e-4 * work->first_slope));
    work->residual = distance > 0 ? distance / fmax(keel_norm(work->size, work->descent), least) : 0;
    return KEEL_OK;
}

static bool is_better(const search *work, const sample *at, const sample *than)
{
    if (violation(work, than) > work->tolerance)
        return violation(work, at) <= work->tolerance ||
               squared_violation(work, at) < squared_violation(work, than);
    return violation(work, at) <= work->tolerance && at->values[0] < than->values[0];
}

/* Keeps the latest point if it is the best, and ends the run if it is good enough. */
static keel_status take_stock(search *work)
{
    const sample *at = &work->latest;
    bool feasible = violation(work, at) <= work->tolerance;
    bool better = is_better(work, at, &work->best);
    if (feasible && work->restoring) work->finished = true;
    if (feasible && !work->restoring && at->has_gradients) {
        double slack = ROUNDING_SLACK * work->tolerance * work->row_scale[0];
        KEEL_TRY(judge(work, at));
        work->finished =
            work->residual <= work->optimality && (better || at->values[0] <= work->best.values[0] + slack);
    }
    if (better || work->finished) copy_sample(work, at, &work->best);
    return KEEL_OK;
}

static void unscale(const search *work, const double *z, double *x)
{
    for (size_t j = 0; j < work->size; j++) {
        x[j] = fmin(fmax(work->origin[j] + work->scale[j] * z[j], work->lower[j]), work->upper[j]);
        if (z[j] <= work->z_lower[j]) x[j] = work->lower[j];
        if (z[j] >= work->z_upper[j]) x[j] = work->upper[j];
    }
}

static double restoration_objective(const search *work, double *gradient)
{
    const sample *at = &work->latest;
    for (size_t row = 1; gradient && row < work->rows; row++) {
        double weight = shortfall(work, at, row) / work->row_scale[row];
        for (size_t j = 0; j < work->size; j++)
            gradient[j] += weight * at->gradients[row * work->size + j] * work->scale[j];
    }
    return 0.5 * squared_violation(work, at);
}

/* SLSQP calls this first at each point, so the constraints below only read `latest`. */
static double objective(unsigned size, const double *z, double *gradient, void *context)
{
    search *work = context;
    if (gradient) memset(gradient, 0, size * sizeof *gradient);
    bool usable = work->status == KEEL_OK && !work->finished && keel_all_finite(size, z);
    if (usable) {
        unscale(work, z, work->trial);
        work->status = visit(work, work->trial, gradient != NULL);
        if (work->status == KEEL_OK && work->latest.defined) work->status = take_stock(work);
        work->undefined_count = work->latest.defined ? 0 : work->undefined_count + 1;
    }
    if (!usable || work->status != KEEL_OK || work->finished || work->evaluations >= work->budget ||
        work->undefined_count > UNDEFINED_IN_A_ROW)
        nlopt_force_stop(work->solver);
    if (!usable || work->status != KEEL_OK || !work->latest.defined) return WALL;
    if (work->restoring) return restoration_objective(work, gradient);
    for (size_t j = 0; gradient && j < size; j++)
        gradient[j] = work->latest.gradients[j] * work->scale[j] / work->row_scale[0];
    return (work->latest.values[0] - work->origin_objective) / work->row_scale[0];
}

/* NLopt wants c <= 0. */
static void give_rows(const search *work, size_t first, size_t count, double *result, double *gradient)
{
    const sample *at = work->latest.defined ? &work->latest : &work->best;
    for (size_t i = 0; i < count; i++) {
        size_t row = first + i;
        result[i] = -at->values[row] / work->row_scale[row];
        for (size_t j = 0; gradient && j < work->size; j++)
            gradient[i * work->size + j] =
                -at->gradients[row * work->size + j] * work->scale[j] / work->row_scale[row];
    }
}

static void inequalities(unsigned count, double *result, unsigned size, const double *z, double *gradient,
                         void *context)
{
    (void)size;
    (void)z;
    give_rows(context, 1, count, result, gradient);
}

static void equalities(unsigned count, double *result, unsigned size, const double *z, double *gradient,
                       void *context)
{
    (void)size;
    (void)z;
    const search *work = context;
    give_rows(work, 1 + work->task->inequality_count, count, result, gradient);
}

static void scale_variables(search *work, const double *x)
{
    for (size_t j = 0; j < work->size; j++) {
        double range = work->upper[j] - work->lower[j];
        double natural = isfinite(range) && range > 0 ? range : 1;
        bool near_zero = work->lower[j] <= 0 && work->upper[j] >= 0 && fabs(x[j]) < 1e-3 * natural;
        if (work->task->scale)
            work->scale[j] = work->task->scale[j];
        else if (work->scale[j] > 0 && work->lower[j] <= 0)
            work->scale[j] = fmax(work->scale[j], fabs(x[j]));
        else if (near_zero && (x[j] == 0 || isfinite(range)))
            work->scale[j] = isfinite(range) ? 0.1 * natural : 1;
        else
            work->scale[j] = range > 0 ? fmin(fabs(x[j]), range) : fabs(x[j]);
        if (!(work->scale[j] > 0)) work->scale[j] = 1;
    }
}

/* Centres the scaled problem on the best point, where every function then has a slope of 1. */
static keel_status centre_on_best(search *work)
{
    scale_variables(work, work->best.x);
    if (work->best.has_values) copy_sample(work, &work->best, &work->latest);
    KEEL_TRY(visit(work, work->best.x, true));
    copy_sample(work, &work->latest, &work->best);
    if (!work->best.defined) return KEEL_OK;
    for (size_t row = 0; row < work->rows; row++) {
        double slope = scaled_slope(work, &work->best, row);
        double size = row > 0 ? fabs(work->best.values[row]) : 0;
        work->row_scale[row] = fmax(slope, 1e-2 * size);
        if (work->row_scale[row] == 0) work->row_scale[row] = 1;
    }
    if (work->first_slope == 0) work->first_slope = scaled_slope(work, &work->best, 0);
    work->origin_objective = work->best.values[0];
    memcpy(work->origin, work->best.x, work->size * sizeof *work->origin);
    for (size_t j = 0; j < work->size; j++) {
        work->z_lower[j] = (work->lower[j] - work->origin[j]) / work->scale[j];
        work->z_upper[j] = (work->upper[j] - work->origin[j]) / work->scale[j];
    }
    return KEEL_OK;
}

static bool configure(search *work)
{
    const keel_optimisation *task = work->task;
    nlopt_opt solver = work->solver;
    bool done = nlopt_set_min_objective(solver, objective, work) > 0 &&
                nlopt_set_lower_bounds(solver, work->z_lower) > 0 &&
                nlopt_set_upper_bounds(solver, work->z_upper) > 0 &&
                nlopt_set_xtol_abs1(solver, 1e-3 * work->tolerance) > 0 &&
                nlopt_set_maxeval(solver, (int)(200 + 20 * work->size)) > 0;
    if (done && !work->restoring && task->inequality_count > 0)
        done = nlopt_add_inequality_mconstraint(solver, (unsigned)task->inequality_count, inequalities, work,
                                                NULL) > 0;
    if (done && !work->restoring && task->equality_count > 0)
        done = nlopt_add_equality_mconstraint(solver, (unsigned)task->equality_count, equalities, work,
                                              NULL) > 0;
    return done;
}

/* One run from the best point: on the problem itself, or on its squared violation. */
static keel_status run_slsqp(search *work, bool restoring)
{
    work->restoring = restoring;
    work->finished = false;
    work->undefined_count = 0;
    work->solver = nlopt_create(NLOPT_LD_SLSQP, (unsigned)work->size);
    nlopt_result result = NLOPT_OUT_OF_MEMORY;
    memset(work->z, 0, work->size * sizeof *work->z);
    double least;
    if (work->solver && configure(work)) result = nlopt_optimize(work->solver, work->z, &least);
    nlopt_destroy(work->solver);
    if (result == NLOPT_OUT_OF_MEMORY)
        return keel_fail(work->err, KEEL_ERR_SYSTEM, "no memory for the optimiser");
    return work->status;
}

/* A run that breaks down may end just outside the constraints, far below the best feasible point. */
static keel_status salvage_last_point(search *work, sample *spare)
{
    const sample *last = &work->latest;
    if (!last->defined || violation(work, last) <= work->tolerance || work->evaluations >= work->budget ||
        last->values[0] >= work->best.values[0] - ROUNDING_SLACK * work->tolerance * work->row_scale[0])
        return KEEL_OK;
    copy_sample(work, &work->best, spare);
    copy_sample(work, last, &work->best);
    KEEL_TRY(centre_on_best(work));
    if (work->best.defined) KEEL_TRY(run_slsqp(work, true));
    if (!work->best.defined || !is_better(work, &work->best, spare)) copy_sample(work, spare, &work->best);
    return KEEL_OK;
}

/* One attempt to improve on the best point. */
static keel_status improve(search *work, sample *spare, bool *gained)
{
    double objective_before = work->best.values[0];
    double violation_before = sqrt(squared_violation(work, &work->best));
    bool was_feasible = violation(work, &work->best) <= work->tolerance;
    double least_gain = work->tolerance * work->row_scale[0];
    if (work->task->equality_count <= work->size) KEEL_TRY(run_slsqp(work, false));
    bool feasible = violation(work, &work->best) <= work->tolerance;
    if (!was_feasible) {
        if (!feasible && work->evaluations < work->budget) {
            for (size_t j = 0; j < work->size; j++) {
                work->origin[j] = work->best.x[j];
                work->z_lower[j] = (work->lower[j] - work->origin[j]) / work->scale[j];
                work->z_upper[j] = (work->upper[j] - work->origin[j]) / work->scale[j];
            }
            KEEL_TRY(run_slsqp(work, true));
        }
        *gained = sqrt(squared_violation(work, &work->best)) < 0.9 * violation_before;
        return KEEL_OK;
    }
    if (!work->finished) KEEL_TRY(salvage_last_point(work, spare));
    *gained = work->best.values[0] < objective_before - least_gain;
    return KEEL_OK;
}

static keel_status iterate(search *work, sample *spare, keel_optimiser_stop *stop)
{
    int idle = 0;
    for (int run = 0;; run++) {
        KEEL_TRY(centre_on_best(work));
        if (!work->best.defined) {
            *stop = run == 0 ? KEEL_OPTIMUM_UNDEFINED : KEEL_OPTIMUM_STALLED;
            return KEEL_OK;
        }
        KEEL_TRY(judge(work, &work->best));
        bool feasible = violation(work, &work->best) <= ROUNDING_SLACK * work->tolerance;
        *stop = KEEL_OPTIMUM_FOUND;
        if (violation(work, &work->best) <= work->tolerance && work->residual <= work->optimality) break;
        if (idle >= (feasible ? IDLE_RUNS : 1)) {
            if (!feasible)
                *stop = KEEL_OPTIMUM_INFEASIBLE;
            else if (work->residual > fmax(ROUNDING_RESIDUAL, work->optimality))
                *stop = KEEL_OPTIMUM_STALLED;
            break;
        }
        *stop = KEEL_OPTIMUM_BUDGET;
        if (run == MAX_RUNS || work->evaluations >= work->budget) break;
        if (idle > 0) work->row_scale[0] *= 100; /* a shorter first step takes another path */
        bool gained;
        KEEL_TRY(improve(work, spare, &gained));
        idle = gained ? 0 : idle + 1;
    }
    return KEEL_OK;
}

static sample new_sample(search *work)
{
    return (sample){.x = KEEL_NEW(work->arena, double, work->size),
                    .values = KEEL_NEW(work->arena, double, work->rows),
                    .gradients = KEEL_NEW(work->arena, double, (work->rows * work->size))};
}

static void allocate(search *work)
{
    double **vectors[] = {&work->lower,   &work->upper,   &work->origin, &work->scale,  &work->z,
                          &work->z_lower, &work->z_upper, &work->trial,  &work->descent};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = KEEL_NEW(work->arena, double, work->size);
    double **columns[] = {&work->row_scale, &work->ahead, &work->behind, &work->multipliers};
    for (size_t k = 0; k < sizeof columns / sizeof *columns; k++)
        *columns[k] = KEEL_NEW(work->arena, double, work->rows);
    size_t most_normals = work->rows + 2 * work->size;
    work->normals = KEEL_NEW(work->arena, double, (most_normals * work->size));
    work->weights = KEEL_NEW(work->arena, double, most_normals);
    work->normal_rows = KEEL_NEW(work->arena, size_t, most_normals);
    work->latest = new_sample(work);
    work->best = new_sample(work);
}

keel_status keel_optimise(keel_arena *arena, const keel_optimisation *task, double *x, keel_optimum *out,
                          keel_error *err)
{
    search work = {.task = task,
                   .arena = keel_arena_child(arena),
                   .size = task->variable_count,
                   .rows = 1 + task->inequality_count + task->equality_count,
                   .tolerance = task->tolerance > 0 ? task->tolerance : DEFAULT_TOLERANCE,
                   .optimality = task->optimality > 0 ? task->optimality : DEFAULT_OPTIMALITY,
                   .budget =
                       task->max_evaluations ? task->max_evaluations : 1000 + 100 * task->variable_count,
                   .residual = NAN,
                   .err = err};
    allocate(&work);
    sample spare = new_sample(&work);
    KEEL_TRY(keel_arena_check(work.arena, err));
    for (size_t j = 0; j < work.size; j++) {
        work.lower[j] = task->lower ? task->lower[j] : -INFINITY;
        work.upper[j] = task->upper ? task->upper[j] : INFINITY;
        work.best.x[j] = fmin(fmax(x[j], work.lower[j]), work.upper[j]);
    }
    KEEL_TRY(iterate(&work, &spare, &out->stop));
    memcpy(x, work.best.x, work.size * sizeof *x);
    out->objective = work.best.values[0];
    out->violation = out->stop == KEEL_OPTIMUM_UNDEFINED ? NAN : violation(&work, &work.best);
    out->residual = work.residual;
    out->evaluations = work.evaluations;
    if (out->values) memcpy(out->values, work.best.values, work.rows * sizeof *out->values);
    if (out->multipliers)
        memcpy(out->multipliers, work.multipliers + 1, (work.rows - 1) * sizeof *out->multipliers);
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}
