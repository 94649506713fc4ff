/* An increment at a given work has the multiple as one more unknown, and the work as one more equation. Its
 * multipliers d then solve K' d + nu c = -b and d . r = t, with the control c, the load rate r, and the
 * derivatives b by the motions and t by the multiple. */
#include "mechanics/step/path_gradient.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "mechanics/step/chain.h"
#include "numeric/dense.h"

typedef struct {
    keel_newton *newton;
    keel_adjoint *adjoint;
    keel_nonlinear *op;
    size_t size, length;
    double *multipliers;             /* of the state */
    double *motions, *by_motion, *d; /* nodal */
    double *right, *response;        /* on the unknowns */
    double *load_weights,
        *held_weights; /* nodal by case: the derivatives by its dead loads and imposed motions */
    bool imposed_varies;
    double *gradient;
    keel_error *err;
} sweep;

static keel_status solve_multipliers(sweep *s, const keel_equilibrium *at, const keel_path_seed *seed)
{
    const keel_unknowns *unknowns = &s->op->body->unknowns;
    keel_unknowns_reduce(unknowns, s->by_motion, s->right, 1);
    double by_multiple =
        at->is_by_work ? seed->by_multiple + keel_adjoint_by_factor(s->adjoint, at->stage->rates) : 0;
    const double *load_rate;
    KEEL_TRY(keel_newton_revisit(s->newton, at, &load_rate, s->err));
    KEEL_TRY(keel_newton_solve(s->newton, true, s->right, s->right, s->err));
    if (at->is_by_work) {
        KEEL_TRY(keel_newton_solve(s->newton, true, at->stage->control, s->response, s->err));
        double nu = -(by_multiple + keel_dot(s->size, load_rate, s->right)) /
                    keel_dot(s->size, load_rate, s->response);
        keel_axpy(s->size, nu, s->response, s->right);
    }
    for (size_t i = 0; i < s->size; i++) s->right[i] = -s->right[i];
    memset(s->d, 0, s->length * sizeof *s->d);
    keel_unknowns_expand(unknowns, s->right, 1, s->d);
    if (seed->by_force) keel_axpy(s->length, 1, seed->by_force, s->d);
    return KEEL_OK;
}

static void restart_by_motion(const sweep *s, const keel_path_seed *seed)
{
    memset(s->by_motion, 0, s->length * sizeof *s->by_motion);
    if (seed->by_motion) memcpy(s->by_motion, seed->by_motion, s->length * sizeof *s->by_motion);
}

static keel_status step_back(sweep *s, const keel_equilibrium *at, const keel_path_seed *seed)
{
    s->multipliers[seed->state_entry] += seed->by_state_entry;
    if (seed->by_after) keel_axpy(s->op->state_size, 1, seed->by_after, s->multipliers);
    keel_nonlinear_motions(s->op, at->unknowns, at->factors, s->motions);
    keel_adjoint_open(s->adjoint,
                      &(keel_converged_step){.motions = s->motions,
                                             .factors = at->factors,
                                             .before = at->is_start ? at->state : at->previous->state,
                                             .after = at->state,
                                             .multipliers = s->multipliers});
    restart_by_motion(s, seed);
    keel_adjoint_by_motion(s->adjoint, seed->by_force, s->by_motion);
    KEEL_TRY(solve_multipliers(s, at, seed));
    restart_by_motion(s, seed);
    keel_adjoint_close(s->adjoint, s->d, s->imposed_varies ? s->by_motion : NULL, s->gradient);
    if (seed->by_before) keel_axpy(s->op->state_size, 1, seed->by_before, s->multipliers);
    for (size_t c = 0; c < s->op->body->structure->case_count; c++) {
        if (at->factors[c] == 0) continue;
        keel_axpy(s->length, -at->factors[c], s->d, s->load_weights + c * s->length);
        if (s->imposed_varies)
            keel_axpy(s->length, at->factors[c], s->by_motion, s->held_weights + c * s->length);
    }
    return KEEL_OK;
}

static bool is_imposed_by(const keel_structure *structure, int input)
{
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++)
        if (load->kind == KEEL_LOAD_DISPLACEMENT &&
            (input < 0 ? keel_varies(load->values[0]) : load->values[0].input == input))
            return true;
    return false;
}

static void credit_loads(const sweep *s)
{
    keel_body *body = s->op->body;
    for (size_t c = 0; c < body->structure->case_count; c++) {
        if (keel_norm(s->length, s->load_weights + c * s->length) != 0)
            keel_work_slopes(body, c, 1, s->load_weights + c * s->length, s->gradient);
        for (int input = 0; s->imposed_varies && input < (int)body->input_count; input++)
            if (is_imposed_by(body->structure, input) && keel_loads_imposed(body, c, input, s->motions))
                s->gradient[input] += keel_dot(s->length, s->held_weights + c * s->length, s->motions);
    }
}

static keel_status run_sweep(sweep *s, const keel_path_seed *seeds, size_t count)
{
    static const keel_path_seed NONE;
    for (const keel_equilibrium *at = seeds->at; at; at = at->previous) {
        const keel_path_seed *seed = count > 0 && seeds->at == at ? seeds : &NONE;
        if (seed == seeds) seeds++, count--;
        if (at->is_start) continue;
        if (seed == &NONE && keel_norm(s->op->state_size, s->multipliers) == 0) break;
        KEEL_TRY(step_back(s, at, seed));
    }
    credit_loads(s);
    if (keel_all_finite(s->op->body->input_count, s->gradient)) return KEEL_OK;
    return keel_fail(s->err, KEEL_ERR_ANALYSIS, "the gradient along the nonlinear path is not a number");
}

keel_status keel_path_gradient(const keel_path *path, keel_adjoint *adjoint, const keel_path_seed *seeds,
                               size_t count, double *gradient, keel_error *err)
{
    keel_arena *arena = keel_arena_child(path->arena);
    keel_nonlinear *op = keel_newton_operator(path->newton);
    size_t size = (size_t)op->pattern->size, length = op->body->unknowns.motion_count,
           cases = op->body->structure->case_count;
    sweep s = {.newton = path->newton,
               .adjoint = adjoint,
               .op = op,
               .size = size,
               .length = length,
               .multipliers = KEEL_NEW(arena, double, op->state_size + 1),
               .motions = KEEL_NEW(arena, double, length),
               .by_motion = KEEL_NEW(arena, double, length),
               .d = KEEL_NEW(arena, double, length),
               .right = KEEL_NEW(arena, double, size),
               .response = KEEL_NEW(arena, double, size),
               .load_weights = KEEL_NEW(arena, double, (cases * length)),
               .held_weights = KEEL_NEW(arena, double, (cases * length)),
               .imposed_varies = is_imposed_by(op->body->structure, -1),
               .gradient = gradient,
               .err = err};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_status status = run_sweep(&s, seeds, count);
    keel_arena_destroy(arena);
    return status;
}

/* The stiffness of one element against a mode, which passes zero in sum at an elastic bifurcation. */
typedef struct {
    keel_nonlinear *op;
    keel_adjoint *adjoint;
    const keel_nonlinear_element *own;
    const keel_equilibrium *at;
    double motions[KEEL_ELEMENT_SIZE], mode[KEEL_ELEMENT_SIZE];
} modal_stiffness;

static double stiffness_at(const modal_stiffness *m, const keel_element *element,
                           const keel_element_plan *plan, const double *motions, const double *factors,
                           double *product)
{
    double forces[KEEL_ELEMENT_SIZE], tangent[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
    keel_stepping stepping;
    keel_stepping_open(&stepping, m->op, m->own, m->at->state, m->op->spare_state);
    keel_trial *trial = &stepping.trial;
    memcpy(trial->own, m->at->state + m->own->own_at, plan->own_size * sizeof(double));
    trial->plan = plan;
    trial->motions = motions;
    trial->factors = factors;
    trial->forces = forces;
    trial->tangent = tangent;
    if (!keel_nonlinear_respond(m->op, element, trial)) return product[0] = NAN;
    keel_element_multiply(element, tangent, m->mode, product);
    return keel_dot((size_t)element->size, m->mode, product);
}

static void compute_stiffness(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    const modal_stiffness *m = context;
    double product[KEEL_ELEMENT_SIZE];
    *out = stiffness_at(m, element, keel_adjoint_plan(m->adjoint, m->own, element), m->motions,
                        m->at->factors, product);
}

/* Adds its derivatives. The third derivatives of an energy are symmetric, so that by the
 * motions is a difference along the mode. */
static void seed_element(modal_stiffness *m, keel_element *element, keel_path_seed *seed, double *by_motion,
                         double *gradient)
{
    static const double STEP = 1e-3;
    keel_body *body = m->op->body;
    const keel_equilibrium *at = m->at;
    double step = keel_element_step(body, element, m->mode, STEP), moved[KEEL_ELEMENT_SIZE],
           product[KEEL_ELEMENT_SIZE] = {0};
    for (int side = -1; side <= 1; side += 2) {
        for (int i = 0; i < element->size; i++) moved[i] = m->motions[i] + side * step * m->mode[i];
        stiffness_at(m, element, &m->own->plan, moved, at->factors, product);
        for (int i = 0; i < element->size; i++)
            by_motion[element->motions[i]] += side * product[i] / (2 * step);
        if (!keel_nonlinear_feels(m->op, m->own, at->stage->rates)) continue;
        double change = side * 1e-3 * at->multiple;
        for (size_t c = 0; c < body->structure->case_count; c++)
            m->op->spare_factors[c] = at->factors[c] + change * at->stage->rates[c];
        seed->by_multiple +=
            stiffness_at(m, element, &m->own->plan, m->motions, m->op->spare_factors, product) / (2 * change);
    }
    keel_element_function function = {.compute = compute_stiffness, .context = m, .size = 1};
    keel_element_credit(body, element, keel_adjoint_dependences(m->op, m->own), &function, gradient);
}

/* The seed holds its share of the multiple, and loses as much of the stiffness over its slope along the path.
 */
static keel_status seed_bifurcation(const keel_path *path, keel_adjoint *adjoint, const double *mode,
                                    keel_path_seed *seed, double *gradient, keel_error *err)
{
    keel_nonlinear *op = keel_newton_operator(path->newton);
    const keel_unknowns *unknowns = &op->body->unknowns;
    size_t length = unknowns->motion_count, inputs = op->body->input_count;
    double *by_motion = KEEL_NEW(path->arena, double, 3 * length + inputs);
    KEEL_TRY(keel_arena_check(path->arena, err));
    double *motions = by_motion + length, *shape = motions + length, *by_input = shape + length;
    keel_path_seed stiffness = {0};
    keel_nonlinear_motions(op, seed->at->unknowns, seed->at->factors, motions);
    keel_unknowns_expand(unknowns, mode, 1, shape);
    for (keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++) {
        modal_stiffness m = {.op = op, .adjoint = adjoint, .own = own, .at = seed->at};
        if (!keel_element_gather(&own->element, shape, m.mode)) continue;
        keel_element_gather(&own->element, motions, m.motions);
        keel_element_load_fields(op->body, own->element.cell);
        seed_element(&m, &own->element, &stiffness, by_motion, by_input);
    }
    for (int i = 0; i < unknowns->count; i++) shape[i] = seed->at->direction[i] / seed->at->slope;
    keel_nonlinear_motions(op, shape, seed->at->stage->rates, motions);
    double slope = stiffness.by_multiple + keel_dot(length, by_motion, motions);
    double factor = -seed->by_multiple / slope;
    for (size_t i = 0; i < length; i++) by_motion[i] *= factor;
    keel_axpy(inputs, factor, by_input, gradient);
    seed->by_motion = by_motion;
    seed->by_multiple += factor * stiffness.by_multiple;
    return KEEL_OK;
}

/* The damage is a plastic strain over an ultimate strain, which may be an input itself. */
static void seed_rupture(keel_nonlinear *op, const keel_path_end *end, bool seeks_collapse,
                         keel_path_seed seeds[2], double *gradient)
{
    size_t index;
    const keel_nonlinear_element *own;
    double per_strain =
        keel_nonlinear_damage(op, end->high->state, seeks_collapse, &index, &own) / end->high->state[index];
    keel_quantity ultimate = own->element.section->material.plastic.ultimate_strain;
    for (int i = 0; i < 2; i++) {
        double strain = keel_nonlinear_state_entry(own, seeds[i].at->state, index),
               factor = -end->ratio * seeds[i].by_multiple;
        seeds[i].state_entry = index;
        seeds[i].by_state_entry = strain != 0 ? factor * per_strain : 0;
        if (keel_varies(ultimate))
            keel_body_credit(op->body, ultimate.input, own->element.cell,
                             -factor * strain * per_strain * per_strain, gradient);
    }
}

bool keel_path_end_is_smooth(const keel_path_end *end)
{
    return end->ending != KEEL_PATH_BIFURCATION || end->share != 0;
}

/* The multiple is interpolated between two equilibria, where something passes a bound or has a peak. */
keel_status keel_path_end_gradient(const keel_path *path, keel_adjoint *adjoint, const keel_path_end *end,
                                   double *gradient, keel_error *err)
{
    keel_path_seed seeds[2] = {{.at = end->high, .by_multiple = end->share},
                               {.at = end->low, .by_multiple = 1 - end->share}};

    if (!end->high) return keel_path_gradient(path, adjoint, seeds + 1, 1, gradient, err);
    if (end->ending == KEEL_PATH_RUPTURE)
        seed_rupture(keel_newton_operator(path->newton), end, path->seeks_collapse, seeds, gradient);
    for (int i = 0; end->ending == KEEL_PATH_BIFURCATION && i < 2; i++)
        KEEL_TRY(seed_bifurcation(path, adjoint, end->mode, &seeds[i], gradient, err));
    return keel_path_gradient(path, adjoint, seeds, 2, gradient, err);
}
