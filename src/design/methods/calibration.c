/* Calibration of a code's partial factors to a target index, over weighted design situations.
 *
 * A situation fixes some design variables, such as a ratio of loads; the others are sized by the code. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/factors.h"
#include "engine/tasks.h"
#include "numeric/normal.h"
#include "numeric/optimiser.h"

static const double FACTOR_STEP = 1e-3; /* relative; well above the error of a sized design */
static const double LOYALTY = 1e-3;     /* prefers the given factors among those that do equally well */
static const double FACTOR_RANGE = 10, POOR_FIT = 0.5;

typedef struct {
    keel_analysis *analysis;
    keel_factors given;
    size_t situation_count, variable_count;
    double *weights;      /* they sum to 1 */
    double *fixed_values; /* [situation][design variable]; NaN where the code sizes it */
    size_t free_count, *free_variables;
    const double *trials; /* rows of free factors, each to be tried in every situation */
    double *results; /* for each: the entries below, and the factor of each variable by radial expansion */
    bool is_final;   /* the factors are chosen, and their designs get the sampled check */
} calibration;

enum { BETA, TARGET, SAMPLED_BETA, SAMPLED_CALLS, RADIAL_FACTORS };

static keel_status read_situation(calibration *work, size_t index, const keel_value *entry, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    double *values = work->fixed_values + index * problem->design_count;
    const keel_value *named = keel_get(entry, "values");
    work->weights[index] = entry ? keel_get_real(entry, "weight") : 1;
    for (size_t k = 0; k < problem->design_count; k++)
        values[k] = problem->objective == KEEL_NO_EXPR ? work->analysis->design[k] : NAN;
    for (size_t k = 0; k < keel_count(named); k++) {
        keel_value name = {
            .type = KEEL_TEXT, .text = named->items[k]->key, .place = named->items[k]->key_place};
        size_t variable;
        KEEL_TRY(keel_problem_find_design(problem, &name, &variable, err));
        KEEL_TRY(keel_read_real(named->items[k], name.text, &problem->constants, &values[variable], err));
    }
    return KEEL_OK;
}

static bool is_radial(const keel_analysis *analysis)
{
    if (keel_get(analysis->options, "approach")) return keel_text_is(analysis->options, "approach", "radial");
    return analysis->problem->objective == KEEL_NO_EXPR;
}

static keel_status read_calibration(keel_analysis *analysis, calibration *work, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *situations = keel_get(analysis->options, "situations");
    size_t count = keel_count(situations) > 0 ? keel_count(situations) : 1;
    *work = (calibration){.analysis = analysis,
                          .situation_count = count,
                          .variable_count = problem->variable_count,
                          .weights = KEEL_NEW(analysis->arena, double, count),
                          .fixed_values = KEEL_NEW(analysis->arena, double, (count * problem->design_count)),
                          .free_variables = KEEL_NEW(analysis->arena, size_t, problem->variable_count)};
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, KEEL_TARGET_STATES, &design, err));
    KEEL_TRY(keel_factors_read(design, &work->given, err));
    double total = 0;
    for (size_t index = 0; index < count; index++) {
        KEEL_TRY(
            read_situation(work, index, keel_count(situations) > 0 ? situations->items[index] : NULL, err));
        total += work->weights[index];
    }
    for (size_t index = 0; index < count; index++) work->weights[index] /= total;
    for (size_t j = 0; j < problem->variable_count; j++)
        if (work->given.variables[j].sense != 0 && work->given.variables[j].is_fixed == 0)
            work->free_variables[work->free_count++] = j;
    if (work->free_count == 0)
        return keel_fail_at(err, &analysis->options->place,
                            "there is no factor to calibrate; list variables under resistances or loads");
    if (!is_radial(analysis) && problem->objective == KEEL_NO_EXPR)
        return keel_fail_at(
            err, &analysis->options->place,
            "the global approach sizes a design in each situation; give design variables and an objective");
    work->results = KEEL_NEW(analysis->arena, double,
                             (work->free_count + 1) * count * (RADIAL_FACTORS + problem->variable_count));
    return keel_arena_check(analysis->arena, err);
}

/* The factors that put the design values at the target, along the direction of the design point. */
static void expand_radially(const keel_factors *factors, const keel_check *check, const keel_limit *limit,
                            double *u, double *out)
{
    const keel_joint_spec *spec = keel_joint_spec_of(check->surface->joint);
    for (size_t axis = 0; axis < spec->dimension; axis++) u[axis] = limit->target * limit->alpha[axis];
    keel_joint_map(check->surface->joint, u, out);
    for (size_t j = 0; j < spec->variable_count; j++)
        if (factors->variables[j].sense != 0)
            out[j] = pow(out[j] / keel_characteristic_value(&factors->variables[j], spec->laws[j]),
                         factors->variables[j].sense);
}

static keel_status size_by_code(const calibration *work, uint64_t index, keel_factors *factors, double *d,
                                bool *sized, keel_error *err)
{
    keel_design *design = factors->design;
    const double *fixed = work->fixed_values + index % work->situation_count * design->size;
    for (size_t k = 0; k < work->free_count; k++)
        factors->variables[work->free_variables[k]].factor =
            work->trials[index / work->situation_count * work->free_count + k];
    for (size_t k = 0; k < design->size; k++) {
        d[k] = work->analysis->design[k];
        if (!isnan(fixed[k])) d[k] = design->lower[k] = design->upper[k] = fixed[k];
    }
    keel_design_stop stop = KEEL_DESIGN_SETTLED;
    design->progress->tolerance = fmin(design->progress->tolerance, 0.1 * FACTOR_STEP);
    if (design->problem->objective != KEEL_NO_EXPR) KEEL_TRY(keel_factors_solve(factors, d, &stop, err));
    *sized = stop == KEEL_DESIGN_SETTLED;
    return KEEL_OK;
}

static keel_status sample_situation(keel_design *design, const keel_check *check, const keel_limit *governing,
                                    uint64_t index, double *out, keel_error *err)
{
    keel_sampled_check sampled;
    const char *where = keel_format(design->arena, " in situation %d", (int)index + 1);
    KEEL_TRY(keel_sampled_check_run(design->arena, check->surface, &check->settings, check->sets, NULL,
                                    &sampled, err));
    out[SAMPLED_CALLS] = (double)sampled.calls;
    for (size_t state = 0; state < design->state_count; state++) {
        if (sampled.estimates[state].samples == 0) continue;
        keel_sampled_check_judge(&sampled, state,
                                 keel_pf_of_beta(keel_check_limit_of(design, check, state)->value), where);
        if (state == governing->index) out[SAMPLED_BETA] = keel_beta_of_pf(sampled.estimates[state].pf);
    }
    return KEEL_OK;
}

/* The limit state that governs is the one with the least to spare. */
static keel_status try_situation(void *context, uint64_t index, void *result, keel_error *err)
{
    const calibration *work = context;
    double *out = result;
    keel_arena *scratch = keel_arena_child(work->analysis->arena);
    keel_design *design;
    keel_factors factors;
    KEEL_TRY(keel_design_create(scratch, work->analysis, KEEL_TARGET_STATES, &design, err));
    double *d = KEEL_NEW(scratch, double, design->size);
    double *u = KEEL_NEW(scratch, double, design->dimension);
    KEEL_TRY(keel_factors_read(design, &factors, err));
    bool sized;
    KEEL_TRY(size_by_code(work, index, &factors, d, &sized, err));
    keel_check check = {0};
    if (sized) KEEL_TRY(keel_design_check(scratch, design, d, &check, err));
    const keel_limit *governing = NULL;
    for (size_t k = 0; k < check.limit_count; k++) {
        const keel_limit *limit = &check.limits[k];
        if (limit->kind != KEEL_LIMIT_STATE || limit->is_margin || limit->is_lower_bound) continue;
        sized &= limit->point != NULL;
        if (!governing || limit->value - limit->target < governing->value - governing->target)
            governing = limit;
    }
    out[BETA] = sized && governing ? governing->value : NAN;
    out[TARGET] = governing ? governing->target : NAN;
    if (sized && governing) expand_radially(&factors, &check, governing, u, out + RADIAL_FACTORS);
    out[SAMPLED_BETA] = NAN;
    if (sized && governing && work->is_final)
        KEEL_TRY(sample_situation(design, &check, governing, index, out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status try_factors(calibration *work, size_t count, const double *trials, keel_error *err)
{
    work->trials = trials;
    keel_tasks tasks = {.label = "calibration",
                        .count = count * work->situation_count,
                        .result_size = (RADIAL_FACTORS + work->variable_count) * sizeof(double),
                        .run = try_situation,
                        .context = work,
                        .is_divisible = true};
    return keel_tasks_map(work->analysis, &tasks, work->results, err);
}

static const double *result_of(const calibration *work, size_t trial, size_t situation)
{
    return work->results +
           (trial * work->situation_count + situation) * (RADIAL_FACTORS + work->variable_count);
}

/* The weighted sum of squared errors in beta; every situation and difference is one task. */
static keel_status misfit(void *context, const double *factors, double *values, double *gradients,
                          keel_error *err)
{
    calibration *work = context;
    size_t size = work->free_count;
    size_t count = gradients ? 1 + size : 1;
    double *trials = KEEL_NEW(work->analysis->arena, double, (count * size));
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    for (size_t k = 0; k < count * size; k++)
        trials[k] = factors[k % size] * (k / size == 1 + k % size ? 1 + FACTOR_STEP : 1);
    KEEL_TRY(try_factors(work, count, trials, err));
    keel_free(trials);
    values[0] = 0;
    for (size_t k = 0; k < size; k++) {
        double drift = log(factors[k] / work->given.variables[work->free_variables[k]].factor);
        values[0] += LOYALTY * drift * drift;
        if (gradients) gradients[k] = 2 * LOYALTY * drift / factors[k];
    }
    for (size_t situation = 0; situation < work->situation_count; situation++) {
        const double *centre = result_of(work, 0, situation);
        double error = centre[BETA] - centre[TARGET];
        values[0] += work->weights[situation] * error * error;
        for (size_t k = 0; gradients && k < size; k++) {
            const double *moved = result_of(work, 1 + k, situation);
            gradients[k] += 2 * work->weights[situation] * error * (moved[BETA] - moved[TARGET] - error) /
                            (FACTOR_STEP * factors[k]);
        }
    }
    return KEEL_OK;
}

static keel_status fit_globally(calibration *work, double *factors, bool *found, keel_error *err)
{
    double *bounds = KEEL_NEW(work->analysis->arena, double, 2 * work->free_count);
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    for (size_t k = 0; k < work->free_count; k++) {
        bounds[k] = factors[k] / FACTOR_RANGE;
        bounds[work->free_count + k] = factors[k] * FACTOR_RANGE;
    }
    keel_optimisation task = {work->free_count,   .lower = bounds,       .upper = bounds + work->free_count,
                              .evaluate = misfit, .context = work,       .tolerance = 1e-5,
                              .optimality = 1e-3, .max_evaluations = 500};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(work->analysis->arena, &task, factors, &optimum, err));
    *found = optimum.stop == KEEL_OPTIMUM_FOUND || optimum.stop == KEEL_OPTIMUM_STALLED;
    return KEEL_OK;
}

static keel_status average_radial_factors(calibration *work, double *factors, bool *found, keel_error *err)
{
    KEEL_TRY(try_factors(work, 1, factors, err));
    *found = true;
    for (size_t k = 0; k < work->free_count; k++) {
        factors[k] = 0;
        for (size_t situation = 0; situation < work->situation_count; situation++) {
            const double *result = result_of(work, 0, situation);
            factors[k] += work->weights[situation] * result[RADIAL_FACTORS + work->free_variables[k]];
            *found &= !isnan(result[BETA]) && factors[k] > 0 && isfinite(factors[k]);
        }
    }
    return KEEL_OK;
}

static void report(calibration *work, const double *factors)
{
    keel_analysis *analysis = work->analysis;
    keel_value *out = keel_map(analysis->result, "partial_factors");
    for (size_t j = 0, k = 0; j < work->variable_count; j++) {
        const keel_partial_factor *given = &work->given.variables[j];
        if (given->sense != 0)
            keel_set_real(out, analysis->problem->variables[j].name,
                          given->is_fixed != 0 ? given->factor : factors[k++]);
    }
    keel_value *table = keel_map(analysis->result, "situations");
    double squared = 0;
    double sampled_calls = 0;
    for (size_t situation = 0; situation < work->situation_count; situation++)
        sampled_calls += result_of(work, 0, situation)[SAMPLED_CALLS];
    keel_sampled_check_account(analysis, (int64_t)sampled_calls);
    for (size_t situation = 0; situation < work->situation_count; situation++) {
        const double *result = result_of(work, 0, situation);
        keel_append_real(table, "weight", work->weights[situation]);
        keel_append_real(table, "beta", result[BETA]);
        if (sampled_calls > 0) keel_append_real(table, "sampled_beta", result[SAMPLED_BETA]);
        keel_append_real(table, "target_beta", result[TARGET]);
        squared +=
            work->weights[situation] * (result[BETA] - result[TARGET]) * (result[BETA] - result[TARGET]);
    }
    if (analysis->problem->objective == KEEL_NO_EXPR) return;
    keel_set_real(analysis->result, "beta_scatter", sqrt(squared));
    if (!(sqrt(squared) <= POOR_FIT))
        keel_warn(analysis,
                  "these factors miss the target by %.2g in beta, in the mean square; free more factors or "
                  "split the situations",
                  sqrt(squared));
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    calibration work;
    KEEL_TRY(read_calibration(analysis, &work, err));
    double *factors = KEEL_NEW(analysis->arena, double, work.free_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t k = 0; k < work.free_count; k++)
        factors[k] = work.given.variables[work.free_variables[k]].factor;
    KEEL_TRY((is_radial(analysis) ? average_radial_factors : fit_globally)(&work, factors,
                                                                           &analysis->converged, err));
    if (!analysis->converged) {
        keel_warn(
            analysis,
            "no factors were found: in some situation the code gives no design, FORM no design point, or a "
            "design value has the wrong sign. Run 'deterministic' on each situation to see which");
        return KEEL_OK;
    }
    work.is_final = true;
    KEEL_TRY(try_factors(&work, 1, factors, err));
    report(&work, factors);
    return keel_arena_check(analysis->arena, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    calibration work;
    return read_calibration(analysis, &work, err);
}

static const keel_option situation_options[] = {
    {"weight", KEEL_OPTION_REAL, "1", "how common the situation is", KEEL_POSITIVE},
    {"values", KEEL_OPTION_NAMED, NULL, "the design variables that it fixes"},
    {0}};

static const keel_option options[] = {
    {.fields = keel_target_options},
    {.fields = keel_factor_options},
    {"situations", KEEL_OPTION_LIST, NULL, "design situations; by default the study as it stands",
     .fields = situation_options},
    {"approach", KEEL_OPTION_CHOICE, NULL,
     "least squares on beta (default with an objective), or the mean of the factors at the target",
     .choices = "global|radial"},
    {.fields = keel_gradient_options},
    {.fields = keel_sampled_check_options},
    {0}};

const keel_method keel_method_calibration = {
    .name = "calibration",
    .help = "Partial factors that bring a code's designs nearest to a target index",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = validate,
    .run = run,
    .forecast = keel_design_forecast};
