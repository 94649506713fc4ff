/* d pf / d key is pf times a mean over the failure domain. Where the support stays, that is the mean of the
 * score, the derivative of the log density (Rubinstein, 1986), and takes no model call.
 *
 * Where the support moves, the score misses what crosses its end. The samples are then moved as the key would
 * move them: those that a step forward takes out of the domain are lost, and those that a step back takes out
 * are as many as the step forward brings in. Two step lengths cancel the leading error. Each length of a
 * halving series is recorded, because the depth of the domain is known only at the end. */
#include "reliability/sampling/pf_sensitivity.h"

#include <math.h>
#include <string.h>

enum {
    LENGTHS = 22,        /* of the steps; the last moves a variable by 1e-7 of its spread */
    MOST_DEPENDENT = 100 /* variables, since each key takes two joint laws of its own */
};
static const double DIFFERENCE = 1e-4;   /* the step of the differences of a law, in spreads */
static const double LONGEST_STEP = 0.25; /* in spreads; a longer one is not small beside the law itself */
static const double FEW_UNITS = 10;

typedef struct {
    size_t variable, axis;
    const char *name;
    double value;                /* NaN for a formula of other variables, which is shifted */
    double scale;                /* the change that moves the variable by about its spread */
    const keel_law *laws[2];     /* a difference below and above, for an independent variable */
    const keel_joint *joints[2]; /* the same for the others */
    bool moves_support;
    size_t first; /* its functions: the score, or for each length the estimate and the share that left */
} parameter;

typedef struct {
    keel_analysis *analysis;
    const keel_joint *joint;
    keel_evaluator *evaluator; /* of the limit states */
    keel_buffer list;
    parameter *parameters;
    size_t count, function_count;
    double *mean_point, *point, *moved, *velocity, *u, *g;
} sensitivity;

typedef struct {
    keel_conditional original;
    size_t key;
    double change;
} shifted_conditional;

static void shifted_keys(const void *context, size_t count, const double *x, size_t x_stride, double *keys,
                         size_t stride)
{
    const shifted_conditional *self = context;
    self->original.keys(self->original.context, count, x, x_stride, keys, stride);
    for (size_t i = 0; i < count; i++) keys[self->key * stride + i] += self->change;
}

static void shifted_slopes(const void *context, const double *x, double *slopes)
{
    const shifted_conditional *self = context;
    self->original.key_slopes(self->original.context, x, slopes);
}

static const keel_conditional *conditional_of(const keel_joint_spec *spec, size_t variable)
{
    for (size_t c = 0; c < spec->conditional_count; c++)
        if (spec->conditionals[c].variable == variable) return &spec->conditionals[c];
    return NULL;
}

/* The law of a variable with one of `keys` changed. A law made from data has the keys mean and std. */
static keel_status changed_law(const sensitivity *self, const parameter *own, const keel_value *keys,
                               size_t key, double change, const keel_law **out, keel_error *err)
{
    keel_arena *arena = self->analysis->arena;
    const keel_variable *variable = &self->analysis->problem->variables[own->variable];
    if (variable->law)
        return keel_law_perturb(arena, variable->law, key ? 0 : change, key ? change : 0, out, err);
    keel_value *changed = keel_value_clone(arena, keys);
    KEEL_TRY(keel_arena_check(arena, err));
    changed->items[key]->real += change;
    return keel_law_create(arena, variable->type, variable->name, changed, out, err);
}

static keel_status change_key(const sensitivity *self, parameter *own, const keel_value *keys, size_t key,
                              double step, keel_error *err)
{
    keel_arena *arena = self->analysis->arena;
    for (int side = 0; side < 2; side++) {
        keel_joint_spec spec = *keel_joint_spec_of(self->joint);
        const keel_conditional *conditional = conditional_of(&spec, own->variable);
        double change = side ? step : -step;
        if (!conditional) KEEL_TRY(changed_law(self, own, keys, key, change, &own->laws[side], err));
        if (!self->analysis->problem->variables[own->variable].is_dependent) continue;
        const keel_law **laws = keel_copy(arena, spec.laws, spec.variable_count, sizeof *spec.laws);
        keel_conditional *conditionals =
            keel_copy(arena, spec.conditionals, spec.conditional_count, sizeof *conditionals);
        shifted_conditional *shifted = KEEL_NEW(arena, shifted_conditional, 1);
        KEEL_TRY(keel_arena_check(arena, err));
        if (conditional) {
            *shifted = (shifted_conditional){.original = *conditional, .key = key, .change = change};
            keel_conditional *copy = conditionals + (conditional - spec.conditionals);
            copy->keys = shifted_keys;
            copy->key_slopes = shifted_slopes;
            copy->context = shifted;
        } else {
            laws[own->variable] = own->laws[side];
        }
        spec.laws = laws;
        spec.conditionals = conditionals;
        KEEL_TRY(keel_joint_create(arena, &spec, &own->joints[side], err));
    }
    return KEEL_OK;
}

/* How each variable moves at a fixed u, between the two changed laws. */
static void find_movement(const sensitivity *self, const parameter *own, const double *u)
{
    size_t count = self->analysis->problem->variable_count;
    if (own->joints[0]) {
        keel_joint_map(own->joints[1], u, self->velocity);
        keel_joint_map(own->joints[0], u, self->moved);
        for (size_t k = 0; k < count; k++) self->velocity[k] -= self->moved[k];
        return;
    }
    memset(self->velocity, 0, count * sizeof *self->velocity);
    self->velocity[own->variable] =
        keel_law_from_normal(own->laws[1], u[own->axis]) - keel_law_from_normal(own->laws[0], u[own->axis]);
}

/* The difference of the log density at `self->point` between the two changed laws. */
static double log_ratio(const sensitivity *self, const parameter *own)
{
    if (own->joints[0])
        return keel_joint_log_density(own->joints[1], self->point) -
               keel_joint_log_density(own->joints[0], self->point);
    double x = self->point[own->variable];
    return keel_law_log_pdf(own->laws[1], x) - keel_law_log_pdf(own->laws[0], x);
}

/* From a trial step, the change that moves the variable by its spread. */
static double scale_of(const sensitivity *self, const parameter *own, double step)
{
    const keel_law *law = keel_joint_spec_of(self->joint)->laws[own->variable];
    double spread = (keel_law_from_normal(law, 1) - keel_law_from_normal(law, -1)) / 2, largest = 0;
    for (int score = -2; score <= 2; score++) {
        self->u[own->axis] = score;
        find_movement(self, own, self->u);
        largest = fmax(largest, fabs(self->velocity[own->variable]));
    }
    self->u[own->axis] = 0;
    double scale = 2 * step * spread / largest, size = fabs(own->value);
    /* A key that barely moves the body, such as a far truncation, keeps to its own size. */
    double most = size > 0 ? fmax(size, spread) : fmax(spread, 1);
    return isnormal(scale) ? fmin(scale, most) : size > 0 ? size : most;
}

/* Whether a point far out is impossible under one of the changed laws. */
static bool moves_support(const sensitivity *self, const parameter *own)
{
    enum { FARTHEST = 8 };
    bool moves = false;
    for (int score = -FARTHEST; score <= FARTHEST && !moves; score++) {
        self->u[own->axis] = score;
        keel_joint_map(self->joint, self->u, self->point);
        const keel_law *law = keel_joint_law_at(self->joint, self->point, own->variable);
        moves = law && isfinite(keel_law_log_pdf(law, self->point[own->variable])) &&
                !isfinite(log_ratio(self, own));
    }
    self->u[own->axis] = 0;
    return moves;
}

static keel_status add_parameter(sensitivity *self, size_t axis, const keel_value *keys, size_t key,
                                 keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    size_t variable = analysis->problem->axes[axis];
    const keel_conditional *conditional = conditional_of(keel_joint_spec_of(self->joint), variable);
    parameter own = {.variable = variable,
                     .axis = axis,
                     .name = keel_format(analysis->arena, "%s.%s",
                                         analysis->problem->variables[variable].name, keys->items[key]->key),
                     .value = keys->items[key]->real,
                     .first = self->function_count};
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    if (!isfinite(own.value)) return KEEL_OK;
    double trial = 1e-7 * (own.value != 0 ? fabs(own.value) : 1);
    keel_status status = change_key(self, &own, keys, key, trial, err);
    if (status == KEEL_OK) {
        own.scale = scale_of(self, &own, trial);
        status = change_key(self, &own, keys, key, DIFFERENCE * own.scale, err);
    }
    if (status == KEEL_ERR_INPUT) {
        keel_note(analysis, "pf has no sensitivity to %s, which cannot change by a little both ways.",
                  own.name);
        return KEEL_OK;
    }
    KEEL_TRY(status);
    own.moves_support = moves_support(self, &own);
    if (conditional && conditional->varies[key]) own.value = NAN;
    self->function_count += own.moves_support ? 2 * LENGTHS : 1;
    keel_buffer_append(&self->list, &own, sizeof own);
    return KEEL_OK;
}

/* The keys of a variable's law as numbers, with other variables at their means. */
static keel_status read_keys(const sensitivity *self, const keel_variable *variable, keel_value *keys,
                             keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    if (variable->law) {
        keel_set_real(keys, "mean", keel_law_mean(variable->law));
        keel_set_real(keys, "std", keel_law_std(variable->law));
        return keel_arena_check(analysis->arena, err);
    }
    keel_arena *arena = keel_arena_child(analysis->arena);
    size_t count = variable->given->count;
    double *values = KEEL_NEW(arena, double, count);
    keel_evaluator *evaluator = NULL;
    KEEL_TRY(keel_evaluator_create(arena, analysis->problem, variable->exprs, count, 0, &evaluator, err));
    evaluator->is_model_call = false;
    KEEL_TRY(keel_evaluate(analysis, evaluator, 1, self->mean_point, values, err));
    for (size_t k = 0; k < count; k++) keel_set_real(keys, variable->given->items[k]->key, values[k]);
    keel_arena_destroy(arena);
    return keel_arena_check(analysis->arena, err);
}

static double length_of(const parameter *own, size_t index)
{
    return ldexp(LONGEST_STEP * own->scale, -(int)index);
}

/* 1 if a step of the key takes the point out of its domain, 0 if not, and NaN if the model cannot tell. */
static keel_status leaves(const keel_failure_means *means, const parameter *own, double step, double *out,
                          double *calls, keel_error *err)
{
    const sensitivity *self = means->context;
    keel_analysis *analysis = self->analysis;
    memcpy(self->moved, self->point, analysis->problem->input_count * sizeof *self->moved);
    for (size_t k = 0; k < analysis->problem->variable_count; k++)
        self->moved[k] += self->velocity[k] * step / (2 * DIFFERENCE * own->scale);
    if (means->stand_in.value) {
        *out = means->stand_in.value(means->stand_in.context, self->moved) > 0;
        return KEEL_OK;
    }
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = keel_evaluate(analysis, self->evaluator, 1, self->moved, self->g, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    ++*calls;
    double g = 0;
    keel_event_values(keel_event_of(analysis->problem, means->event), 1, 1, self->g, NAN, &g);
    for (size_t k = 0; k < self->evaluator->output_count && means->event == self->evaluator->output_count;
         k++)
        if (isnan(self->g[k])) g = NAN;
    *out = isnan(g) ? NAN : (g <= 0) == means->is_complement;
    return KEEL_OK;
}

/* A point that a step takes out is taken out by each longer one, so bisection finds the shortest. */
static keel_status add_crossings(const keel_failure_means *means, const parameter *own, int side,
                                 double *values, double *calls, keel_error *err)
{
    size_t out = 0, in = LENGTHS + 1; /* lengths before `out` take it out, and those from `in` on do not */
    size_t undefined = 0;             /* lengths before it are unknown */
    while (out < in) {
        size_t trial = out < 2 ? out : (out + in) / 2 - (in - out) / 4;
        double has_left = 0;
        KEEL_TRY(leaves(means, own, side * length_of(own, trial), &has_left, calls, err));
        if (isnan(has_left)) undefined = trial + 1;
        if (has_left == 0)
            in = trial;
        else
            out = trial + 1;
    }
    for (size_t k = 0; k < LENGTHS && k < out; k++) {
        /* Richardson's (4 P(h / 2) - P(h)) / h. */
        values[2 * k] -= k < undefined ? NAN : side * (k + 1 < out ? 3 : -1) / length_of(own, k);
        values[2 * k + 1] += 1;
    }
    return KEEL_OK;
}

static keel_status evaluate(const keel_failure_means *means, const double *u, double *values, double *calls,
                            keel_error *err)
{
    const sensitivity *self = means->context;
    keel_joint_map(self->joint, u, self->point);
    for (const parameter *own = self->parameters; own < self->parameters + self->count; own++) {
        if (!own->moves_support) {
            values[own->first] = log_ratio(self, own) / (2 * DIFFERENCE * own->scale);
            continue;
        }
        find_movement(self, own, u);
        for (int side = -1; side <= 1; side += 2)
            KEEL_TRY(add_crossings(means, own, side, values + own->first, calls, err));
    }
    return KEEL_OK;
}

keel_status keel_pf_sensitivity_check(keel_analysis *analysis, keel_error *err)
{
    if (!keel_get_bool(analysis->options, "sensitivities")) return KEEL_OK;
    const keel_problem *problem = analysis->problem;
    const keel_place *place = &keel_get(analysis->options, "sensitivities")->place;
    if (problem->interval_count > 0)
        return keel_fail_at(err, place,
                            "pf has no one sensitivity where a law has an interval; give each key one value");
    size_t dependent = 0;
    for (size_t k = 0; k < problem->variable_count; k++) dependent += problem->variables[k].is_dependent;
    if (dependent <= MOST_DEPENDENT) return KEEL_OK;
    return keel_fail_at(
        err, place,
        "sampled sensitivities take at most %d dependent variables, and there are %zu; use those of 'form'",
        MOST_DEPENDENT, dependent);
}

keel_status keel_pf_sensitivity_prepare(keel_analysis *analysis, keel_failure_means **means, keel_error *err)
{
    *means = NULL;
    if (!keel_get_bool(analysis->options, "sensitivities")) return KEEL_OK;
    if (analysis->supervise) {
        keel_warn(analysis, "pf has no sensitivities under a posterior, whose laws have no keys");
        return KEEL_OK;
    }
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    size_t inputs = problem->input_count, events = keel_event_count(problem);
    sensitivity *self = keel_copy(arena,
                                  &(sensitivity){.analysis = analysis,
                                                 .list = {.arena = arena},
                                                 .mean_point = KEEL_NEW(arena, double, inputs),
                                                 .point = KEEL_NEW(arena, double, inputs),
                                                 .moved = KEEL_NEW(arena, double, inputs),
                                                 .velocity = KEEL_NEW(arena, double, inputs),
                                                 .u = KEEL_NEW(arena, double, problem->dimension),
                                                 .g = KEEL_NEW(arena, double, problem->limit_state_count)},
                                  1, sizeof *self);
    keel_failure_means *all = KEEL_NEW(arena, keel_failure_means, events);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_problem_joint(problem, arena, analysis->design, analysis->time, &self->joint, err));
    KEEL_TRY(keel_evaluator_of_limit_states(arena, problem, &self->evaluator, err));
    keel_problem_mean_point(problem, self->joint, analysis->design, analysis->time, self->mean_point);
    memcpy(self->point, self->mean_point, inputs * sizeof *self->point);
    for (size_t axis = 0; axis < problem->dimension; axis++) {
        keel_value *keys = keel_value_create(arena, KEEL_MAP);
        KEEL_TRY(read_keys(self, &problem->variables[problem->axes[axis]], keys, err));
        for (size_t key = 0; key < keys->count; key++) KEEL_TRY(add_parameter(self, axis, keys, key, err));
    }
    self->parameters = self->list.data;
    self->count = self->list.size / sizeof(parameter);
    for (size_t e = 0; e < events; e++) {
        all[e] = (keel_failure_means){
            .count = self->function_count, .event = e, .evaluate = evaluate, .context = self};
        KEEL_TRY(keel_failure_means_prepare(arena, &all[e], err));
    }
    *means = all;
    return KEEL_OK;
}

/* The longest step that takes out a small share of the domain. The bias goes as the square of that share, and
 * the variance as its inverse, so the share falls as the fifth root of the samples. */
static keel_failure_mean mean_of(const keel_failure_means *means, const parameter *own)
{
    if (!own->moves_support) return keel_failure_mean_of(means, own->first);
    double units = keel_failure_means_units(means), most = fmin(0.4, 1.2 * pow(units, -0.2));
    size_t k = 0;
    while (k + 1 < LENGTHS && (keel_failure_mean_of(means, own->first + 2 * k + 1).value > most ||
                               isnan(keel_failure_mean_of(means, own->first + 2 * k).value)))
        k++;
    keel_failure_mean mean = keel_failure_mean_of(means, own->first + 2 * k);
    /* That of three more crossings, as many as may go unseen. */
    mean.variance += 3 * pow(3 / (length_of(own, k) * units), 2);
    return mean;
}

void keel_pf_sensitivity_write(const keel_failure_means *means, const keel_estimate *estimate,
                               const char *what)
{
    if (!means || !(estimate->pf > 0)) return;
    const sensitivity *self = means->context;
    keel_analysis *analysis = self->analysis;
    double units = keel_failure_means_units(means);
    if (estimate->failed_runs > 0 || units < 2) {
        keel_warn(analysis, "the pf of %s has no sensitivities, because %s", what,
                  estimate->failed_runs > 0 ? "some runs failed" : "it rests on too few samples");
        return;
    }
    if (units < FEW_UNITS)
        keel_warn(analysis,
                  "the sensitivities of %s rest on a few samples, so their errors may be larger than stated",
                  what);
    double probability = means->is_complement ? 1 - estimate->pf : estimate->pf;
    double cov = estimate->cov * estimate->pf / probability;
    for (const parameter *own = self->parameters; own < self->parameters + self->count; own++) {
        keel_failure_mean mean = mean_of(means, own);
        double derivative = (means->is_complement ? -probability : probability) * mean.value;
        double variance = mean.variance + mean.value * (mean.value * cov * cov + 2 * mean.covariance);
        if (!isfinite(derivative)) {
            keel_warn(analysis,
                      "the pf of %s has no sensitivity to %s: the law or the model gives no number beside it",
                      what, own->name);
            continue;
        }
        keel_value *out =
            keel_map(keel_map(keel_result_of(analysis, means->event), "pf_sensitivity"), own->name);
        keel_set_real(out, "derivative", derivative);
        keel_set_real(out, "standard_error", probability * sqrt(fmax(variance, 0)));
        if (!isnan(own->value)) keel_set_real(out, "elasticity", derivative * own->value / estimate->pf);
    }
}

const keel_option keel_pf_sensitivity_options[] = {
    {.name = "sensitivities",
     .type = KEEL_OPTION_BOOL,
     .help =
         "also give the derivative of pf by each key of each law, with its standard error; off by default"},
    {0}};
