/* The driver of FORM: each iteration takes the gradients of all runs, tests them, and moves those that go on.
 */
#include "reliability/design_point/form.h"

#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "numeric/dense.h"
#include "reliability/design_point/search.h"

static const double DEFAULT_TOLERANCE = 1e-4;
static const double ECONOMICAL_TOLERANCE = 2e-3;
static const double GRACE_TOLERANCE = 0.03;
static const double MERGING_DISTANCE = 0.15;
static const double NUDGE = 0.06;     /* of a cold start along each axis, at most */
static const double NUDGE_NORM = 0.3; /* and in all */
static const double IDLE_MOVE = 0.1;
enum { MAX_IDLE_ITERATIONS = 6, KEPT_ROWS = 6 + 2 * KEEL_SECANT_PAIRS + KEEL_GRACE_ROWS, WORK_ROWS = 3 };

keel_design_point *keel_design_points_create(keel_arena *arena, size_t count, size_t dimension)
{
    keel_design_point *points = KEEL_NEW(arena, keel_design_point, count);
    double *vectors = KEEL_NEW(arena, double, 3 * count * dimension);
    if (!points || !vectors) return NULL;
    for (size_t k = 0; k < count; k++) {
        double *own = vectors + 3 * k * dimension;
        points[k] = (keel_design_point){
            .output = k, .beta = NAN, .u = own, .gradient = own + dimension, .alpha = own + 2 * dimension};
    }
    return points;
}

void keel_design_point_assign(keel_design_point *target, const keel_design_point *source, size_t dimension)
{
    keel_design_point copy = *source;
    copy.u = memmove(target->u, source->u, dimension * sizeof(double));
    copy.gradient = memmove(target->gradient, source->gradient, dimension * sizeof(double));
    copy.alpha = memmove(target->alpha, source->alpha, dimension * sizeof(double));
    *target = copy;
}

/** The finite-difference step of a run, or 0 while its gradients are exact. */
static double difference_step(const keel_form_team *team, const keel_form_run *run)
{
    const keel_search_state *state = run->state;
    if (state->step > 0) return state->step;
    if (team->settings->exact) return 0;
    double precision = team->surface->precision;
    if (team->settings->noise > 0 && isfinite(state->start_g))
        precision =
            fmax(precision, team->settings->noise / (fabs(state->start_g) + team->settings->noise) / 3);
    return keel_difference_step(precision);
}

double keel_run_tolerance(const keel_form_team *team, const keel_form_run *run)
{
    if (team->settings->tolerance > 0 && run->state->step == 0) return team->settings->tolerance;
    double wanted = team->settings->economical ? ECONOMICAL_TOLERANCE : DEFAULT_TOLERANCE;
    if (team->settings->algorithm == KEEL_FORM_GRACE) wanted = GRACE_TOLERANCE;
    if (team->settings->tolerance > 0) wanted = team->settings->tolerance;
    return keel_team_is_grace(team) ? wanted : fmax(wanted, difference_step(team, run));
}

double keel_run_surface_tolerance(const keel_form_team *team, const keel_form_run *run)
{
    double tolerance = keel_run_tolerance(team, run);
    double noise = 2 * team->settings->noise / run->state->slope;
    if (keel_run_ends_with_step(team, run)) return fmax(tolerance, noise);
    return fmax(fmax(fmin(tolerance, DEFAULT_TOLERANCE), 0.1 * tolerance), noise);
}

void keel_run_witness(const keel_form_team *team, keel_form_run *run, const double *u, double g)
{
    keel_search_state *state = run->state;
    if (!state->is_cold || !(state->start_g > 0 ? g <= 0 : g > 0)) return;
    double radius = keel_norm(team->n, u);
    if (radius >= state->witness_radius) return;
    state->witness_radius = radius;
    state->witness_g = g;
    memcpy(run->witness, u, team->n * sizeof *u);
}

void keel_run_jump(const keel_form_team *team, keel_form_run *run, const double *u, double g)
{
    keel_search_state *state = run->state;
    memmove(run->u, u, team->n * sizeof *u);
    state->g = g;
    state->g_known = true;
    state->gradient_known = false;
    state->has_previous = false;
    state->refresh_all = true;
    state->pair_count = 0;
    state->idle_iterations = 0;
    state->best_error = INFINITY;
}

/** A small offset with no symmetry among its coordinates. */
static void nudge(size_t n, double *u)
{
    const double golden = 0.6180339887498949;
    double size = fmin(NUDGE, NUDGE_NORM / sqrt((double)n));
    for (size_t j = 0; j < n; j++) {
        double share = fmod(golden * (double)(j + 1), 1);
        u[j] = size * (0.4 + 0.6 * share) * (fmod(M_SQRT2 * (double)j, 1) < 0.4 ? 1 : -1);
    }
}

static void begin(const keel_form_team *team, keel_form_run *run, const double *start)
{
    size_t n = team->n;
    bool is_cold = !start || !keel_all_finite(n, start) || keel_norm(n, start) == 0;
    *run->state = (keel_search_state){.iterations = run->state->iterations,
                                      .beta = NAN,
                                      .is_cold = is_cold,
                                      .start_g = NAN,
                                      .witness_radius = INFINITY,
                                      .best_error = INFINITY,
                                      .quasi_newton = team->settings->algorithm != KEEL_FORM_IHLRF};
    for (size_t j = 0; j < n; j++) run->u[j] = is_cold ? 0 : start[j];
    if (is_cold && team->settings->break_symmetry) nudge(n, run->u);
    run->state->start_radius = keel_norm(n, run->u);
}

static const keel_datatype search_type =
    KEEL_STRUCT(keel_search_state,
                KEEL_MEMBERS(keel_search_state, stop, signs, iterations, g, slope, beta, residual, g_known),
                KEEL_MEMBERS(keel_search_state, gradient_known, is_cold, start_g, start_slope, start_radius,
                             has_previous, previous_g, previous_beta),
                KEEL_MEMBERS(keel_search_state, previous_residual, witness_g, witness_radius, step,
                             best_error, idle_iterations, retreats, resets),
                KEEL_MEMBERS(keel_search_state, restarts, moved_off, quasi_newton, pair_count,
                             has_derivatives, refresh_all));

static void lay_out(const keel_form_team *team, keel_form_run *run, double *kept, double *work)
{
    size_t n = team->n;
    double **rows[] = {&run->u,          &run->gradient,       &run->alpha,
                       &run->previous_u, &run->previous_alpha, &run->witness};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++, kept += n) *rows[k] = kept;
    run->moves = kept;
    run->turns = run->moves + KEEL_SECANT_PAIRS * n;
    run->derivatives = run->turns + KEEL_SECANT_PAIRS * n;
    run->direction = work;
    run->trial = work + n;
    run->trial_gradient = work + 2 * n;
}

static bool goes_on(const keel_form_run *run)
{
    return run->state->stop == KEEL_FORM_NOT_RUN;
}

/** Evaluates the runs that lack a value or, `with_gradient`, a gradient. */
static keel_status evaluate(keel_form_team *team, bool with_gradient, keel_error *err)
{
    size_t size = 0;
    for (size_t k = 0; k < team->count; k++) {
        keel_form_run *run = &team->runs[k];
        const keel_search_state *state = run->state;
        if (goes_on(run) && !(with_gradient ? state->gradient_known : state->g_known))
            team->queries[size++] = (keel_query){run->output,
                                                 run->u,
                                                 state->g,
                                                 state->g_known,
                                                 with_gradient ? run->gradient : NULL,
                                                 difference_step(team, run)};
    }
    KEEL_TRY(keel_surface_query(team->surface, team->settings->exact, size, team->queries, err));
    size = 0;
    for (size_t k = 0; k < team->count; k++) {
        keel_search_state *state = team->runs[k].state;
        if (!goes_on(&team->runs[k]) || (with_gradient ? state->gradient_known : state->g_known)) continue;
        state->g = team->queries[size++].g;
        state->g_known = true;
        state->gradient_known = with_gradient;
        if (isnan(state->start_g)) state->start_g = state->g;
    }
    return KEEL_OK;
}

static keel_status take_gradients(keel_form_team *team, keel_error *err)
{
    /* Steps that are sized by the error of g need its value first. */
    if (keel_team_is_grace(team) || (team->settings->noise > 0 && !team->settings->exact))
        KEEL_TRY(evaluate(team, false, err));
    return keel_team_is_grace(team) ? keel_grace_gradients(team, err) : evaluate(team, true, err);
}

/** The tangent plane at u. False if the gradient gives none. */
static bool linearise(const keel_form_team *team, keel_form_run *run)
{
    keel_search_state *state = run->state;
    size_t n = team->n;
    state->slope = keel_all_finite(n, run->gradient) ? keel_norm(n, run->gradient) : NAN;
    if (!isfinite(state->g / state->slope) || !isfinite(state->slope)) return false;
    for (size_t j = 0; j < n; j++) run->alpha[j] = (0 - run->gradient[j]) / state->slope;
    double along = keel_dot(n, run->alpha, run->u);
    state->beta = along + state->g / state->slope;
    memcpy(run->trial, run->u, n * sizeof *run->u);
    keel_axpy(n, -along, run->alpha, run->trial);
    state->residual = keel_norm(n, run->trial);
    if (state->start_slope == 0) state->start_slope = state->slope;
    return true;
}

static bool has_converged(const keel_form_team *team, const keel_form_run *run)
{
    const keel_search_state *state = run->state;
    double tolerance = keel_run_surface_tolerance(team, run);
    /* The second scale keeps a pole or a jump, where the slope is huge, from passing for g = 0. */
    double scale = fmin(state->slope, 10 * fmax(fabs(state->start_g), state->start_slope));
    return fabs(state->g) <= tolerance * scale && state->residual <= keel_run_tolerance(team, run);
}

static bool is_beyond_cap(const keel_form_team *team, const keel_form_run *run)
{
    const keel_search_state *state = run->state;
    double cap = team->settings->max_beta;
    return keel_norm(team->n, run->u) >= 0.999 * cap && fabs(state->beta) > cap &&
           state->beta * state->g > 0 && !(state->witness_radius < cap);
}

/** True once several short steps in a row have brought the run no nearer to convergence. */
static bool is_idling(const keel_form_team *team, keel_form_run *run)
{
    keel_search_state *state = run->state;
    double error = hypot(state->g / state->slope, state->residual);
    if (!state->has_previous || keel_distance(team->n, run->u, run->previous_u) > IDLE_MOVE ||
        error < 0.7 * state->best_error) {
        state->best_error = error;
        state->idle_iterations = 0;
    } else {
        state->idle_iterations++;
    }
    return state->idle_iterations >= MAX_IDLE_ITERATIONS;
}

static bool merges(const keel_form_team *team, keel_form_run *run)
{
    size_t n = team->n;
    if (keel_norm(n, run->direction) > 4 * MERGING_DISTANCE) return false;
    memcpy(run->trial, run->u, n * sizeof *run->u);
    keel_axpy(n, 1, run->direction, run->trial);
    for (size_t k = 0; k < team->settings->known_count; k++) {
        const keel_design_point *known = &team->settings->known[k];
        if (known->output != run->output || keel_distance(n, known->u, run->trial) > MERGING_DISTANCE)
            continue;
        keel_design_point_assign(
            &(keel_design_point){.u = run->u, .gradient = run->gradient, .alpha = run->alpha}, known, n);
        *run->state = (keel_search_state){KEEL_FORM_CONVERGED, known->signs, run->state->iterations, known->g,
                                          known->slope,        known->beta};
        run->phase = KEEL_LINE_IDLE;
        return true;
    }
    return false;
}

static keel_status examine(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    keel_search_state *state = run->state;
    state->iterations++;
    if (!linearise(team, run)) {
        if (state->is_cold || state->has_previous) return keel_run_recover_gradient(team, run, err);
        begin(team, run, NULL);
        return KEEL_OK;
    }
    if (is_beyond_cap(team, run)) {
        state->stop = KEEL_FORM_BEYOND_CAP;
        state->signs &= ~(unsigned)KEEL_SIGN_LINEAR;
        if (state->has_previous && fabs(state->beta - state->previous_beta) < 1e-5 * fabs(state->beta))
            state->signs |= KEEL_SIGN_LINEAR;
        return KEEL_OK;
    }
    keel_run_plan_step(team, run);
    if (merges(team, run)) return KEEL_OK;
    if (has_converged(team, run)) {
        run->phase = KEEL_LINE_IDLE;
        KEEL_TRY(keel_run_confirm(team, run, err));
    }
    if (run->phase == KEEL_LINE_TRYING && is_idling(team, run)) run->phase = KEEL_LINE_FAILED;
    return KEEL_OK;
}

static keel_status iterate(keel_form_team *team, keel_error *err)
{
    KEEL_TRY(take_gradients(team, err));
    for (size_t k = 0; k < team->count; k++) {
        team->runs[k].phase = KEEL_LINE_IDLE;
        if (goes_on(&team->runs[k])) KEEL_TRY(examine(team, &team->runs[k], err));
    }
    KEEL_TRY(keel_team_line_search(team, err));
    for (size_t k = 0; k < team->count; k++)
        if (team->runs[k].phase == KEEL_LINE_FAILED)
            KEEL_TRY(keel_run_recover_stall(team, &team->runs[k], err));
    return KEEL_OK;
}

/** The cap that keeps the team from a further iteration; KEEL_FORM_CONVERGED if no run needs one. */
static keel_form_stop obstacle(const keel_form_team *team)
{
    const keel_form_settings *settings = team->settings;
    for (size_t k = 0; k < team->count; k++) {
        if (!goes_on(&team->runs[k])) continue;
        if (team->runs[k].state->iterations >= settings->max_iterations) return KEEL_FORM_ITERATION_CAP;
        if (settings->call_limit > 0 && team->surface->analysis->calls.model >= settings->call_limit)
            return KEEL_FORM_CALL_CAP;
        return KEEL_FORM_NOT_RUN;
    }
    return KEEL_FORM_CONVERGED;
}

static void hand_back(const keel_form_team *team, const keel_form_run *run, keel_design_point *point)
{
    const keel_search_state *state = run->state;
    keel_design_point found = {run->output,       goes_on(run) ? obstacle(team) : state->stop,
                               state->beta,       state->g,
                               state->slope,      run->u,
                               run->gradient,     run->alpha,
                               state->iterations, state->signs};
    keel_design_point_assign(point, &found, team->n);
}

keel_status keel_form_search(keel_surface *surface, const keel_form_settings *settings, size_t count,
                             keel_design_point *points, keel_error *err)
{
    size_t n = surface->dimension;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    keel_form_settings usable = *settings;
    usable.exact = settings->exact && surface->gradient;
    keel_form_team team = {arena,
                           surface,
                           &usable,
                           n,
                           count,
                           KEEL_NEW(arena, keel_form_run, count),
                           KEEL_NEW(arena, keel_query, count)};
    keel_search_state *states = KEEL_NEW(arena, keel_search_state, count);
    double *vectors = KEEL_NEW(arena, double, count *KEPT_ROWS *n);
    double *work = KEEL_NEW(arena, double, count *WORK_ROWS *n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) {
        team.runs[k] = (keel_form_run){.output = points[k].output, .state = &states[k]};
        lay_out(&team, &team.runs[k], vectors + k * KEPT_ROWS * n, work + k * WORK_ROWS * n);
        begin(&team, &team.runs[k], points[k].u);
    }
    keel_kept kept[] = {KEEL_KEEP_AS("searches", states, count, &search_type),
                        KEEL_KEEP_ROWS("vectors", vectors, count * KEPT_ROWS, n)};
    keel_loop *loop = NULL;
    if (settings->checkpoint) KEEL_TRY(keel_loop_open(surface->analysis, "form", kept, 2, &loop, err));
    while (obstacle(&team) == KEEL_FORM_NOT_RUN) {
        KEEL_TRY(iterate(&team, err));
        if (!settings->checkpoint) continue;
        keel_progress(surface->analysis, NAN, "beta %.4f", states[0].beta);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    if (settings->checkpoint) KEEL_TRY(keel_loop_close(loop, err));
    for (size_t k = 0; k < count; k++) hand_back(&team, &team.runs[k], &points[k]);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
