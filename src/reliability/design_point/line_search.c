/* The line search of improved HL-RF, on the merit |u|^2 / 2 + c |g| (Zhang and Der Kiureghian, 1995).
 * Where a gradient costs many calls, a few more then land the new point on g = 0, which saves iterations. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/search.h"

static const double SUFFICIENT_DECREASE = 1e-4;
static const double LANDED = 0.05, NEAR_SURFACE = 0.3; /* as distances from g = 0 */
static const double LINEAR_TO = 1e-8;
enum { MAX_TRIALS = 12, MAX_LANDING_TRIALS = 3, BACKTRACK_GRID = 20 };

/** The step as a function of its length t: |u + t d|^2 / 2 - |u|^2 / 2 = t (along + t size / 2). */
typedef struct {
    double along, size;
    double distance; /* g / slope at t = 0 */
    double weight;   /* c slope */
} merit_line;

static merit_line merit_of(const keel_form_team *team, const keel_form_run *run)
{
    size_t n = team->n;
    const keel_search_state *state = run->state;
    return (merit_line){keel_dot(n, run->u, run->direction), keel_dot(n, run->direction, run->direction),
                        state->g / state->slope, 2 * fmax(keel_norm(n, run->u), fabs(state->beta))};
}

static double merit_change(const merit_line *line, double t, double distance)
{
    return t * (line->along + 0.5 * t * line->size) + line->weight * (fabs(distance) - fabs(line->distance));
}

/** On a surface that bends round the origin, a good step ends well past it, where the boundary is nearer. */
static bool cuts_a_corner(const keel_form_team *team, const keel_form_run *run, double g)
{
    const keel_search_state *state = run->state;
    double distance = state->g / state->slope;
    if (!state->is_cold || !(g * state->start_g < 0) || fabs(distance) > NEAR_SURFACE) return false;
    /* Half of the way in to where a linear g would change sign along the ray. */
    double share = 0.5 + 0.5 * state->start_g / (state->start_g - g);
    return share * keel_norm(team->n, run->trial) < keel_norm(team->n, run->u) - fabs(distance) - LANDED;
}

static bool is_acceptable(const keel_form_team *team, const keel_form_run *run, double g)
{
    merit_line line = merit_of(team, run);
    double t = run->length;
    double distance = g / run->state->slope;
    double noise = keel_team_is_grace(team) ? keel_grace_noise(team, run) : team->settings->noise;
    double allowed = SUFFICIENT_DECREASE * t * (line.along - line.weight * fabs(line.distance));
    if (fabs(line.distance) < NEAR_SURFACE) allowed += 2 * line.weight * noise / run->state->slope;
    if (merit_change(&line, t, distance) <= allowed || cuts_a_corner(team, run, g)) return true;
    /* A good step along a curved surface leaves it slightly, and the merit then rejects it (Maratos, 1978).
     * Judge such a point by where the next step will put it. */
    double left = fabs(distance) / (t * sqrt(line.size));
    if (!(left < 0.5)) return false;
    double correction = distance * (keel_dot(team->n, run->alpha, run->trial) + 0.5 * distance);
    return merit_change(&line, t, left * distance) + correction <= allowed;
}

/** The shorter length that is best for a parabola through what is known of g along the step. */
static double backtrack(const keel_form_team *team, const keel_form_run *run, double g)
{
    double t = run->length;
    if (!isfinite(g)) return 0.5 * t;
    merit_line line = merit_of(team, run);
    double excess = g / run->state->slope - (1 - t) * line.distance;
    double best = 0.1;
    double least = INFINITY;
    for (int k = 2; k <= BACKTRACK_GRID * 3 / 4; k++) {
        double share = (double)k / BACKTRACK_GRID;
        double change =
            merit_change(&line, share * t, (1 - share * t) * line.distance + share * share * excess);
        if (change < least) {
            least = change;
            best = share;
        }
    }
    return best * t;
}

static bool has_exact_gradient(const keel_form_team *team, const keel_form_run *run)
{
    return team->settings->exact && run->state->step == 0;
}

/** Sets up a further call along alpha towards g = 0, if that is worth it. */
static void plan_landing(const keel_form_team *team, keel_form_run *run, double longest)
{
    run->landing_shift = run->state->g / run->landing_slope;
    bool worthwhile = !has_exact_gradient(team, run) && team->n > 2 && run->trials < MAX_LANDING_TRIALS &&
                      run->landing_slope > 0 && fabs(run->landing_shift) > LANDED &&
                      fabs(run->landing_shift) < longest &&
                      keel_norm(team->n, run->u) + fabs(run->landing_shift) < team->settings->max_beta;
    run->phase = worthwhile ? KEEL_LINE_LANDING : KEEL_LINE_IDLE;
}

static void accept(const keel_form_team *team, keel_form_run *run, const keel_query *answer)
{
    keel_search_state *state = run->state;
    size_t bytes = team->n * sizeof(double);
    memcpy(run->previous_u, run->u, bytes);
    memcpy(run->previous_alpha, run->alpha, bytes);
    memcpy(run->u, run->trial, bytes);
    if (answer->gradient) memcpy(run->gradient, answer->gradient, bytes);
    state->gradient_known = answer->gradient != NULL;
    state->has_previous = true;
    state->previous_g = state->g;
    state->previous_beta = state->beta;
    state->previous_residual = state->residual;
    state->g = answer->g;

    double distance = run->length * keel_norm(team->n, run->direction);
    if (keel_run_tests_linearity(run) && distance > 1 && state->g != 0 &&
        fabs(state->g - (1 - run->length) * state->previous_g) < LINEAR_TO * state->slope &&
        fabs(state->g) < KEEL_SHORTFALL * 2 * state->slope) {
        state->signs |= KEEL_SIGN_LINEAR;
        state->gradient_known = true;
    }

    /* After a step mostly along alpha, let the slope have changed as that of an exponential would. */
    double along = run->length * state->previous_g / state->slope;
    double secant = fabs(along) > 0.9 * distance ? (state->previous_g - state->g) / along : state->slope;
    run->landing_slope = secant * fabs(secant) / state->slope;
    run->trials = 0;
    plan_landing(team, run, distance);
}

static void take_trial(const keel_form_team *team, keel_form_run *run, const keel_query *answer)
{
    run->trials++;
    if (isfinite(answer->g) && is_acceptable(team, run, answer->g)) {
        accept(team, run, answer);
        return;
    }
    run->length = backtrack(team, run, answer->g);
    double distance = run->length * keel_norm(team->n, run->direction);
    if (run->trials < MAX_TRIALS * (isfinite(answer->g) ? 1 : 2) &&
        distance > 0.01 * keel_run_surface_tolerance(team, run))
        return;
    run->phase = KEEL_LINE_FAILED;
    if (!isnan(answer->g)) return;
    memcpy(run->u, run->trial, team->n * sizeof *run->u);
    run->state->stop = KEEL_FORM_NOT_A_NUMBER;
    run->phase = KEEL_LINE_IDLE;
}

static void take_landing(const keel_form_team *team, keel_form_run *run, double g)
{
    keel_search_state *state = run->state;
    run->trials++;
    run->phase = KEEL_LINE_IDLE;
    if (!(fabs(g) < fabs(state->g))) return;
    run->landing_slope = (state->g - g) / run->landing_shift;
    state->g = g;
    memcpy(run->u, run->trial, team->n * sizeof *run->u);
    plan_landing(team, run, fabs(run->landing_shift));
}

static keel_query next_trial(const keel_form_team *team, keel_form_run *run)
{
    memcpy(run->trial, run->u, team->n * sizeof *run->u);
    if (run->phase == KEEL_LINE_LANDING)
        keel_axpy(team->n, run->landing_shift, run->alpha, run->trial);
    else
        keel_axpy(team->n, run->length, run->direction, run->trial);
    /* After the first step the first trial is usually taken, and an exact gradient comes cheapest with its
     * value. */
    bool with_gradient = has_exact_gradient(team, run) && run->trials == 0 && run->state->has_previous;
    return (keel_query){run->output, run->trial, .gradient = with_gradient ? run->trial_gradient : NULL};
}

static bool is_open(const keel_form_run *run)
{
    return run->phase == KEEL_LINE_TRYING || run->phase == KEEL_LINE_LANDING;
}

keel_status keel_team_line_search(keel_form_team *team, keel_error *err)
{
    for (;;) {
        size_t size = 0;
        for (size_t k = 0; k < team->count; k++)
            if (is_open(&team->runs[k])) team->queries[size++] = next_trial(team, &team->runs[k]);
        if (size == 0) return KEEL_OK;
        KEEL_TRY(keel_surface_query(team->surface, team->settings->exact, size, team->queries, err));
        const keel_query *answer = team->queries;
        for (size_t k = 0; k < team->count; k++) {
            keel_form_run *run = &team->runs[k];
            if (!is_open(run)) continue;
            keel_run_witness(team, run, run->trial, answer->g);
            if (run->phase == KEEL_LINE_TRYING)
                take_trial(team, run, answer);
            else
                take_landing(team, run, answer->g);
            answer++;
        }
    }
}
