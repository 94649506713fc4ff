/* Calibration of a code's partial factors to a target index, over weighted design situations.
 *
 * A situation sets parameters and fixes some design variables; the others are sized by the code. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/factors.h"
#include "design/situations.h"
#include "engine/tasks.h"
#include "numeric/normal.h"
#include "numeric/optimiser.h"
#include "reliability/combination/loads.h"
#include "reliability/design_point/sensitivity.h"

static const double FACTOR_STEP = 1e-3; /* relative; well above the error of a sized design */
static const double LOYALTY = 1e-3;     /* prefers the given factors among those that do equally well */
/* Each way from the given factor: wider than any code's, yet above 0. */
static const double FACTOR_RANGE = 10;
static const double POOR_FIT = 0.5; /* in beta: the step between the reliability classes of EN 1990 */
static const double LEAST_COMBINATION = 0.01; /* codes give psi_0 to two decimals */
/* Below this slope by its logarithm, a tenth more of a factor moves no index by 0.005. */
static const double LEAST_EFFECT = 0.05;
static const keel_sampling HISTORIES = {.samples = 100000, .target_cov = 0.025}; /* 0.006 in a beta of 3.8 */

typedef struct {
    size_t variable;
    bool is_combination; /* its psi_0, and not its partial factor */
    double given;
    bool matters;
} free_factor;

typedef struct {
    keel_analysis *analysis;
    keel_factors given;
    size_t situation_count, variable_count, free_count;
    keel_situation *situations;
    free_factor *free;
    bool has_pulses;      /* the loads vary in time, and are combined */
    const double *trials; /* rows of free factors, each to be tried in every situation */
    double *results;  /* for each: the entries below, and the factor of each variable by radial expansion */
    bool is_sampling; /* the designs get the sampled check */
    double sampled_calls;
    double *biases; /* by situation: the sampled index less that of the worst combination */
} calibration;

enum { BETA, TARGET, SAMPLED_BETA, SAMPLED_CALLS, RADIAL_FACTORS };

extern const keel_method keel_method_calibration;

static bool is_radial(const keel_analysis *analysis)
{
    if (keel_get(analysis->options, "approach")) return keel_text_is(analysis->options, "approach", "radial");
    return analysis->problem->objective == KEEL_NO_EXPR;
}

static bool samples_histories(const calibration *work)
{
    return work->has_pulses && !keel_text_is(work->analysis->options, "rule", "turkstra");
}

static void list_free_factors(calibration *work)
{
    for (size_t j = 0; j < work->variable_count; j++) {
        const keel_partial_factor *given = &work->given.variables[j];
        if (given->sense != 0 && given->is_fixed == 0)
            work->free[work->free_count++] = (free_factor){.variable = j, .given = given->factor};
        if (given->sense != 0 && given->is_combination_fixed == 0)
            work->free[work->free_count++] = (free_factor){
                .variable = j, .is_combination = true, .given = fmax(given->combination, LEAST_COMBINATION)};
    }
}

static keel_status check_approach(const calibration *work, keel_error *err)
{
    const keel_analysis *analysis = work->analysis;
    const keel_place *place = &analysis->options->place;
    bool combines = work->given.combination_count > 1 || work->has_pulses;
    for (size_t k = 0; k < work->free_count; k++) combines |= work->free[k].is_combination;
    if (work->free_count == 0)
        return keel_fail_at(err, place,
                            "there is no factor to calibrate; list variables under resistances or loads");
    if (!is_radial(analysis) && analysis->problem->objective == KEEL_NO_EXPR)
        return keel_fail_at(
            err, place,
            "the global approach sizes a design in each situation; give design variables and an objective");
    if (samples_histories(work) && keel_problem_cost(analysis->problem) == KEEL_COST_EXPENSIVE)
        return keel_fail_at(err, place,
                            "histories of the loads take too many runs of this model; use `rule: turkstra`");
    if (is_radial(analysis) && combines)
        return keel_fail_at(
            err, place,
            "one design point cannot give the factors of several load combinations; use `approach: "
            "global`, with design variables and an objective");
    return KEEL_OK;
}

static keel_status read_calibration(keel_analysis *analysis, calibration *work, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    *work = (calibration){.analysis = analysis,
                          .variable_count = problem->variable_count,
                          .free = KEEL_NEW(analysis->arena, free_factor, 2 * problem->variable_count)};
    keel_design *design;
    keel_pulse_loads loads;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, KEEL_TARGET_STATES, &design, err));
    KEEL_TRY(keel_design_require_smooth(design, err));
    KEEL_TRY(keel_factors_read(design, &work->given, err));
    KEEL_TRY(keel_pulse_loads_read(analysis, &loads, err));
    KEEL_TRY(keel_situations_read(analysis, keel_method_calibration.options, &work->situations,
                                  &work->situation_count, err));
    work->has_pulses = loads.count > 0;
    list_free_factors(work);
    KEEL_TRY(check_approach(work, err));
    work->biases = KEEL_NEW(analysis->arena, double, work->situation_count);
    work->results =
        KEEL_NEW(analysis->arena, double,
                 (work->free_count + 1) * work->situation_count * (RADIAL_FACTORS + problem->variable_count));
    return keel_arena_check(analysis->arena, err);
}

/* The factors that put the design values at the target, along the direction of the design point; NaN for a
 * variable that does not matter there. */
static keel_status expand_radially(const keel_factors *factors, const keel_check *check,
                                   const keel_limit *limit, double *out, keel_error *err)
{
    keel_arena *arena = factors->design->arena;
    const keel_joint_spec *spec = keel_joint_spec_of(check->surface->joint);
    const bool *matters = keel_variables_that_matter(arena, check->surface->joint, limit->point);
    double *u = KEEL_NEW(arena, double, spec->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t axis = 0; axis < spec->dimension; axis++) u[axis] = limit->target * limit->alpha[axis];
    keel_joint_map(check->surface->joint, u, out);
    for (size_t j = 0; j < spec->variable_count; j++) {
        const keel_partial_factor *own = &factors->variables[j];
        out[j] = matters[j] && own->sense != 0
                     ? pow(out[j] / keel_characteristic_value(own, spec->laws[j]), own->sense)
                     : NAN;
    }
    return KEEL_OK;
}

static keel_status size_by_code(const calibration *work, uint64_t index, keel_factors *factors, double *d,
                                bool *sized, keel_error *err)
{
    keel_design *design = factors->design;
    const keel_situation *situation = &work->situations[index % work->situation_count];
    for (size_t k = 0; k < work->free_count; k++) {
        keel_partial_factor *own = &factors->variables[work->free[k].variable];
        *(work->free[k].is_combination ? &own->combination : &own->factor) =
            work->trials[index / work->situation_count * work->free_count + k];
    }
    for (size_t k = 0; k < design->size; k++) {
        d[k] = situation->start[k];
        if (!isnan(situation->fixed[k])) d[k] = design->lower[k] = design->upper[k] = situation->fixed[k];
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

/* The limit state that governs is the one with the least to spare, here and in the next. */
static keel_status rate_design(const calibration *work, uint64_t index, const keel_factors *factors,
                               const double *d, double *out, keel_error *err)
{
    keel_design *design = factors->design;
    keel_check check;
    KEEL_TRY(keel_design_check(design->arena, design, d, &check, err));
    const keel_limit *governing = NULL;
    for (size_t k = 0; k < check.limit_count; k++) {
        const keel_limit *limit = &check.limits[k];
        if (limit->kind != KEEL_LIMIT_STATE || limit->is_margin || limit->is_lower_bound) continue;
        if (!limit->point) return KEEL_OK;
        if (!governing || limit->value - limit->target < governing->value - governing->target)
            governing = limit;
    }
    if (!governing) return KEEL_OK;
    out[BETA] = governing->value;
    out[TARGET] = governing->target;
    KEEL_TRY(expand_radially(factors, &check, governing, out + RADIAL_FACTORS, err));
    return work->is_sampling ? sample_situation(design, &check, governing, index, out, err) : KEEL_OK;
}

static keel_status sample_histories(keel_arena *arena, const keel_load_cases *cases, uint64_t index,
                                    double *out, keel_error *err)
{
    keel_analysis *analysis = cases->instant->analysis;
    const keel_calls before = analysis->calls;
    keel_sampling settings = HISTORIES;
    settings.stream = keel_stream_child(analysis->stream, index);
    keel_estimate estimate;
    KEEL_TRY(keel_load_histories_sample(arena, cases, &settings, &estimate, err));
    out[SAMPLED_CALLS] = (double)(analysis->calls.model - before.model);
    analysis->calls = before;
    if (estimate.converged) out[SAMPLED_BETA] = keel_beta_of_pf(estimate.pf);
    return KEEL_OK;
}

static keel_status check_turkstra(keel_arena *arena, const keel_load_cases *cases, uint64_t index,
                                  double *out, keel_error *err)
{
    keel_analysis *analysis = cases->instant->analysis;
    keel_estimate sampled;
    int64_t calls;
    KEEL_TRY(keel_load_histories_check(arena, cases, keel_stream_child(analysis->stream, index), &sampled,
                                       &calls, err));
    out[SAMPLED_CALLS] = (double)calls;
    if (calls == 0) return KEEL_OK;
    out[SAMPLED_BETA] = keel_beta_of_pf(sampled.pf);
    const double pf = keel_pf_of_beta(out[BETA]);
    if (keel_estimate_compare(&(keel_estimate){.pf = pf, .lower = pf, .upper = pf}, &sampled,
                              KEEL_CHECKED_FACTOR) == KEEL_DIFFERS)
        keel_warn(analysis,
                  "histories of the loads give situation %d a beta of %.2f, beside %.2f by Turkstra's rule; "
                  "leave out `rule: turkstra` unless a code asks for it",
                  (int)index + 1, out[SAMPLED_BETA], out[BETA]);
    return KEEL_OK;
}

static keel_status rate_combinations(const calibration *work, uint64_t index, const keel_design *design,
                                     const double *d, double *out, keel_error *err)
{
    keel_pulse_loads loads;
    keel_load_cases *cases = KEEL_NEW(design->arena, keel_load_cases, design->state_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    KEEL_TRY(keel_pulse_loads_read(work->analysis, &loads, err));
    const keel_load_cases *governing = NULL;
    double spare = INFINITY;
    for (size_t state = 0; state < design->state_count; state++) {
        if (design->is_certain[state]) continue;
        KEEL_TRY(keel_load_cases_search(design->arena, work->analysis, &loads, d, state, &cases[state], err));
        if (!cases[state].governing) return KEEL_OK;
        if (!(cases[state].governing->beta - design->targets[state] < spare)) continue;
        governing = &cases[state];
        spare = governing->governing->beta - design->targets[state];
    }
    if (!governing) return KEEL_OK;
    out[BETA] = governing->governing->beta;
    out[TARGET] = design->targets[governing - cases];
    if (!work->is_sampling) return KEEL_OK;
    if (loads.is_turkstra) return check_turkstra(design->arena, governing, index, out, err);
    return sample_histories(design->arena, governing, index, out, err);
}

static keel_status size_and_rate(const calibration *work, uint64_t index, double *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(work->analysis->arena);
    keel_design *design;
    keel_factors factors;
    KEEL_TRY(keel_design_create(scratch, work->analysis, KEEL_TARGET_STATES, &design, err));
    double *d = KEEL_NEW(scratch, double, design->size);
    KEEL_TRY(keel_factors_read(design, &factors, err));
    bool sized;
    KEEL_TRY(size_by_code(work, index, &factors, d, &sized, err));
    out[BETA] = out[TARGET] = out[SAMPLED_BETA] = NAN;
    if (sized && work->has_pulses) KEEL_TRY(rate_combinations(work, index, design, d, out, err));
    if (sized && !work->has_pulses) KEEL_TRY(rate_design(work, index, &factors, d, out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status try_situation(void *context, uint64_t index, void *result, keel_error *err)
{
    const calibration *work = context;
    const keel_situation *situation = &work->situations[index % work->situation_count];
    keel_analysis *analysis = work->analysis;
    const keel_analysis whole = *analysis;
    analysis->problem = situation->problem;
    analysis->options = situation->options;
    analysis->design = situation->start;
    const keel_status status = size_and_rate(work, index, result, err);
    analysis->problem = whole.problem;
    analysis->options = whole.options;
    analysis->design = whole.design;
    return status;
}

static keel_status try_factors(calibration *work, size_t count, const double *trials, keel_error *err)
{
    work->trials = trials;
    keel_tasks tasks = {.label = "calibration",
                        .count = count * work->situation_count,
                        .result_size = (RADIAL_FACTORS + work->variable_count) * sizeof(double),
                        .result_type = &keel_double_type,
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
        double drift = log(factors[k] / work->free[k].given);
        values[0] += LOYALTY * drift * drift;
        if (gradients) gradients[k] = 2 * LOYALTY * drift / factors[k];
    }
    for (size_t situation = 0; situation < work->situation_count; situation++) {
        const double *centre = result_of(work, 0, situation);
        double weight = work->situations[situation].weight, excess = centre[BETA] - centre[TARGET];
        double error = excess + work->biases[situation];
        values[0] += weight * error * error;
        for (size_t k = 0; gradients && k < size; k++) {
            const double *moved = result_of(work, 1 + k, situation);
            double slope = (moved[BETA] - moved[TARGET] - excess) / FACTOR_STEP;
            gradients[k] += 2 * weight * error * slope / factors[k];
            work->free[k].matters = (situation > 0 && work->free[k].matters) || !(fabs(slope) < LEAST_EFFECT);
        }
    }
    return KEEL_OK;
}

static keel_status fit_globally(calibration *work, double *factors, bool *found, keel_error *err)
{
    double *bounds = KEEL_NEW(work->analysis->arena, double, 2 * work->free_count);
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    for (size_t k = 0; k < work->free_count; k++) {
        const free_factor *own = &work->free[k];
        bounds[k] = own->is_combination ? LEAST_COMBINATION : own->given / FACTOR_RANGE;
        bounds[work->free_count + k] = own->is_combination ? 1 : own->given * FACTOR_RANGE;
    }
    /* The tolerance is far finer than the two decimals to which codes give a factor. */
    keel_optimisation task = {work->free_count,   .lower = bounds,       .upper = bounds + work->free_count,
                              .evaluate = misfit, .context = work,       .tolerance = 1e-5,
                              .optimality = 1e-3, .max_evaluations = 500};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(work->analysis->arena, &task, factors, &optimum, err));
    *found = optimum.stop == KEEL_OPTIMUM_FOUND || optimum.stop == KEEL_OPTIMUM_STALLED;
    return KEEL_OK;
}

/* A variable's factor is the mean over the situations in which it matters. */
static keel_status average_radial_factors(calibration *work, double *factors, bool *found, keel_error *err)
{
    KEEL_TRY(try_factors(work, 1, factors, err));
    *found = true;
    for (size_t k = 0; k < work->free_count; k++) {
        double sum = 0, weight = 0;
        for (size_t situation = 0; situation < work->situation_count; situation++) {
            const double *result = result_of(work, 0, situation);
            double factor = result[RADIAL_FACTORS + work->free[k].variable];
            *found &= !isnan(result[BETA]) && !(factor <= 0) && !isinf(factor);
            if (isnan(factor)) continue;
            sum += work->situations[situation].weight * factor;
            weight += work->situations[situation].weight;
        }
        work->free[k].matters = weight > 0;
        if (weight > 0) factors[k] = sum / weight;
    }
    return KEEL_OK;
}

static keel_status check_factors(calibration *work, const double *factors, keel_error *err)
{
    work->is_sampling = true;
    KEEL_TRY(try_factors(work, 1, factors, err));
    work->is_sampling = false;
    return KEEL_OK;
}

/* The worst combination alone overstates the index, and sampled histories are too rough to differentiate.
 * Their difference hardly follows the factors, so it is measured at one fit and held during the next. */
static keel_status measure_biases(calibration *work, const double *factors, bool *found, keel_error *err)
{
    KEEL_TRY(check_factors(work, factors, err));
    for (size_t situation = 0; situation < work->situation_count; situation++) {
        const double *result = result_of(work, 0, situation);
        work->biases[situation] = result[SAMPLED_BETA] - result[BETA];
        work->sampled_calls += result[SAMPLED_CALLS];
        *found &= isfinite(work->biases[situation]);
    }
    return KEEL_OK;
}

static keel_status find_factors(calibration *work, double *factors, bool *found, keel_error *err)
{
    if (is_radial(work->analysis)) return average_radial_factors(work, factors, found, err);
    KEEL_TRY(fit_globally(work, factors, found, err));
    if (*found && samples_histories(work)) KEEL_TRY(measure_biases(work, factors, found, err));
    if (*found && samples_histories(work)) KEEL_TRY(fit_globally(work, factors, found, err));
    double *slopes = KEEL_NEW(work->analysis->arena, double, work->free_count);
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    return *found ? misfit(work, factors, &(double){0}, slopes, err) : KEEL_OK;
}

static bool is_read(const calibration *work, size_t variable)
{
    const keel_evaluator *evaluator = work->given.design->states->evaluator;
    for (size_t k = 0; k < evaluator->output_count; k++)
        if (evaluator->reads[k * evaluator->input_count + variable]) return true;
    return false;
}

static void report_factors(const calibration *work, const double *factors)
{
    keel_analysis *analysis = work->analysis;
    for (size_t j = 0, k = 0; j < work->variable_count; j++) {
        const keel_partial_factor *given = &work->given.variables[j];
        const char *name = analysis->problem->variables[j].name;
        for (int is_combination = 0; given->sense != 0 && is_combination <= !isnan(given->combination);
             is_combination++) {
            bool is_free = (is_combination ? given->is_combination_fixed : given->is_fixed) == 0;
            double value = is_combination ? given->combination : given->factor;
            if (is_free ? work->free[k].matters : is_read(work, j))
                keel_set_real(
                    keel_map(analysis->result, is_combination ? "combination_factors" : "partial_factors"),
                    name, is_free ? factors[k] : value);
            else if (is_free)
                keel_note(analysis,
                          "The %s factor of '%s' matters in none of these situations, so none is given.",
                          is_combination ? "combination" : "partial", name);
            k += is_free;
        }
    }
}

static void report_situations(const calibration *work)
{
    keel_analysis *analysis = work->analysis;
    keel_value *table = keel_map(analysis->result, "situations");
    double squared = 0;
    double sampled_calls = work->sampled_calls;
    for (size_t situation = 0; situation < work->situation_count; situation++)
        sampled_calls += result_of(work, 0, situation)[SAMPLED_CALLS];
    if (!work->has_pulses || sampled_calls > 0) keel_sampled_check_account(analysis, (int64_t)sampled_calls);
    for (size_t situation = 0; situation < work->situation_count; situation++) {
        const double *result = result_of(work, 0, situation);
        const double weight = work->situations[situation].weight;
        const double beta = result[samples_histories(work) ? SAMPLED_BETA : BETA];
        keel_append_real(table, "weight", weight);
        keel_append_real(table, "beta", beta);
        if (samples_histories(work))
            keel_append_real(table, "worst_combination_beta", result[BETA]);
        else if (sampled_calls > 0)
            keel_append_real(table, "sampled_beta", result[SAMPLED_BETA]);
        keel_append_real(table, "target_beta", result[TARGET]);
        squared += weight * (beta - result[TARGET]) * (beta - result[TARGET]);
    }
    if (work->has_pulses && !samples_histories(work))
        keel_note(
            analysis,
            "Turkstra's rule leaves out failures in which no load is at its worst, so beta is too high.");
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
    for (size_t k = 0; k < work.free_count; k++) factors[k] = work.free[k].given;
    KEEL_TRY(find_factors(&work, factors, &analysis->converged, err));
    if (!analysis->converged) {
        keel_warn(
            analysis,
            "no factors were found: in some situation the code gives no design, FORM no design point, or a "
            "design value has the wrong sign. Run 'deterministic' on each situation to see which");
        return KEEL_OK;
    }
    KEEL_TRY(check_factors(&work, factors, err));
    report_factors(&work, factors);
    report_situations(&work);
    return keel_arena_check(analysis->arena, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    calibration work;
    return read_calibration(analysis, &work, err);
}

static const keel_option options[] = {
    {.fields = keel_target_options},
    {.fields = keel_factor_options},
    {"situations", KEEL_OPTION_LIST, NULL, "design situations; by default the study as it stands",
     .fields = keel_situation_options},
    {.fields = keel_pulse_load_options},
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
