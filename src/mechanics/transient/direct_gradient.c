/* The adjoint of the steps as they were taken. With multipliers m of the equation of each step, those of its
 * R and C v are d = (1 + alpha) m - alpha m_after. */
#include <math.h>
#include <string.h>

#include "mechanics/transient/direct.h"
#include "numeric/dense.h"

static const double ALPHA = KEEL_HHT_ALPHA, BETA = KEEL_HHT_BETA, GAMMA = KEEL_HHT_GAMMA;

typedef struct {
    keel_direct *direct;
    keel_nonlinear *op;
    keel_adjoint *adjoint;
    keel_arena *arena;
    keel_recovery *recovery;
    size_t size, length, count;
    double *by_u, *by_v, *by_a, *m, *d, *load_rate; /* on the unknowns; the first three of the later steps */
    double *motions, *by_motion, *by_force, *nodal_d, *left, *right; /* nodal */
    double *multipliers, *by_before, *after;                         /* states */
    double *load_weights;                                            /* nodal, by case */
    double *by_factor;                                               /* [amplitude][instant] */
    double *rates, *own_gradient;
    double by_mass, by_stiffness;
    double *gradient;
    keel_error *err;
} sweep;

static double *expand(const sweep *s, const double *values, double *nodal)
{
    memset(nodal, 0, s->length * sizeof *nodal);
    keel_unknowns_expand(&s->op->body->unknowns, values, 1, nodal);
    return nodal;
}

/* Its derivatives by the inputs go to s->own_gradient. */
static keel_status make_seed(sweep *s, const keel_equilibrium *at, keel_path_seed *seed)
{
    memset(s->own_gradient, 0, s->op->body->input_count * sizeof(double));
    keel_direct_read(s->direct, s->recovery, at);
    KEEL_TRY(keel_path_seed_output(s->arena, s->direct->reader, s->adjoint, s->recovery, at, seed,
                                   s->own_gradient, s->err));
    if (!s->recovery->output->references) return KEEL_OK;
    double *by_motion = keel_copy(s->arena, seed->by_motion, s->length, sizeof *by_motion);
    KEEL_TRY(keel_arena_check(s->arena, s->err));
    keel_recovery_spread_relative(s->recovery, 1, by_motion);
    seed->by_motion = by_motion;
    return KEEL_OK;
}

/* A reaction, or a force inside a member, follows a load at fixed motions too. */
static void seed_factors(sweep *s, keel_instant *instant, size_t index, double weight)
{
    const keel_time_history *history = s->direct->motion->history;
    for (size_t k = 0; k < history->amplitude_count; k++) {
        double *factor = &instant->at.factors[history->amplitudes[k].load_case], centre = *factor,
               step = 1e-6 * (centre != 0 ? fabs(centre) : 1);
        for (int side = -1; side <= 1; side += 2) {
            *factor = centre + side * step;
            s->by_factor[k * s->count + index] +=
                weight * side * keel_direct_read(s->direct, s->recovery, &instant->at) / (2 * step);
        }
        *factor = centre;
    }
}

static keel_status seed_instant(sweep *s, keel_instant *instant, size_t index, double weight)
{
    memset(s->by_motion, 0, s->length * sizeof(double));
    memset(s->by_force, 0, s->length * sizeof(double));
    if (weight == 0) return KEEL_OK;
    keel_path_seed seed;
    seed_factors(s, instant, index, weight);
    KEEL_TRY(make_seed(s, &instant->at, &seed));
    keel_axpy(s->op->body->input_count, weight, s->own_gradient, s->gradient);
    if (seed.by_motion) keel_axpy(s->length, weight, seed.by_motion, s->by_motion);
    if (seed.by_force) keel_axpy(s->length, weight, seed.by_force, s->by_force);
    if (seed.by_before) keel_axpy(s->op->state_size, weight, seed.by_before, s->by_before);
    return KEEL_OK;
}

/* The tangent with which a step ended, and the fall of its residual by the factor of one case. */
static keel_status revisit(sweep *s, const keel_instant *instant, size_t load_case)
{
    keel_direct *direct = s->direct;
    memset(s->rates, 0, s->op->body->structure->case_count * sizeof(double));
    if (load_case != KEEL_NONE) s->rates[load_case] = 1;
    keel_nonlinear_begin(s->op, instant->at.state, s->after);
    bool is_valid =
        keel_nonlinear_evaluate(s->op, &(keel_evaluation){.unknowns = instant->at.unknowns,
                                                          .factors = instant->at.factors,
                                                          .before = instant->at.previous->state,
                                                          .after = s->after,
                                                          .residual = direct->product,
                                                          .tangent = direct->tangent,
                                                          .skew = direct->skew,
                                                          .rates = load_case != KEEL_NONE ? s->rates : NULL,
                                                          .load_rate = s->load_rate});
    return is_valid ? KEEL_OK
                    : keel_fail(s->err, KEEL_ERR_ANALYSIS, "an element cannot be evaluated in its history");
}

/* out += factor * matrix * vector */
static void add_product(const sweep *s, double factor, const double *matrix, const double *vector,
                        double *out)
{
    keel_sparse_multiply(s->op->pattern, matrix, vector, s->direct->product);
    keel_axpy(s->size, factor, s->direct->product, out);
}

/* Replaces m, fills d, and takes the derivatives by u, v and a to the instant before. */
static keel_status solve_multipliers(sweep *s, double h)
{
    keel_direct *direct = s->direct;
    double *right = direct->right;
    for (size_t i = 0; i < s->size; i++) s->d[i] = -ALPHA * s->m[i];
    keel_unknowns_reduce(&s->op->body->unknowns, s->by_motion, right, 1);
    add_product(s, 1, direct->tangent, s->d, right);
    if (direct->skew) add_product(s, -1, direct->skew, s->d, right);
    add_product(s, 1, direct->damping, s->d, s->by_v);
    for (size_t i = 0; i < s->size; i++)
        right[i] = -(right[i] + s->by_u[i] + (s->by_a[i] + GAMMA * h * s->by_v[i]) / (BETA * h * h));
    KEEL_TRY(keel_tangent_solve(direct->solver, true, right, s->m, s->err));
    keel_axpy(s->size, 1 + ALPHA, s->m, s->d);
    add_product(s, 1 + ALPHA, direct->damping, s->m, s->by_v);
    add_product(s, 1, direct->motion->mass, s->m, s->by_a);
    for (size_t i = 0; i < s->size; i++) {
        double by_v = s->by_v[i], by_a = s->by_a[i] + GAMMA * h * by_v;
        s->by_u[i] = -by_a / (BETA * h * h);
        s->by_v[i] = by_v - by_a / (BETA * h);
        s->by_a[i] = h * (1 - GAMMA) * by_v - (0.5 / BETA - 1) * by_a;
    }
    return KEEL_OK;
}

static double form(const sweep *s, const double *matrix, const double *velocities)
{
    keel_sparse_multiply(s->op->pattern, matrix, velocities, s->direct->product);
    return keel_dot(s->size, s->d, s->direct->product);
}

static void credit_inertia(sweep *s, const keel_instant *instant)
{
    const keel_motion *motion = s->direct->motion;
    s->by_mass += form(s, motion->mass, instant->velocities);
    s->by_stiffness += form(s, motion->dynamics->statics->stiffness, instant->velocities) -
                       (motion->has_links ? form(s, motion->undamped, instant->velocities) : 0);
    if (!motion->matrices_vary) return;
    keel_form_slopes(motion->body,
                     &(keel_form){.kind = KEEL_MASS_MATRIX,
                                  .factor = 1,
                                  .left = expand(s, s->m, s->left),
                                  .right = expand(s, instant->accelerations, s->right)},
                     s->gradient);
    keel_motion_damping_slopes(motion, 1, expand(s, s->d, s->left), expand(s, instant->velocities, s->right),
                               s->gradient);
}

static bool is_felt(const sweep *s, size_t load_case)
{
    for (size_t i = 0; i < s->op->element_count; i++)
        if (s->op->elements[i].cases >> load_case % 64 & 1) return true;
    return false;
}

static keel_status credit_factors(sweep *s, const keel_instant *instant, size_t index)
{
    const keel_time_history *history = s->direct->motion->history;
    for (size_t k = 0; k < history->amplitude_count; k++) {
        if (!keel_amplitude_varies(&history->amplitudes[k])) continue;
        size_t c = history->amplitudes[k].load_case;
        bool acts_inside = !s->direct->is_linear && is_felt(s, c) &&
                           keel_norm(s->op->body->structure->case_count, instant->at.factors) > 0;
        double *slope = &s->by_factor[k * s->count + index];
        if (acts_inside) KEEL_TRY(revisit(s, instant, c));
        if (acts_inside) *slope += keel_adjoint_by_factor(s->adjoint, s->rates);
        *slope -= keel_dot(s->size, s->d, acts_inside ? s->load_rate : s->direct->loads + k * s->size);
    }
    return KEEL_OK;
}

static keel_status step_back(sweep *s, keel_instant *instant, size_t index, double weight)
{
    keel_direct *direct = s->direct;
    /* A linear structure has no state, and its elements matter only if they vary or a reaction is read. */
    bool needs_elements = !direct->is_linear || direct->motion->matrices_vary || weight != 0;
    KEEL_TRY(seed_instant(s, instant, index, weight));
    if (!direct->is_linear) KEEL_TRY(revisit(s, instant, KEEL_NONE));
    if (!direct->is_linear || direct->factored_step != instant->step)
        KEEL_TRY(keel_direct_factor(direct, instant->step, s->err));
    if (needs_elements) {
        keel_nonlinear_motions(s->op, instant->at.unknowns, instant->at.factors, s->motions);
        keel_adjoint_open(s->adjoint, &(keel_converged_step){.motions = s->motions,
                                                             .factors = instant->at.factors,
                                                             .before = instant->at.previous->state,
                                                             .after = instant->at.state,
                                                             .multipliers = s->multipliers});
        keel_adjoint_by_motion(s->adjoint, weight != 0 ? s->by_force : NULL, s->by_motion);
    }
    KEEL_TRY(solve_multipliers(s, instant->step));
    credit_inertia(s, instant);
    KEEL_TRY(credit_factors(s, instant, index));
    keel_axpy(s->length, 1, s->by_force, expand(s, s->d, s->nodal_d));
    if (needs_elements) keel_adjoint_close(s->adjoint, s->nodal_d, NULL, s->gradient);
    if (weight != 0) {
        keel_axpy(s->op->state_size, 1, s->by_before, s->multipliers);
        memset(s->by_before, 0, s->op->state_size * sizeof(double));
    }
    for (size_t c = 0; c < s->op->body->structure->case_count; c++)
        if (instant->at.factors[c] != 0)
            keel_axpy(s->length, -instant->at.factors[c], s->nodal_d, s->load_weights + c * s->length);
    return KEEL_OK;
}

/* Through the motions and the state at rest, and the output itself if it is read there. */
static keel_status credit_preload(sweep *s, const keel_path *path, const keel_equilibrium *start,
                                  double weight)
{
    const keel_unknowns *unknowns = &s->op->body->unknowns;
    memset(s->by_motion, 0, s->length * sizeof(double));
    for (size_t i = 0; i < s->size; i++)
        if (unknowns->motions[i] != KEEL_NONE) s->by_motion[unknowns->motions[i]] = s->by_u[i];
    keel_path_seed seed = {.at = start, .by_motion = s->by_motion, .by_after = s->multipliers};
    KEEL_TRY(keel_path_gradient(path, s->adjoint, &seed, 1, s->gradient, s->err));
    if (weight == 0) return KEEL_OK;
    KEEL_TRY(make_seed(s, start, &seed));
    KEEL_TRY(keel_path_gradient(path, s->adjoint, &seed, 1, s->own_gradient, s->err));
    keel_axpy(s->op->body->input_count, weight, s->own_gradient, s->gradient);
    return KEEL_OK;
}

static keel_status run_sweep(sweep *s, const keel_path *path, const keel_equilibrium *start,
                             const keel_instants *instants)
{
    keel_direct *direct = s->direct;
    const keel_motion *motion = direct->motion;
    keel_instant *const *kept = direct->instants.data;
    KEEL_TRY(keel_statics_assemble(motion->dynamics->statics, s->err));
    for (size_t n = s->count - 1; n > 0; n--)
        KEEL_TRY(step_back(s, kept[n], n, n >= instants->first ? instants->weights[n - instants->first] : 0));
    for (size_t c = 0; c < motion->body->structure->case_count; c++)
        keel_work_slopes(motion->body, c, 1, s->load_weights + c * s->length, s->gradient);
    keel_motion_credit_rayleigh(motion, s->by_mass, s->by_stiffness, s->left, s->gradient);
    for (size_t k = 0; k < motion->history->amplitude_count; k++)
        KEEL_TRY(keel_amplitude_slopes(s->arena, &motion->history->amplitudes[k], s->count,
                                       direct->times.data, s->by_factor + k * s->count, motion->input_count,
                                       s->gradient, s->err));
    return start ? credit_preload(s, path, start, instants->first == 0 ? instants->weights[0] : 0) : KEEL_OK;
}

keel_status keel_direct_gradient(keel_direct *direct, const keel_path *path, keel_adjoint *adjoint,
                                 const keel_equilibrium *start, size_t recovery,
                                 const keel_instants *instants, double *gradient, keel_error *err)
{
    keel_arena *arena = keel_arena_child(direct->arena);
    keel_nonlinear *op = direct->op;
    size_t length = op->body->unknowns.motion_count, cases = op->body->structure->case_count,
           count = instants->first + instants->count;
    sweep s = {.direct = direct,
               .op = op,
               .adjoint = adjoint,
               .arena = arena,
               .recovery = direct->recoveries[recovery],
               .size = direct->size,
               .length = length,
               .count = count,
               .load_weights = KEEL_NEW(arena, double, (cases * length)),
               .by_factor = KEEL_NEW(arena, double, direct->motion->history->amplitude_count *count),
               .rates = KEEL_NEW(arena, double, cases),
               .own_gradient = KEEL_NEW(arena, double, op->body->input_count),
               .gradient = gradient,
               .err = err};
    double **reduced[] = {&s.by_u, &s.by_v, &s.by_a, &s.m, &s.d, &s.load_rate},
           **nodal[] = {&s.motions, &s.by_motion, &s.by_force, &s.nodal_d, &s.left, &s.right},
           **states[] = {&s.multipliers, &s.by_before, &s.after};
    for (size_t i = 0; i < sizeof reduced / sizeof *reduced; i++)
        *reduced[i] = KEEL_NEW(arena, double, s.size);
    for (size_t i = 0; i < sizeof nodal / sizeof *nodal; i++) *nodal[i] = KEEL_NEW(arena, double, length);
    for (size_t i = 0; i < sizeof states / sizeof *states; i++)
        *states[i] = KEEL_NEW(arena, double, op->state_size + 1);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_status status = run_sweep(&s, path, start, instants);
    keel_arena_destroy(arena);
    return status;
}
