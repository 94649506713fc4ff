/* What a FORM run does when it seems to have converged, has no gradient to follow, or cannot move. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/ray.h"
#include "reliability/design_point/search.h"

static const double WIDEST_STEP = 0.1, STEP_GROWTH = 30, FIRST_WIDE_STEP = 1e-3;
static const double SATURATED_RADIUS = 5; /* past it, a bounded law has all but reached its bound */
static const double STEEPENING = 8, FLATTENING = 0.01; /* of the slope since the start */
static const double RESTART_TOLERANCE = 0.02;
static const double NO_STEP = 2 * KEEL_SHORTFALL;
enum { MAX_RETREATS = 24, MAX_RESETS = 2, MAX_RESTARTS = 3, PROBE_PAIRS = 8, PROBE_SHELLS = 3 };

static keel_view view_of(const keel_form_team *team, const keel_form_run *run)
{
    return (keel_view){team->surface, run->output, run->state->start_g};
}

/** Whether g really changes sign across the point: it may only touch 0, or rest there. */
static keel_status check_crossing(keel_form_team *team, keel_form_run *run, bool *crosses, keel_error *err)
{
    size_t n = team->n;
    double reach = 10 * keel_run_surface_tolerance(team, run);
    double *pair = run->trial; /* and `trial_gradient`, which follows it */
    double g[2];
    for (size_t j = 0; j < n; j++) {
        pair[j] = run->u[j] - reach * run->alpha[j];
        pair[n + j] = run->u[j] + reach * run->alpha[j];
    }
    keel_view view = view_of(team, run);
    KEEL_TRY(keel_view_evaluate(&view, 2, pair, g, err));
    *crosses = g[0] > 0 && g[1] <= 0;
    return KEEL_OK;
}

/** Goes on from the boundary on the way to a nearer point where g has changed sign. */
static keel_status restart_at_witness(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    keel_view view = view_of(team, run);
    state->restarts++;
    KEEL_TRY(keel_view_pull_in(&view, RESTART_TOLERANCE, 1, run->witness, &state->witness_g, err));
    state->witness_radius = keel_norm(team->n, run->witness);
    keel_run_jump(team, run, run->witness, state->witness_g);
    return KEEL_OK;
}

/** A search with a loose tolerance gives the point that its last step leads to, if g is 0 there. */
static keel_status take_last_step(keel_form_team *team, keel_form_run *run, bool *landed, keel_error *err)
{
    keel_search_state *state = run->state;
    size_t n = team->n;
    double tolerance = keel_run_tolerance(team, run);
    *landed = keel_norm(n, run->direction) < NO_STEP;
    if (*landed) return KEEL_OK;
    keel_view view = view_of(team, run);
    double g;
    memcpy(run->trial, run->u, n * sizeof *run->u);
    keel_axpy(n, 1, run->direction, run->trial);
    KEEL_TRY(keel_view_evaluate(&view, 1, run->trial, &g, err));
    double noise = keel_team_is_grace(team) ? keel_grace_noise(team, run) : team->settings->noise;
    *landed = fabs(g) <= 0.1 * tolerance * state->slope + 4 * noise;
    if (!*landed) return KEEL_OK;
    memcpy(run->u, run->trial, n * sizeof *run->u);
    state->g = g;
    keel_axpy(n, g / state->slope, run->alpha, run->trial);
    if (fabs(state->beta) < 100 * tolerance) {
        state->beta = keel_dot(n, run->alpha, run->trial);
        return KEEL_OK;
    }
    state->beta = copysign(keel_norm(n, run->trial), state->beta);
    /* The step has turned u towards where the gradient will point. */
    for (size_t j = 0; j < n; j++) run->alpha[j] = run->gradient[j] != 0 ? run->trial[j] / state->beta : 0;
    double length = keel_norm(n, run->alpha);
    for (size_t j = 0; j < n; j++) run->alpha[j] /= length;
    return KEEL_OK;
}

keel_status keel_run_confirm(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    double slack = state->start_radius + 10 * keel_run_surface_tolerance(team, run);
    /* On the far side of a failure region the gradient points the wrong way, and beta has the wrong sign. */
    bool is_far_side = state->is_cold && state->beta * state->start_g < 0 && fabs(state->beta) > slack;
    if (is_far_side) {
        for (size_t j = 0; j < team->n; j++) run->trial[j] = 0.999 * run->u[j];
        keel_run_witness(team, run, run->trial, -1e-3 * copysign(state->slope * state->beta, state->start_g));
    }
    if (is_far_side || state->witness_radius < fabs(state->beta) - slack) {
        state->signs |= KEEL_SIGN_NEARER;
        if (state->restarts < MAX_RESTARTS) return restart_at_witness(team, run, err);
        state->stop = KEEL_FORM_STALLED;
        return KEEL_OK;
    }
    bool crosses = true;
    if (state->step > 0 || state->slope < FLATTENING * state->start_slope)
        KEEL_TRY(check_crossing(team, run, &crosses, err));
    bool landed = true;
    if (crosses && keel_run_ends_with_step(team, run)) KEEL_TRY(take_last_step(team, run, &landed, err));
    if (!landed) {
        run->phase = KEEL_LINE_TRYING;
        return KEEL_OK;
    }
    if (state->is_cold && state->slope > STEEPENING * state->start_slope)
        state->signs |= KEEL_SIGN_STATIONARY;
    state->stop = crosses ? KEEL_FORM_CONVERGED : KEEL_FORM_STALLED;
    return KEEL_OK;
}

/** Looks on growing spheres for a point where g is nearer to changing sign, and goes on from the best. */
static keel_status move_off(keel_form_team *team, keel_form_run *run, keel_form_stop otherwise,
                            keel_error *err)
{
    keel_search_state *state = run->state;
    size_t n = team->n;
    keel_view view = view_of(team, run);
    keel_rng rng = {keel_stream_create(0, "move off"), 0};
    double g[2 * PROBE_PAIRS];
    double *probes = KEEL_NEW(team->arena, double, n * 2 * PROBE_PAIRS);
    KEEL_TRY(keel_arena_check(team->arena, err));
    state->moved_off = true;
    state->signs |= KEEL_SIGN_STATIONARY;
    size_t count = n == 1 ? 2 : 2 * PROBE_PAIRS;
    for (int shell = 1; shell <= PROBE_SHELLS; shell++) {
        for (double *probe = probes; probe < probes + count * n; probe += 2 * n) {
            for (size_t j = 0; j < n; j++) probe[j] = keel_rng_normal(&rng);
            double scale = (2.0 * shell - 0.3) * fmax(1, sqrt((double)n) / 3) / keel_norm(n, probe);
            for (size_t j = 0; j < n; j++) {
                probe[j] *= scale;
                probe[n + j] = -probe[j];
            }
        }
        KEEL_TRY(keel_view_evaluate(&view, count, probes, g, err));
        size_t best = count;
        double least = keel_view_margin(&view, state->g) - 1e-3 * fabs(state->g);
        for (size_t i = 0; i < count; i++) {
            keel_run_witness(team, run, probes + i * n, g[i]);
            if (!(keel_view_margin(&view, g[i]) < least)) continue;
            least = keel_view_margin(&view, g[i]);
            best = i;
        }
        if (isfinite(state->witness_radius)) return restart_at_witness(team, run, err);
        if (best == count) continue;
        keel_run_jump(team, run, probes + best * n, g[best]);
        return KEEL_OK;
    }
    state->stop = otherwise;
    return KEEL_OK;
}

/** g has levelled off far out without changing sign: ends the run if it keeps that sign out to the cap. */
static keel_status try_cap(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    keel_view view = view_of(team, run);
    double cap = team->settings->max_beta;
    double scale = cap / keel_norm(team->n, run->u);
    double g;
    for (size_t j = 0; j < team->n; j++) run->trial[j] = scale * run->u[j];
    KEEL_TRY(keel_view_evaluate(&view, 1, run->trial, &g, err));
    keel_run_witness(team, run, run->trial, g);
    if (!(g * state->g > 0)) return KEEL_OK;
    state->stop = KEEL_FORM_BEYOND_CAP;
    state->beta = copysign(cap, g);
    return KEEL_OK;
}

static bool has_levelled_off(const keel_form_team *team, const keel_form_run *run)
{
    const keel_search_state *state = run->state;
    return state->has_previous && state->g * state->start_g > 0 && !isfinite(state->witness_radius) &&
           keel_norm(team->n, run->u) > SATURATED_RADIUS && state->slope < 1e-6 * fabs(state->g);
}

keel_status keel_run_recover_gradient(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    keel_form_stop otherwise =
        isnan(state->slope) || isnan(state->g) ? KEEL_FORM_NOT_A_NUMBER : KEEL_FORM_ZERO_GRADIENT;
    if (has_levelled_off(team, run)) KEEL_TRY(try_cap(team, run, err));
    if (state->stop != KEEL_FORM_NOT_RUN) return KEEL_OK;
    if (state->has_previous && state->retreats < MAX_RETREATS) {
        state->retreats++;
        for (size_t j = 0; j < team->n; j++) run->u[j] = 0.5 * (run->u[j] + run->previous_u[j]);
        state->g_known = false;
        state->gradient_known = false;
        state->refresh_all = true;
        return KEEL_OK;
    }
    if (state->is_cold && !state->moved_off && isfinite(state->g)) return move_off(team, run, otherwise, err);
    state->stop = otherwise;
    return KEEL_OK;
}

/** Differences over a longer step see through noise. False if the step is at its widest. */
static bool widen_step(const keel_form_team *team, keel_form_run *run)
{
    keel_search_state *state = run->state;
    double step = state->step > 0 ? state->step : keel_difference_step(team->surface->precision);
    if (step >= WIDEST_STEP || keel_team_is_grace(team)) return false;
    state->step = fmin(fmax(STEP_GROWTH * step, FIRST_WIDE_STEP), WIDEST_STEP);
    state->signs |= KEEL_SIGN_ROUGH;
    state->start_slope = 0; /* it may have been noise */
    keel_run_jump(team, run, run->u, state->g);
    return true;
}

keel_status keel_run_recover_stall(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    /* The error of the gradient can hide the last of the descent. beta errs by the square of the residual. */
    double tolerance = keel_run_tolerance(team, run);
    if (fabs(state->g) <=
            keel_run_surface_tolerance(team, run) * fmin(state->slope, 10 * state->start_slope) &&
        fabs(state->g) <= 0.1 * fmax(tolerance, 1e-3) * state->slope &&
        state->residual <= fmax(tolerance, fmin(30 * tolerance, 0.03)) && team->settings->tolerance == 0) {
        memset(run->direction, 0, team->n * sizeof *run->direction);
        return keel_run_confirm(team, run, err);
    }
    if (has_levelled_off(team, run)) KEEL_TRY(try_cap(team, run, err));
    if (state->stop != KEEL_FORM_NOT_RUN) return KEEL_OK;
    bool relied_on_memory = state->has_previous && (state->quasi_newton || keel_team_is_grace(team));
    if (relied_on_memory && state->resets < MAX_RESETS) {
        state->resets++;
        keel_run_jump(team, run, run->u, state->g);
        state->gradient_known = !keel_team_is_grace(team);
        return KEEL_OK;
    }
    if (state->step == 0) KEEL_TRY(keel_run_try_kink(team, run, err));
    if (state->stop != KEEL_FORM_NOT_RUN) return KEEL_OK;
    bool is_local_minimum = state->slope < 1e-2 * fabs(state->g);
    if (!is_local_minimum && widen_step(team, run)) return KEEL_OK;
    if (state->is_cold && isfinite(state->witness_radius) && state->restarts == 0 &&
        fabs(state->g) > state->slope * RESTART_TOLERANCE)
        return restart_at_witness(team, run, err);
    if (state->is_cold && !state->moved_off && !isfinite(state->witness_radius))
        return move_off(team, run, KEEL_FORM_STALLED, err);
    state->stop = KEEL_FORM_STALLED;
    return KEEL_OK;
}
