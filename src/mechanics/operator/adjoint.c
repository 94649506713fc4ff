#include "mechanics/operator/adjoint.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/followers.h"
#include "mechanics/operator/span_loads.h"
#include "numeric/dense.h"

enum { MOST = KEEL_ELEMENT_SIZE };
/* Of the size of an element, for central differences of smooth kinematics; and of the yield strain, for
 * forward ones of a material, which must seldom reach a kink. */
static const double SMOOTH_STEP = 1e-6, MATERIAL_STEP = 1e-7;

/* The points of one group at the converged step. */
typedef struct {
    bool is_seen; /* the element asked for it */
    double *strains, *weights;
    double *pull;    /* the derivative of b . H by the strains */
    double *changes; /* of the strains, along d under the initial stress; then room for as many */
} frozen_group;

struct keel_adjoint {
    keel_nonlinear *op;
    keel_converged_step step;
    frozen_group **groups; /* by element */
    keel_element_plan plan;
    double *fixed, *own, *factors;
    double *stresses, *tangents, *after, *base_stresses, *base_after, *varied, *slopes; /* for one group */
};

typedef enum { RECORD, FREEZE } mode;

typedef struct {
    keel_stepping stepping; /* first, since the trial's context serves as either */
    keel_adjoint *adjoint;
    frozen_group *groups;
    mode mode;
    const keel_element_plan *plan;       /* NULL, or that of a nearby point */
    double stress_step;                  /* what multiplies the initial stress */
    double change_weight;                /* and the strains, which are then added to `changes` */
    double works[KEEL_MAX_POINT_GROUPS]; /* b . H, to the first order in the strains */
    const double *last[KEEL_MAX_POINT_GROUPS];
} replay;

static const keel_material_type *type_of(const keel_element_plan *plan, int group)
{
    return plan->models[plan->groups[group].model].type;
}

static size_t strain_count(const keel_element_plan *plan, int group)
{
    return (size_t)plan->groups[group].count * (size_t)type_of(plan, group)->strain_count;
}

static size_t state_count(const keel_element_plan *plan, int group)
{
    return (size_t)plan->groups[group].count * (size_t)type_of(plan, group)->state_count;
}

keel_status keel_adjoint_create(keel_arena *arena, keel_nonlinear *op, keel_adjoint **out, keel_error *err)
{
    keel_adjoint *a = *out = KEEL_NEW(arena, keel_adjoint, 1);
    frozen_group **groups = KEEL_NEW(arena, frozen_group *, op->element_count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t most_fixed = 0, most_own = 0;
    for (size_t e = 0; e < op->element_count; e++) {
        const keel_element_plan *plan = &op->elements[e].plan;
        if (plan->fixed_size > most_fixed) most_fixed = plan->fixed_size;
        if (plan->own_size > most_own) most_own = plan->own_size;
        groups[e] = KEEL_NEW(arena, frozen_group, plan->group_count);
        for (int g = 0; groups[e] && g < plan->group_count; g++) {
            size_t count = strain_count(plan, g);
            double *room = KEEL_NEW(arena, double, 5 * count);
            if (room)
                groups[e][g] = (frozen_group){.strains = room,
                                              .weights = room + count,
                                              .pull = room + 2 * count,
                                              .changes = room + 3 * count};
        }
    }
    *a = (keel_adjoint){.op = op,
                        .groups = groups,
                        .fixed = KEEL_NEW(arena, double, most_fixed),
                        .own = KEEL_NEW(arena, double, most_own),
                        .factors = KEEL_NEW(arena, double, op->body->structure->case_count)};
    double **rooms[] = {&a->stresses,   &a->tangents, &a->after, &a->base_stresses,
                        &a->base_after, &a->varied,   &a->slopes};
    for (size_t i = 0; i < sizeof rooms / sizeof *rooms; i++)
        *rooms[i] = KEEL_NEW(arena, double, op->most_numbers);
    return keel_arena_check(arena, err);
}

static void update_material(const keel_element_plan *plan, int group, const double *strains,
                            const double *before, double *stresses, double *tangents, double *after)
{
    const keel_material_model *model = &plan->models[plan->groups[group].model];
    keel_material_points points = {.count = (size_t)plan->groups[group].count,
                                   .strains = strains,
                                   .before = before,
                                   .stresses = stresses,
                                   .tangents = tangents,
                                   .after = after};
    if (!model->type->update(model, &points)) memset(after, 0, state_count(plan, group) * sizeof *after);
}

static void replay_group(const keel_trial *trial, int group, const double *strains, const double *weights,
                         double *stresses, double *tangents)
{
    replay *r = trial->context;
    frozen_group *frozen = &r->groups[group];
    size_t count = strain_count(trial->plan, group), rows = (size_t)type_of(trial->plan, group)->strain_count;
    if (r->mode == RECORD) {
        frozen->is_seen = true;
        memcpy(frozen->strains, strains, count * sizeof *strains);
        memcpy(frozen->weights, weights, count / rows * sizeof *weights);
    }
    update_material(trial->plan, group, frozen->is_seen ? frozen->strains : strains,
                    keel_stepping_before(&r->stepping, group), stresses, tangents, r->adjoint->after);
    if (r->mode == RECORD || !frozen->is_seen) return;
    double *shifts = frozen->changes + count;
    for (size_t i = 0; i < count; i++) shifts[i] = strains[i] - frozen->strains[i];
    for (size_t i = 0; i < count; i++) {
        size_t point = i / rows;
        for (size_t k = 0; k < rows; k++) stresses[i] += tangents[rows * i + k] * shifts[rows * point + k];
        if (frozen->pull[i] != 0) stresses[i] += r->stress_step * frozen->pull[i] / frozen->weights[point];
    }
    const double *multipliers = r->adjoint->step.multipliers + r->stepping.own->group_at[group] + 1;
    r->works[group] = keel_dot(state_count(trial->plan, group), multipliers, r->adjoint->after) +
                      keel_dot(count, frozen->pull, shifts);
    r->last[group] = shifts;
}

/* Runs an element from its converged unknowns. Returns b . H, or NaN if it fails. */
static double run(keel_adjoint *a, const keel_nonlinear_element *own, const keel_element *element, replay *r,
                  const double *motions, const double *factors, double *forces)
{
    keel_stepping_open(&r->stepping, a->op, own, a->step.before, a->op->spare_state);
    keel_trial *trial = &r->stepping.trial;
    r->adjoint = a;
    r->groups = a->groups[own - a->op->elements];
    trial->update = replay_group;
    if (r->plan) trial->plan = r->plan;
    trial->own = memcpy(a->own, a->step.after + own->own_at, own->plan.own_size * sizeof(double));
    trial->motions = motions;
    trial->factors = factors;
    trial->forces = forces;
    if (!keel_nonlinear_respond(a->op, element, trial)) return NAN;
    double work = 0;
    for (int g = 0; g < own->plan.group_count; g++) {
        work += r->works[g];
        if (r->last[g] && r->change_weight != 0)
            keel_axpy(strain_count(&own->plan, g), r->change_weight, r->last[g], r->groups[g].changes);
    }
    return work;
}

/* By point, the change of b . H + weight * changes . stress since the base, over the step. */
static void difference(keel_adjoint *a, const keel_element_plan *plan, int group, const frozen_group *frozen,
                       const double *multipliers, bool counts_stress, double step, double *out, size_t stride)
{
    size_t points = (size_t)plan->groups[group].count, rows = (size_t)type_of(plan, group)->strain_count;
    for (size_t p = 0; p < points; p++) {
        double sum = 0;
        for (size_t at = p; at < state_count(plan, group); at += points)
            sum += multipliers[at] * (a->after[at] - a->base_after[at]);
        for (size_t at = rows * p; counts_stress && at < rows * (p + 1); at++)
            sum += frozen->weights[p] * frozen->changes[at] * (a->stresses[at] - a->base_stresses[at]);
        out[stride * p] = sum / step;
    }
}

static const double *before_of(const keel_adjoint *a, const keel_nonlinear_element *own, int group)
{
    return keel_stepping_before(&(keel_stepping){.op = a->op, .own = own, .before = a->step.before}, group);
}

static double material_step(const keel_element_plan *plan, int group)
{
    return MATERIAL_STEP * plan->models[plan->groups[group].model].strain_scale;
}

static void pull_by_strain(keel_adjoint *a, const keel_nonlinear_element *own, int group,
                           frozen_group *frozen)
{
    const keel_element_plan *plan = &own->plan;
    const double *multipliers = a->step.multipliers + own->group_at[group] + 1,
                 *before = before_of(a, own, group);
    size_t count = strain_count(plan, group), rows = (size_t)type_of(plan, group)->strain_count;
    memset(frozen->pull, 0, count * sizeof(double));
    if (!frozen->is_seen || keel_norm(state_count(plan, group), multipliers) == 0) return;
    update_material(plan, group, frozen->strains, before, a->base_stresses, a->tangents, a->base_after);
    for (size_t k = 0; k < rows; k++) {
        for (size_t i = 0; i < count; i++)
            a->varied[i] = frozen->strains[i] + (i % rows == k) * material_step(plan, group);
        update_material(plan, group, a->varied, before, a->stresses, a->tangents, a->after);
        difference(a, plan, group, frozen, multipliers, false, material_step(plan, group), frozen->pull + k,
                   rows);
    }
}

static void pull_by_state(keel_adjoint *a, const keel_nonlinear_element *own, int group,
                          const frozen_group *frozen)
{
    const keel_element_plan *plan = &own->plan;
    const double *before = before_of(a, own, group);
    double *multipliers = a->step.multipliers + own->group_at[group] + 1;
    size_t count = state_count(plan, group), points = (size_t)plan->groups[group].count;
    if (before == a->op->zeros || !frozen->is_seen) {
        memset(multipliers, 0, count * sizeof *multipliers);
        return;
    }
    update_material(plan, group, frozen->strains, before, a->base_stresses, a->tangents, a->base_after);
    memcpy(a->varied, before, count * sizeof *before);
    for (size_t first = 0; first < count; first += points) {
        for (size_t at = first; at < first + points; at++) a->varied[at] += material_step(plan, group);
        update_material(plan, group, frozen->strains, a->varied, a->stresses, a->tangents, a->after);
        memcpy(a->varied + first, before + first, points * sizeof *before);
        difference(a, plan, group, frozen, multipliers, true, material_step(plan, group), a->slopes + first,
                   1);
    }
    memcpy(multipliers, a->slopes, count * sizeof *multipliers);
}

static bool has_history(const keel_adjoint *a, const keel_nonlinear_element *own)
{
    return keel_nonlinear_has_history(own, a->step.after) || keel_nonlinear_has_history(own, a->step.before);
}

void keel_adjoint_open(keel_adjoint *a, const keel_converged_step *step)
{
    a->step = *step;
    for (size_t e = 0; e < a->op->element_count; e++) {
        const keel_nonlinear_element *own = &a->op->elements[e];
        double motions[MOST], forces[MOST];
        for (int g = 0; g < own->plan.group_count; g++) a->groups[e][g].is_seen = false;
        if (own->plan.group_count == 0) continue;
        keel_element_gather(&own->element, step->motions, motions);
        keel_element_load_fields(a->op->body, own->element.cell);
        run(a, own, &own->element, &(replay){.mode = RECORD}, motions, step->factors, forces);
        for (int g = 0; g < own->plan.group_count; g++) pull_by_strain(a, own, g, &a->groups[e][g]);
    }
}

double keel_element_step(const keel_body *body, const keel_element *element, const double *direction,
                         double share)
{
    double length = element->node_count > 1 ? keel_distance(3, element->points, element->points + 3) : 0,
           most = 0;
    if (length == 0) length = body->extent > 0 ? body->extent : 1;
    for (int i = 0; i < element->size; i++)
        most = fmax(most, fabs(direction[i]) / (element->slots[i] % KEEL_DIRECTIONS < KEEL_RX ? length : 1));
    return most > 0 ? share / most : 0;
}

/* A follower load's tangent is not symmetric, and the differences give it where its transpose is wanted. */
static void transpose_followers(const keel_adjoint *a, const keel_element *element, const double *motions,
                                const double *direction, double *by_motion)
{
    int size = element->size;
    double forces[MOST] = {0}, tangent[MOST * MOST];
    memset(tangent, 0, (size_t)size * (size_t)size * sizeof *tangent);
    keel_followers_apply(
        a->op->followers, element,
        &(keel_trial){.motions = motions, .factors = a->step.factors, .forces = forces, .tangent = tangent});
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            by_motion[element->motions[i]] += (tangent[size * j + i] - tangent[size * i + j]) * direction[j];
}

/* Adds the derivative of the forces along d under the initial stress, and fills each group's `changes`. */
static void perturb(keel_adjoint *a, const keel_nonlinear_element *own, const double *d, double *by_motion)
{
    const keel_element *element = &own->element;
    frozen_group *groups = a->groups[own - a->op->elements];
    double motions[MOST], direction[MOST] = {0}, moved[MOST], forces[MOST];
    if (d) keel_element_gather(element, d, direction);
    double step = keel_element_step(a->op->body, element, direction, SMOOTH_STEP);
    for (int g = 0; g < own->plan.group_count; g++) {
        size_t rows = (size_t)type_of(&own->plan, g)->strain_count;
        double allowed = SMOOTH_STEP * own->plan.models[own->plan.groups[g].model].modulus;
        memset(groups[g].changes, 0, strain_count(&own->plan, g) * sizeof(double));
        for (size_t i = 0; i < strain_count(&own->plan, g); i++) {
            double most =
                groups[g].pull[i] != 0 ? allowed * fabs(groups[g].weights[i / rows] / groups[g].pull[i]) : 0;
            if (most > 0 && (step == 0 || most < step)) step = most;
        }
    }
    keel_element_gather(element, a->step.motions, motions);
    if (d && by_motion && a->op->followers && own->cases)
        transpose_followers(a, element, motions, direction, by_motion);
    for (int side = -1; step > 0 && side <= 1; side += 2) {
        for (int i = 0; i < element->size; i++) moved[i] = motions[i] + side * step * direction[i];
        replay r = {.mode = FREEZE, .stress_step = side * step, .change_weight = side / (2 * step)};
        double fault = 0 * run(a, own, element, &r, moved, a->step.factors, forces);
        for (int i = 0; by_motion && i < element->size; i++)
            by_motion[element->motions[i]] += r.change_weight * forces[i] + fault;
    }
}

void keel_adjoint_by_motion(keel_adjoint *a, const double *d, double *by_motion)
{
    for (size_t e = 0; e < a->op->element_count; e++) {
        keel_element_load_fields(a->op->body, a->op->elements[e].element.cell);
        perturb(a, &a->op->elements[e], d, by_motion);
    }
}

double keel_adjoint_by_factor(keel_adjoint *a, const double *rates)
{
    size_t cases = a->op->body->structure->case_count;
    double slope = 0, step = SMOOTH_STEP * keel_norm(cases, a->step.factors) / keel_norm(cases, rates);
    for (const keel_nonlinear_element *own = a->op->elements; own < a->op->elements + a->op->element_count;
         own++) {
        if (!has_history(a, own) || !keel_nonlinear_feels(a->op, own, rates)) continue;
        double motions[MOST], forces[MOST];
        keel_element_gather(&own->element, a->step.motions, motions);
        keel_element_load_fields(a->op->body, own->element.cell);
        for (int side = -1; side <= 1; side += 2) {
            for (size_t c = 0; c < cases; c++) a->factors[c] = a->step.factors[c] + side * step * rates[c];
            slope += side *
                     run(a, own, &own->element, &(replay){.mode = FREEZE}, motions, a->factors, forces) /
                     (2 * step);
        }
    }
    return slope;
}

const keel_element_plan *keel_adjoint_plan(keel_adjoint *a, const keel_nonlinear_element *own,
                                           const keel_element *nearby)
{
    a->plan = own->plan;
    a->plan.fixed = a->fixed;
    keel_nonlinear_plan(nearby, &a->plan);
    return &a->plan;
}

static size_t load_dependences(const keel_nonlinear *op, const keel_nonlinear_element *own, size_t count)
{
    for (size_t c = 0; c < own->plan.span_count; c++)
        count = keel_spans_dependences(op->body, &own->element, own->plan.span_cases[c], count);
    for (size_t c = 0; op->body->temperatures && c < op->body->structure->case_count; c++)
        count = keel_element_heat_dependences(op->body, &own->element, c, count);
    return op->followers ? keel_followers_dependences(op->followers, own->element.cell, count) : count;
}

size_t keel_adjoint_dependences(const keel_nonlinear *op, const keel_nonlinear_element *own)
{
    return load_dependences(op, own, keel_element_dependences(op->body, &own->element));
}

/* A random field of imperfections has more terms than a shell's cell has coordinates. */
static void credit_element(const keel_nonlinear *op, keel_nonlinear_element *own,
                           const keel_element_function *function, double *gradient)
{
    keel_body *body = op->body;
    size_t count = keel_adjoint_dependences(op, own);
    int moving = 0;
    for (size_t i = 0; i < count; i++) moving += body->dependences[i].moves;
    if (keel_section_is_shell(own->element.section) && moving > 3 * own->element.node_count) {
        keel_element_credit_shifts(body, &own->element, function, gradient);
        count = load_dependences(op, own, keel_element_section_dependences(body, &own->element, 0));
    }
    keel_element_credit(body, &own->element, count, function, gradient);
}

typedef struct {
    keel_adjoint *adjoint;
    const keel_nonlinear_element *own;
    const double *motions, *direction;
} lagrangian;

static void compute_lagrangian(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    const lagrangian *l = context;
    double forces[MOST];
    replay r = {.mode = FREEZE, .plan = keel_adjoint_plan(l->adjoint, l->own, element)};
    *out = run(l->adjoint, l->own, element, &r, l->motions, l->adjoint->step.factors, forces);
    *out += keel_dot((size_t)element->size, l->direction, forces);
}

void keel_adjoint_close(keel_adjoint *a, const double *d, double *by_motion, double *gradient)
{
    for (keel_nonlinear_element *own = a->op->elements; own < a->op->elements + a->op->element_count; own++) {
        double motions[MOST], direction[MOST];
        keel_element_load_fields(a->op->body, own->element.cell);
        bool had_history = keel_nonlinear_has_history(own, a->step.before);
        if (keel_element_gather(&own->element, d, direction) || has_history(a, own)) {
            keel_element_gather(&own->element, a->step.motions, motions);

            keel_element_function function = {
                .compute = compute_lagrangian,
                .size = 1,
                .is_rough = true,
                .context =
                    &(lagrangian){.adjoint = a, .own = own, .motions = motions, .direction = direction}};
            credit_element(a->op, own, &function, gradient);
        }
        if (had_history || by_motion) perturb(a, own, d, by_motion);
        for (int g = 0; g < own->plan.group_count; g++)
            pull_by_state(a, own, g, &a->groups[own - a->op->elements][g]);
    }
}
