/* The direction of a FORM step. Along the gradient it is Newton's step to g = 0. In the tangent plane it is
 * that of HL-RF (Rackwitz and Fiessler, 1978) or, for SQP, that of a reduced Hessian kept by limited-memory
 * BFGS (Nocedal, 1980). iHLRF turns to the latter when curvature makes it slow. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/search.h"

static const double LONGEST_STEP = 10; /* unless the point is already farther out than this */
/* Limits on the stiffness 1 + beta kappa along a step: 1 for a plane, and negative near a saddle point. */
static const double SOFTEST = 0.05, SADDLE_STIFFNESS = 0.2;
static const double CONCAVE_STIFFNESS = 0.5, CONVEX_STIFFNESS = 3;
static const double SLOW_RATE = 0.1;

static void project(size_t n, const double *alpha, double *vector)
{
    keel_axpy(n, -keel_dot(n, alpha, vector), alpha, vector);
}

static void remember_pair(size_t n, keel_form_run *run, const double *move, const double *turn)
{
    keel_search_state *state = run->state;
    if (state->pair_count == KEEL_SECANT_PAIRS) {
        state->pair_count--;
        memmove(run->moves, run->moves + n, (size_t)state->pair_count * n * sizeof *move);
        memmove(run->turns, run->turns + n, (size_t)state->pair_count * n * sizeof *move);
    }
    memcpy(run->moves + (size_t)state->pair_count * n, move, n * sizeof *move);
    memcpy(run->turns + (size_t)state->pair_count * n, turn, n * sizeof *move);
    state->pair_count++;
}

/** The residual is u - beta alpha(u), so a step along the surface shows its curvature at no cost. */
static void learn_curvature(const keel_form_team *team, keel_form_run *run)
{
    keel_search_state *state = run->state;
    size_t n = team->n;
    double *move = run->trial;
    double *turn = run->direction;
    for (size_t j = 0; j < n; j++) {
        move[j] = run->u[j] - run->previous_u[j];
        turn[j] = move[j] - state->beta * (run->alpha[j] - run->previous_alpha[j]);
    }
    double whole = keel_norm(n, move);
    project(n, run->alpha, move);
    project(n, run->alpha, turn);
    double length = keel_norm(n, move);
    if (!(length > 0.7 * whole) ||
        length < (keel_team_is_grace(team) ? 3 : 0.1) * keel_run_tolerance(team, run))
        return;
    double stiffness = keel_dot(n, move, turn) / (length * length);
    if (length > 3 * keel_run_tolerance(team, run) && fabs(state->g) < 0.3 * state->slope) {
        if (stiffness < CONCAVE_STIFFNESS) state->signs |= KEEL_SIGN_CONCAVE;
        state->signs &= ~(unsigned)KEEL_SIGN_CONVEX;
        if (stiffness > CONVEX_STIFFNESS) state->signs |= KEEL_SIGN_CONVEX;
    }
    if (stiffness < SOFTEST) {
        /* Damping keeps the Hessian positive (Powell, 1978), so that steps lead away from a saddle point. */
        double share = (1 - (stiffness > 0 ? SOFTEST : SADDLE_STIFFNESS)) / (1 - stiffness);
        for (size_t j = 0; j < n; j++) turn[j] = share * turn[j] + (1 - share) * move[j];
    }
    remember_pair(n, run, move, turn);
}

/** Multiplies `vector` by the inverse of the reduced Hessian. */
static void apply_inverse_hessian(size_t n, const keel_form_run *run, double *vector)
{
    double weights[KEEL_SECANT_PAIRS];
    size_t pairs = (size_t)run->state->pair_count;
    for (size_t k = pairs; k-- > 0;) {
        const double *move = run->moves + k * n;
        const double *turn = run->turns + k * n;
        weights[k] = keel_dot(n, move, vector) / keel_dot(n, move, turn);
        keel_axpy(n, -weights[k], turn, vector);
    }
    for (size_t k = 0; k < pairs; k++) {
        const double *move = run->moves + k * n;
        const double *turn = run->turns + k * n;
        keel_axpy(n, weights[k] - keel_dot(n, turn, vector) / keel_dot(n, move, turn), move, vector);
    }
    project(n, run->alpha, vector);
}

/** The share of the direction that keeps the step short enough, and inside the cap on beta. */
static double first_length(const keel_form_team *team, const keel_form_run *run)
{
    size_t n = team->n;
    double radius = keel_norm(n, run->u);
    double size = keel_norm(n, run->direction);
    double distance = fmin(size, fmax(LONGEST_STEP, 2 * radius));
    double cap = team->settings->max_beta;
    if (radius < 0.999 * cap && !(run->state->witness_radius < cap)) {
        double along = keel_dot(n, run->u, run->direction) / size;
        distance = fmin(distance, sqrt(along * along + cap * cap - radius * radius) - along);
    }
    if (keel_run_tests_linearity(run) && distance == size && size > 1) distance -= KEEL_SHORTFALL;
    return size > 0 ? distance / size : 1;
}

void keel_run_plan_step(const keel_form_team *team, keel_form_run *run)
{
    keel_search_state *state = run->state;
    size_t n = team->n;
    if (state->has_previous) {
        learn_curvature(team, run);
        if (state->pair_count > 0 && state->residual > SLOW_RATE * state->previous_residual)
            state->quasi_newton = true;
    }
    double *direction = run->direction;
    for (size_t j = 0; j < n; j++) direction[j] = -run->u[j];
    project(n, run->alpha, direction);
    if (state->quasi_newton) {
        apply_inverse_hessian(n, run, direction);
        double size = keel_norm(n, direction);
        double longest = fmax(state->residual, 0.5 * keel_norm(n, run->u));
        for (size_t j = 0; j < n && size > longest; j++) direction[j] *= longest / size;
    }
    keel_axpy(n, state->g / state->slope, run->alpha, direction);
    run->length = first_length(team, run);
    run->trials = 0;
    run->phase = KEEL_LINE_TRYING;
}
