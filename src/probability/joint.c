/* The joint law of the variables: the dependence gives their scores, and their laws give their values. */
#include "probability/joint.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "probability/joint_moments.h"
#include "probability/transported.h"

enum { SHIFT_TRIALS = 20 };

/* A variable whose law is conditional. */
typedef struct {
    keel_conditional_law *law;
    double *by_parent; /* its derivatives at the point that was linearised last */
} child;

typedef struct {
    bool is_found;
    keel_buffer pairs;
} correlation_list;

struct keel_joint {
    keel_joint_spec spec;
    keel_transported *transported; /* or NULL; it then answers in place of the rest */
    keel_dependence *dependence;
    double repaired;
    child *children; /* by variable; the law is NULL for the others */
    correlation_list *correlations;
    /* Room for one point. */
    double *scores, *slopes, *vector; /* by axis */
    double *x, *totals;               /* by variable */
    bool *marks;
};

static keel_status create_conditionals(keel_arena *arena, keel_joint *joint, const keel_law **laws,
                                       keel_error *err)
{
    const keel_joint_spec *spec = &joint->spec;
    if (spec->conditional_count == 0) return KEEL_OK;
    keel_conditional_law **list = KEEL_NEW(arena, keel_conditional_law *, spec->conditional_count);
    for (size_t c = 0; c < spec->conditional_count; c++) {
        const keel_conditional *conditional = &spec->conditionals[c];
        child *own = &joint->children[conditional->variable];
        own->by_parent = KEEL_NEW(arena, double, conditional->parent_count);
        KEEL_TRY(keel_conditional_create(arena, conditional, spec->names[conditional->variable], joint->x,
                                         &own->law, err));
        list[c] = own->law;
    }
    return keel_joint_find_marginals(arena, joint, joint->dependence, list, laws, err);
}

keel_status keel_joint_create(keel_arena *arena, const keel_joint_spec *spec, const keel_joint **out,
                              keel_error *err)
{
    *out = NULL;
    size_t variables = spec->variable_count, dimension = spec->dimension;
    keel_joint *joint = KEEL_NEW(arena, keel_joint, 1);
    double *room = KEEL_NEW(arena, double, 3 * dimension + 2 * variables);
    const keel_law **laws = keel_copy(arena, spec->laws, variables, sizeof *spec->laws);
    KEEL_TRY(keel_arena_check(arena, err));
    *joint = (keel_joint){.spec = *spec,
                          .children = KEEL_NEW(arena, child, variables),
                          .correlations = keel_copy(arena, &(correlation_list){.pairs.arena = arena}, 1,
                                                    sizeof(correlation_list)),
                          .scores = room,
                          .slopes = room + dimension,
                          .vector = room + 2 * dimension,
                          .x = room + 3 * dimension,
                          .totals = room + 3 * dimension + variables,
                          .marks = KEEL_NEW(arena, bool, variables)};
    joint->spec.laws = laws;
    joint->spec.names = keel_copy(arena, spec->names, variables, sizeof *spec->names);
    joint->spec.axes = keel_copy(arena, spec->axes, dimension, sizeof *spec->axes);
    joint->spec.correlations =
        keel_copy(arena, spec->correlations, spec->correlation_count, sizeof *spec->correlations);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_dependence_create(arena, &joint->spec, &joint->dependence, &joint->repaired, err));
    KEEL_TRY(create_conditionals(arena, joint, laws, err));
    *out = joint;
    return KEEL_OK;
}

keel_status keel_joint_transport(keel_arena *arena, const keel_joint *prior, const keel_transport *transport,
                                 const keel_joint **out, keel_error *err)
{
    const keel_joint_spec *spec = &prior->spec;
    keel_joint *joint = KEEL_NEW(arena, keel_joint, 1);
    const keel_law **laws = KEEL_NEW(arena, const keel_law *, spec->variable_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < spec->variable_count; k++)
        laws[k] = transport->marginals[k] ? transport->marginals[k] : spec->laws[k];
    *joint = (keel_joint){.spec = {.variable_count = spec->variable_count,
                                   .names = spec->names,
                                   .laws = laws,
                                   .dimension = spec->dimension,
                                   .axes = spec->axes},
                          .repaired = prior->repaired};
    *out = joint;
    return keel_transported_create(arena, prior, transport, &joint->transported, err);
}

const keel_joint_spec *keel_joint_spec_of(const keel_joint *joint)
{
    return &joint->spec;
}

size_t keel_joint_axis_of(const keel_joint_spec *spec, size_t variable)
{
    size_t low = 0, high = spec->dimension;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (spec->axes[middle] == variable) return middle;
        if (spec->axes[middle] < variable)
            low = middle + 1;
        else
            high = middle;
    }
    return spec->dimension;
}

double keel_joint_repaired(const keel_joint *joint)
{
    return joint->repaired;
}

bool keel_joint_moves(const keel_joint *joint, size_t axis, const bool *marked)
{
    if (joint->transported) return keel_transported_moves(joint->transported, axis, marked);
    const keel_joint_spec *spec = &joint->spec;
    if (spec->conditional_count == 0) return keel_dependence_moves(joint->dependence, axis, marked);
    memcpy(joint->marks, marked, spec->variable_count * sizeof *marked);
    for (size_t c = spec->conditional_count; c-- > 0;) {
        const keel_conditional *conditional = &spec->conditionals[c];
        for (size_t p = 0; joint->marks[conditional->variable] && p < conditional->parent_count; p++)
            joint->marks[conditional->parents[p]] = true;
    }
    return keel_dependence_moves(joint->dependence, axis, joint->marks);
}

const keel_correlation *keel_joint_correlations(const keel_joint *joint, size_t *count)
{
    const keel_joint_spec *spec = &joint->spec;
    if (joint->transported) {
        *count = joint->transported->transport->correlation_count;
        return joint->transported->transport->correlations;
    }
    *count = spec->correlation_count;
    if (spec->copula_count + spec->conditional_count == 0) return spec->correlations;
    correlation_list *list = joint->correlations;
    keel_error failure; /* of memory alone, which marks the arena */
    if (!list->is_found) (void)keel_joint_find_correlations(joint, &list->pairs, &failure);
    list->is_found = true;
    *count = list->pairs.size / sizeof(keel_correlation);
    return list->pairs.data;
}

static const keel_law *law_at(const keel_joint *joint, const double *x, size_t variable,
                              keel_law_effort effort)
{
    keel_conditional_law *conditional = joint->children[variable].law;
    return conditional ? keel_conditional_at(conditional, x, effort) : joint->spec.laws[variable];
}

const keel_law *keel_joint_law_at(const keel_joint *joint, const double *x, size_t variable)
{
    if (joint->transported)
        return joint->transported->transport->marginals[variable]
                   ? NULL
                   : keel_joint_law_at(joint->transported->prior, x, variable);
    return law_at(joint, x, variable, KEEL_LAW_FOR_MOMENTS);
}

void keel_joint_map_block(const keel_joint *joint, size_t count, const double *u, size_t u_stride, double *x,
                          size_t x_stride)
{
    if (joint->transported) {
        keel_transported_map_block(joint->transported, count, u, u_stride, x, x_stride);
        return;
    }
    const keel_joint_spec *spec = &joint->spec;
    keel_dependence_map_copulas(joint->dependence, count, u, u_stride, x, x_stride);
    size_t axis = 0;
    for (size_t k = 0; k < spec->variable_count; k++) {
        double *row = x + k * x_stride;
        if (axis < spec->dimension && spec->axes[axis] == k) {
            const double *scores = keel_dependence_row(joint->dependence, axis++, count, u, u_stride, row);
            if (joint->children[k].law)
                memmove(row, scores, count * sizeof *row);
            else
                keel_law_map(spec->laws[k], count, scores, row);
        } else {
            double value = keel_law_mean(spec->laws[k]);
            for (size_t i = 0; i < count; i++) row[i] = value;
        }
    }
    for (size_t c = 0; c < spec->conditional_count; c++)
        keel_conditional_map(joint->children[spec->conditionals[c].variable].law, count, x, x_stride);
}

void keel_joint_map(const keel_joint *joint, const double *u, double *x)
{
    keel_joint_map_block(joint, 1, u, 1, x, 1);
}

static double score_at(const keel_joint *joint, const double *x, size_t variable)
{
    const keel_law *law = law_at(joint, x, variable, KEEL_LAW_FOR_ONE_POINT);
    return law ? keel_law_to_normal(law, x[variable]) : NAN;
}

void keel_joint_unmap(const keel_joint *joint, const double *x, double *u)
{
    if (joint->transported) {
        keel_transported_unmap(joint->transported, x, u);
        return;
    }
    for (size_t j = 0; j < joint->spec.dimension; j++)
        joint->scores[j] = score_at(joint, x, joint->spec.axes[j]);
    keel_dependence_unmap(joint->dependence, joint->scores, u);
}

double keel_joint_log_density(const keel_joint *joint, const double *x)
{
    if (joint->transported) return keel_transported_log_density(joint->transported, x);
    const keel_joint_spec *spec = &joint->spec;
    double sum = 0;
    for (size_t j = 0; j < spec->dimension; j++) {
        size_t k = spec->axes[j];
        const keel_law *law = law_at(joint, x, k, KEEL_LAW_FOR_ONE_POINT);
        if (!law) return -INFINITY;
        if (!keel_law_is_constant(law)) sum += keel_law_log_pdf(law, x[k]);
        if (spec->correlation_count + spec->copula_count > 0)
            joint->scores[j] = keel_law_to_normal(law, x[k]);
    }
    return sum == -INFINITY
               ? sum
               : sum + keel_dependence_log_density(joint->dependence, joint->scores, joint->vector);
}

/* It leaves the point in `joint->x` if any law is conditional. */
void keel_joint_scores(const keel_joint *joint, const double *u, double *scores, double *slopes)
{
    if (joint->transported) {
        keel_transported_scores(joint->transported, u, scores, slopes);
        return;
    }
    const keel_joint_spec *spec = &joint->spec;
    keel_dependence_map(joint->dependence, u, scores);
    if (spec->conditional_count > 0) keel_joint_map(joint, u, joint->x);
    for (size_t j = 0; j < spec->dimension; j++) {
        const keel_law *law = law_at(joint, joint->x, spec->axes[j], KEEL_LAW_FOR_ONE_POINT);
        slopes[j] = law ? keel_law_slope(law, scores[j]) : NAN;
    }
}

static void linearise(const keel_joint *joint, const double *u)
{
    const keel_joint_spec *spec = &joint->spec;
    keel_joint_scores(joint, u, joint->scores, joint->slopes);
    keel_dependence_linearise(joint->dependence, u);
    for (size_t c = 0; c < spec->conditional_count; c++) {
        size_t k = spec->conditionals[c].variable;
        keel_conditional_slopes(joint->children[k].law, joint->x, joint->scores[keel_joint_axis_of(spec, k)],
                                joint->children[k].by_parent);
    }
}

/* A variable that is ignored, or constant, adds nothing even where the other factor overflows. */
static double product(double derivative, double slope)
{
    return derivative == 0 || slope == 0 ? 0 : derivative * slope;
}

/* Adds to the derivative by each parent of a conditional variable what passes through that variable. */
static void pass_to_parents(const keel_joint *joint, const keel_conditional *conditional, double sign)
{
    const double *by_parent = joint->children[conditional->variable].by_parent;
    for (size_t p = 0; p < conditional->parent_count; p++)
        joint->totals[conditional->parents[p]] +=
            sign * product(joint->totals[conditional->variable], by_parent[p]);
}

void keel_joint_pull_back(const keel_joint *joint, const double *u, size_t rows, const double *dx,
                          size_t dx_stride, double *du)
{
    if (joint->transported) {
        keel_transported_pull_back(joint->transported, u, rows, dx, dx_stride, du);
        return;
    }
    const keel_joint_spec *spec = &joint->spec;
    linearise(joint, u);
    for (size_t r = 0; r < rows; r++) {
        const double *totals = dx + r * dx_stride;
        double *out = du + r * spec->dimension;
        if (spec->conditional_count > 0)
            totals = memcpy(joint->totals, totals, spec->variable_count * sizeof *dx);
        for (size_t c = spec->conditional_count; c-- > 0;) pass_to_parents(joint, &spec->conditionals[c], 1);
        for (size_t j = 0; j < spec->dimension; j++)
            out[j] = product(totals[spec->axes[j]], joint->slopes[j]);
        keel_dependence_pull_back(joint->dependence, out);
    }
}

void keel_joint_push_forward(const keel_joint *joint, const double *u, const double *du, double *dx)
{
    if (joint->transported) {
        keel_transported_push_forward(joint->transported, u, du, dx);
        return;
    }
    const keel_joint_spec *spec = &joint->spec;
    linearise(joint, u);
    keel_dependence_push_forward(joint->dependence, memcpy(joint->vector, du, spec->dimension * sizeof *du));
    for (size_t j = 0; j < spec->dimension; j++)
        joint->totals[spec->axes[j]] = joint->vector[j] / joint->slopes[j];
    for (size_t c = 0; c < spec->conditional_count; c++) pass_to_parents(joint, &spec->conditionals[c], -1);
    for (size_t j = 0; j < spec->dimension; j++) dx[spec->axes[j]] = joint->totals[spec->axes[j]];
}

void keel_joint_by_scores(const keel_joint *joint, const double *u, double *vector)
{
    if (joint->transported) {
        keel_transported_by_scores(joint->transported, u, vector);
        return;
    }
    keel_dependence_linearise(joint->dependence, u);
    keel_dependence_push_forward(joint->dependence, vector);
}

/* Gives the children of a variable that has moved the scores that keep their values. False if one has none.
 */
static bool hold_children(const keel_joint *joint, size_t variable)
{
    const keel_joint_spec *spec = &joint->spec;
    bool are_held = true;
    for (size_t c = 0; c < spec->conditional_count; c++) {
        const keel_conditional *own = &spec->conditionals[c];
        for (size_t p = 0; p < own->parent_count; p++) {
            if (own->parents[p] != variable) continue;
            double score = score_at(joint, joint->x, own->variable);
            joint->scores[keel_joint_axis_of(spec, own->variable)] = score;
            are_held &= (bool)isfinite(score);
        }
    }
    return are_held;
}

double keel_joint_shift(const keel_joint *joint, const double *u, size_t axis, double step, double *out)
{
    if (joint->transported) return keel_transported_shift(joint->transported, u, axis, step, out);
    const keel_joint_spec *spec = &joint->spec;
    size_t variable = spec->axes[axis];
    double *scores = joint->scores;
    keel_dependence_map(joint->dependence, u, scores);
    if (spec->conditional_count > 0) keel_joint_map(joint, u, joint->x);
    const keel_law *law = law_at(joint, joint->x, variable, KEEL_LAW_FOR_ONE_POINT);
    double score = scores[axis], before = law ? keel_law_from_normal(law, score) : NAN;
    /* The move may carry the end of a child's law past the child; a shorter one the other way then serves. */
    for (int trial = 0; trial < SHIFT_TRIALS; trial++) {
        scores[axis] = score + step;
        joint->x[variable] = law ? keel_law_from_normal(law, scores[axis]) : NAN;
        if (hold_children(joint, variable)) break;
        step /= -2;
    }
    keel_dependence_unmap(joint->dependence, scores, out);
    return joint->x[variable] - before;
}

void keel_joint_importance(const keel_joint *joint, const double *u, const double *alpha, double *importance)
{
    if (joint->transported) {
        keel_transported_importance(joint->transported, u, alpha, importance);
        return;
    }
    const keel_joint_spec *spec = &joint->spec;
    double *gamma = memcpy(joint->vector, alpha, spec->dimension * sizeof *alpha);
    keel_joint_by_scores(joint, u, gamma);
    keel_dependence_scale(joint->dependence, gamma);
    double norm = keel_norm(spec->dimension, gamma);
    memset(importance, 0, spec->variable_count * sizeof *importance);
    for (size_t j = 0; j < spec->dimension; j++)
        if (gamma[j] != 0) importance[spec->axes[j]] = (gamma[j] / norm) * (gamma[j] / norm);
}
