/* The method `perturbation`: first-order means and standard deviations of every output, from one solution and
 * its derivatives. For eigenvalues this is the perturbation of Muscolino et al. (2000). */
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/design_point/gradient.h"

/* The means, and a typical point on either side of them at which the derivatives are compared. */
enum { MEANS, ABOVE, BELOW, PROBES };
/* A change of the derivatives by this share of the standard deviation is no longer small. */
static const double BENT = 0.3;
/* A scatter under this share of the value is rounding. */
static const double NOISE = 1e-7;

static const keel_option options[] = {{"samples", KEEL_OPTION_INTEGER, NULL,
                                       "also gives the moments of this many random samples, as a check", 0, 2,
                                       1e12},
                                      {.fields = keel_gradient_options},
                                      {0}};

typedef struct {
    keel_analysis *analysis;
    keel_surface *surface;
    const keel_joint_spec *spec;
    size_t count;
    const char **groups, **names; /* quantity k goes to result/groups[k]/names[k] */
    double *stds;                 /* by variable */
    double *values;               /* [probe][quantity] */
    double *slopes;               /* [probe][quantity][variable], per standard deviation */
    size_t block;
    uint64_t samples;
    double *u, *sampled; /* room for a block */
} scatter;

static keel_status list_quantities(keel_analysis *analysis, scatter *out, keel_evaluator **evaluator,
                                   keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    size_t total = keel_count(problem->definitions) + problem->limit_state_count;
    for (size_t i = 0; i < problem->model_count; i++) total += problem->models[i].model.output_count;
    if (total == 0)
        return keel_fail_at(err, &analysis->options->place,
                            "method 'perturbation' needs a model, a definition or a limit state");
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, total);
    *out = (scatter){analysis, .groups = KEEL_NEW(arena, const char *, total),
                     .names = KEEL_NEW(arena, const char *, total)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (const keel_problem_model *entry = problem->models; entry != problem->models + problem->model_count;
         entry++) {
        for (size_t k = 0; k < entry->model.output_count; k++, out->count++) {
            exprs[out->count] = entry->outputs[k];
            out->groups[out->count] = "outputs";
            out->names[out->count] =
                keel_format(arena, "%s.%s", entry->model.name, entry->model.output_names[k]);
        }
    }
    for (size_t i = 0; i < keel_count(problem->definitions); i++, out->count++) {
        KEEL_TRY(
            keel_problem_parse(problem, problem->definitions->items[i], NULL, 0, &exprs[out->count], err));
        out->groups[out->count] = "definitions";
        out->names[out->count] = problem->definitions->items[i]->key;
    }
    for (size_t i = 0; i < problem->limit_state_count; i++, out->count++) {
        exprs[out->count] = problem->limit_states[i].expr;
        out->groups[out->count] = "limit_states";
        out->names[out->count] = problem->limit_states[i].name;
    }
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_evaluator_create(arena, problem, exprs, total, 0, evaluator, err);
}

/* The probes move each variable by about one standard deviation, and stay inside its law. */
static keel_status place_probes(scatter *s, double *points, keel_error *err)
{
    const keel_analysis *analysis = s->analysis;
    size_t width = analysis->problem->input_count;
    keel_rng rng = {keel_stream_create(0, "perturbation"), 0};
    for (size_t probe = 0; probe < PROBES; probe++)
        keel_problem_mean_point(analysis->problem, s->surface->joint, analysis->design, analysis->time,
                                points + probe * width);
    for (size_t axis = 0; axis < s->spec->dimension; axis++) {
        size_t j = s->spec->axes[axis];
        const keel_law *law = s->spec->laws[j];
        s->stds[j] = keel_law_std(law);
        if (!isfinite(s->stds[j]))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "perturbation needs a standard deviation, and variable '%s' has none",
                             s->spec->names[j]);
        double draw = 2 * keel_rng_uniform(&rng) - 1;
        points[ABOVE * width + j] = keel_law_from_normal(law, draw + copysign(0.5, draw));
        points[BELOW * width + j] = keel_law_from_normal(law, -draw - copysign(0.5, draw));
    }
    return KEEL_OK;
}

static keel_status exact_slopes(const scatter *s, const double *points, keel_error *err)
{
    size_t width = s->analysis->problem->input_count;
    size_t variables = s->spec->variable_count;
    double *jacobian = KEEL_NEW(s->analysis->arena, double, PROBES * s->count * width);
    KEEL_TRY(keel_arena_check(s->analysis->arena, err));
    KEEL_TRY(keel_evaluate_gradients(s->analysis, s->surface->evaluator, PROBES, points, s->values, jacobian,
                                     err));
    for (size_t row = 0; row < PROBES * s->count; row++)
        for (size_t j = 0; j < variables; j++)
            s->slopes[row * variables + j] = s->stds[j] > 0 ? jacobian[row * width + j] * s->stds[j] : 0;
    return KEEL_OK;
}

/* Each probe is followed by its steps along the variables. */
static keel_status add_differences(const scatter *s, const double *probes, double step, double weight,
                                   keel_error *err)
{
    size_t width = s->analysis->problem->input_count;
    size_t each = s->spec->dimension + 1;
    double *points = KEEL_NEW(s->analysis->arena, double, PROBES *each *width);
    double *values = KEEL_NEW(s->analysis->arena, double, PROBES *each * s->count);
    KEEL_TRY(keel_arena_check(s->analysis->arena, err));
    for (size_t i = 0; i < PROBES * each; i++) {
        memcpy(points + i * width, probes + i / each * width, width * sizeof *points);
        if (i % each > 0)
            points[i * width + s->spec->axes[i % each - 1]] += step * s->stds[s->spec->axes[i % each - 1]];
    }
    KEEL_TRY(keel_evaluate(s->analysis, s->surface->evaluator, PROBES * each, points, values, err));
    for (size_t row = 0; row < PROBES * s->count; row++) {
        const double *own = values + row / s->count * each * s->count + row % s->count;
        s->values[row] = own[0];
        for (size_t axis = 0; axis + 1 < each; axis++)
            s->slopes[row * s->spec->variable_count + s->spec->axes[axis]] +=
                weight * (own[(axis + 1) * s->count] - own[0]) / step;
    }
    return KEEL_OK;
}

static keel_status difference_slopes(const scatter *s, const double *probes, keel_error *err)
{
    double step = keel_difference_step(s->surface->precision);
    if (step <= KEEL_CENTRAL_STEP) return add_differences(s, probes, step, 1, err);
    KEEL_TRY(add_differences(s, probes, step, 0.5, err));
    return add_differences(s, probes, -step, 0.5, err);
}

static double std_of(const keel_joint *joint, const double *slopes)
{
    size_t count;
    const keel_correlation *pairs = keel_joint_correlations(joint, &count);
    double variance = keel_dot(keel_joint_spec_of(joint)->variable_count, slopes, slopes);
    for (const keel_correlation *pair = pairs; pair != pairs + count; pair++)
        variance += 2 * pair->value * slopes[pair->first] * slopes[pair->second];
    return sqrt(fmax(variance, 0));
}

static keel_value *result_of(const scatter *s, size_t k)
{
    return keel_map(keel_map(s->analysis->result, s->groups[k]), s->names[k]);
}

/* False if the quantity is too far from linear for its moments to be used. */
static bool report(const scatter *s, size_t k)
{
    size_t variables = s->spec->variable_count;
    const double *slopes = s->slopes + k * variables;
    double change = 0;
    for (size_t probe = ABOVE; probe < PROBES; probe++) {
        double distance = keel_distance(variables, slopes, slopes + probe * s->count * variables);
        if (!(distance <= change)) change = isnan(distance) ? INFINITY : distance;
    }
    keel_value *out = result_of(s, k);
    keel_set_real(out, "mean", s->values[k]);
    keel_set_real(out, "std", std_of(s->surface->joint, slopes));
    for (size_t j = 0; j < variables; j++)
        if (s->stds[j] > 0)
            keel_set_real(keel_map(out, "derivative"), s->spec->names[j], slopes[j] / s->stds[j]);
    return change <= BENT * keel_norm(variables, slopes) + NOISE * fabs(s->values[k]);
}

/* Sums of the deviations from the value at the means, and of their squares. */
static keel_status sample_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const scatter *s = context;
    double *sums = result;
    size_t count = (size_t)fmin((double)s->block, (double)(s->samples - index * s->block));
    keel_random_normals(s->analysis->stream, index * s->block, count, s->surface->dimension, s->block, s->u);
    KEEL_TRY(s->surface->block(s->surface, count, s->block, s->u, s->sampled, err));
    for (size_t k = 0; k < s->count; k++) {
        for (size_t i = 0; i < count; i++) {
            double deviation = s->sampled[k * s->block + i] - s->values[k];
            if (isnan(deviation)) {
                for (size_t axis = 0; axis < s->surface->dimension; axis++)
                    s->u[axis] = s->u[axis * s->block + i];
                return keel_surface_fail(s->surface, k, s->u, err);
            }
            sums[2 * k] += deviation;
            sums[2 * k + 1] += deviation * deviation;
        }
    }
    return KEEL_OK;
}

static bool add_block(void *context, void *state, uint64_t index, const void *result)
{
    const scatter *s = context;
    keel_axpy(2 * s->count, 1, result, state);
    keel_progress(s->analysis, (double)(index * s->block) / (double)s->samples, "sampling");
    return false;
}

static keel_status sample(scatter *s, keel_error *err)
{
    keel_arena *arena = s->analysis->arena;
    s->block = keel_block_size(s->surface->cost);
    s->u = KEEL_NEW(arena, double, s->block * s->surface->dimension);
    s->sampled = KEEL_NEW(arena, double, s->block * s->count);
    double *sums = KEEL_NEW(arena, double, 2 * s->count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t size = 2 * s->count * sizeof *sums;
    keel_tasks tasks = {"moments", (s->samples + s->block - 1) / s->block, size, sample_block, s};
    keel_reduction reduction = {.combine = add_block,
                                .state = sums,
                                .state_size = size,
                                .state_type = &keel_double_type,
                                .exhaustive = true};
    KEEL_TRY(keel_tasks_reduce(s->analysis, &tasks, &reduction, err));
    double n = (double)s->samples;
    for (size_t k = 0; k < s->count; k++) {
        keel_set_real(result_of(s, k), "sampled_mean", s->values[k] + sums[2 * k] / n);
        keel_set_real(result_of(s, k), "sampled_std",
                      sqrt(fmax(sums[2 * k + 1] - sums[2 * k] * sums[2 * k] / n, 0) / (n - 1)));
    }
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    scatter s;
    keel_evaluator *evaluator;
    bool exact;
    KEEL_TRY(list_quantities(analysis, &s, &evaluator, err));
    return keel_gradient_choose(analysis->options, evaluator->has_gradient, &exact, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = analysis->arena;
    scatter s;
    keel_evaluator *evaluator;
    bool exact;
    KEEL_TRY(list_quantities(analysis, &s, &evaluator, err));
    KEEL_TRY(keel_gradient_choose(analysis->options, evaluator->has_gradient, &exact, err));
    KEEL_TRY(keel_measure_precision(analysis, evaluator, false, err));
    KEEL_TRY(
        keel_surface_create(arena, analysis, evaluator, analysis->design, analysis->time, &s.surface, err));
    s.surface->names = s.names;
    s.spec = keel_joint_spec_of(s.surface->joint);
    size_t variables = s.spec->variable_count;
    double *points = KEEL_NEW(arena, double, PROBES * analysis->problem->input_count);
    s.stds = KEEL_NEW(arena, double, variables);
    s.values = KEEL_NEW(arena, double, PROBES *s.count);
    s.slopes = KEEL_NEW(arena, double, PROBES *s.count *variables);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(place_probes(&s, points, err));
    KEEL_TRY(exact ? exact_slopes(&s, points, err) : difference_slopes(&s, points, err));
    for (size_t k = 0; k < s.count; k++)
        if (isnan(s.values[k]) || !keel_all_finite(variables, s.slopes + k * variables))
            return keel_fail_at_point(analysis, keel_format(arena, "'%s' or its derivative", s.names[k]),
                                      points, err);
    s.samples = (uint64_t)keel_get_integer(analysis->options, "samples");
    for (size_t k = 0; k < s.count; k++)
        if (!report(&s, k))
            keel_warn(analysis,
                      "the first-order moments of '%s' are doubtful: its derivatives change by more than %g "
                      "%% within the "
                      "scatter, as where two modes cross; %s",
                      s.names[k], 100 * BENT,
                      s.samples > 0 ? "use the sampled ones" : "check them with 'samples'");
    if (s.samples > 0) KEEL_TRY(sample(&s, err));
    analysis->converged = true;
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    double calls = PROBES * step + (double)keel_get_integer(analysis->options, "samples");
    return (keel_forecast){calls, calls};
}

const keel_method keel_method_perturbation = {.name = "perturbation",
                                              .help = "first-order mean and standard deviation of every "
                                                      "model output, such as a frequency, definition and g",
                                              .options = options,
                                              .flags = KEEL_NEEDS_VARIABLES,
                                              .check = check,
                                              .run = run,
                                              .forecast = forecast};
