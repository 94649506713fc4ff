/* The derivatives of GRACE (Nguyen, Duprat, Sellier and Pons, 2009). Each step is sized so that g moves by a
 * fixed multiple of its error, and a derivative is kept for as long as it can be trusted. They are held with
 * respect to the physical variables, where they change least; the laws' own curvature then costs no call. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/search.h"

static const double ASSUMED_PRECISION = 1e-4; /* of g at the start, when no error is stated */
static const double SIGNAL_TO_NOISE = 100;
static const double SHORTEST_STEP = 1e-4, LONGEST_STEP = 0.15; /* in standard deviations */
static const double FAR_MOVE = 0.5, RESCALING = 2;
static const double UNKNOWN_DRIFT = -1;

/** What a run knows of each variable. */
typedef struct {
    double *value;    /* dg/dx */
    double *position; /* the variable's normal score when it was taken */
    double *step;     /* and the step, in normal scores */
    double *age;      /* how far the run has moved since */
    double *drift;    /* how fast, relative to its size, it last changed as the run moved */
    double *slope;    /* the size of the gradient that it was taken for */
} derivative_table;

static derivative_table table_of(const keel_form_team *team, const keel_form_run *run)
{
    double *rows = run->derivatives;
    size_t n = team->n;
    return (derivative_table){rows, rows + n, rows + 2 * n, rows + 3 * n, rows + 4 * n, rows + 5 * n};
}

/** The laws behind the surface, or NULL if its axes are all that is known. */
static const keel_joint_spec *laws_of(const keel_surface *surface)
{
    const keel_joint_spec *spec = surface->joint ? keel_joint_spec_of(surface->joint) : NULL;
    return spec && spec->dimension == surface->dimension ? spec : NULL;
}

/** The score of each variable at u, and dx/dz there. */
static void find_scores(const keel_surface *surface, const double *u, double *scores, double *slopes)
{
    if (laws_of(surface)) {
        keel_joint_scores(surface->joint, u, scores, slopes);
        return;
    }
    memcpy(scores, u, surface->dimension * sizeof *u);
    for (size_t i = 0; i < surface->dimension; i++) slopes[i] = 1;
}

static bool is_read(const keel_surface *surface, size_t output, size_t i)
{
    const keel_joint_spec *spec = laws_of(surface);
    const keel_evaluator *evaluator = surface->evaluator;
    if (!spec || !evaluator || evaluator->output_count != surface->output_count) return true;
    return evaluator->reads[output * evaluator->input_count + spec->axes[i]];
}

/** The point where variable i alone has moved. Returns the change of the variable. */
static double shift_variable(const keel_surface *surface, const double *u, size_t i, double step, double *out)
{
    if (laws_of(surface)) return keel_joint_shift(surface->joint, u, i, step, out);
    memcpy(out, u, surface->dimension * sizeof *u);
    out[i] += step;
    return out[i] - u[i];
}

double keel_grace_noise(const keel_form_team *team, const keel_form_run *run)
{
    if (team->settings->noise > 0) return team->settings->noise;
    double scale = fmax(fabs(run->state->start_g), run->state->start_slope);
    /* A g that flattens on the way has smaller terms where it matters. */
    if (run->state->slope > 0)
        scale = fmin(scale, 2 * run->state->slope * fmax(keel_norm(team->n, run->u), 1));
    double precision = team->surface->precision;
    return fmax(fmax(precision, ASSUMED_PRECISION) * scale,
                precision * run->state->slope / KEEL_USUAL_SPREAD);
}

static double step_for(const keel_form_team *team, const keel_form_run *run, size_t i, double law_slope)
{
    derivative_table table = table_of(team, run);
    double noise = keel_grace_noise(team, run);
    /* A model that rounds coarsely shows no slope at all over a shorter step. */
    double rounding_step = keel_difference_step(team->surface->precision);
    if (rounding_step > LONGEST_STEP) return rounding_step;
    /* At first, take it that a variable moves g by a fifth of its value for each standard deviation. */
    double slope = 0.2 * fabs(run->state->start_g);
    if (run->state->has_derivatives) slope = fabs(table.value[i] * law_slope);
    if (!(slope > 0)) return run->state->has_derivatives ? LONGEST_STEP : SHORTEST_STEP;
    double step = SIGNAL_TO_NOISE * noise / slope;
    /* Past this step, the error from the drift that has been seen outweighs that from noise. */
    if (table.drift[i] > 0) step = fmin(step, 2 * sqrt(noise / (table.drift[i] * slope)));
    return fmin(fmax(step, SHORTEST_STEP), LONGEST_STEP);
}

/** A derivative is due when its variable has moved further than its step and it may have drifted by enough to
 * matter, or when the moves of the others alone may have done that. */
static bool is_due(const keel_form_team *team, const keel_form_run *run, size_t i, double score,
                   double law_slope)
{
    const keel_search_state *state = run->state;
    if (!is_read(team->surface, run->output, i)) return false;
    derivative_table table = table_of(team, run);
    if (!state->has_derivatives || state->refresh_all || !isfinite(table.value[i])) return true;
    /* A factor common to all derivatives does not show in the drift of a small one. */
    if (fmax(state->slope / table.slope[i], table.slope[i] / state->slope) > RESCALING) return true;
    double share = fabs(table.value[i] * law_slope) / state->slope;
    double effect = keel_norm(team->n, run->u) * share * table.drift[i] * table.age[i];
    double allowed = keel_run_tolerance(team, run) / sqrt((double)team->n);
    bool has_moved = fabs(score - table.position[i]) >= fabs(table.step[i]);
    return table.drift[i] == UNKNOWN_DRIFT || fabs(score - table.position[i]) > FAR_MOVE ||
           effect > (has_moved ? 0.3 : 1) * allowed;
}

typedef struct {
    keel_form_run *run;
    size_t variable;
    double score, step;
    double moved; /* the change of the variable */
} column;

static void take_column(const keel_form_team *team, const column *call, double g)
{
    derivative_table table = table_of(team, call->run);
    size_t i = call->variable;
    double moved = call->moved;
    double value = moved != 0 ? (g - call->run->state->g) / moved : 0;
    double size = fmax(fabs(value), fabs(table.value[i]));
    bool comparable = call->run->state->has_derivatives && isfinite(table.value[i]) && table.age[i] > 0;
    double blur = moved != 0 ? 2 * keel_grace_noise(team, call->run) / fabs(moved) : 0;
    double change = fmax(fabs(value - table.value[i]) - blur, 0.2 * fabs(value - table.value[i]));
    if (comparable) table.drift[i] = size > 0 ? change / size / table.age[i] : 0;
    if (!call->run->state->has_derivatives) table.drift[i] = UNKNOWN_DRIFT;
    table.value[i] = value;
    table.position[i] = call->score;
    table.step[i] = call->step;
    table.age[i] = 0;
}

/** Runs the columns, and leaves in their place, reversed, those that gave no number. */
static keel_status run_columns(keel_form_team *team, column *calls, size_t *count, keel_error *err)
{
    size_t n = team->n;
    keel_arena *arena = keel_arena_child(team->arena);
    keel_query *queries = KEEL_NEW(arena, keel_query, *count);
    double *points = KEEL_NEW(arena, double, *count *n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < *count; k++) {
        calls[k].moved =
            shift_variable(team->surface, calls[k].run->u, calls[k].variable, calls[k].step, points + k * n);
        queries[k] = (keel_query){calls[k].run->output, points + k * n};
    }
    KEEL_TRY(keel_surface_query(team->surface, false, *count, queries, err));
    size_t left = 0;
    for (size_t k = 0; k < *count; k++) {
        take_column(team, &calls[k], queries[k].g);
        calls[k].step = -calls[k].step;
        if (!isfinite(queries[k].g)) calls[left++] = calls[k];
    }
    *count = left;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/** `dx` has a zero for each variable that has no axis. */
static void assemble_gradient(const keel_form_team *team, keel_form_run *run, double *dx)
{
    const keel_joint_spec *spec = laws_of(team->surface);
    const double *values = table_of(team, run).value;
    if (spec) {
        for (size_t i = 0; i < team->n; i++) dx[spec->axes[i]] = values[i];
        keel_joint_pull_back(team->surface->joint, run->u, 1, dx, spec->variable_count, run->gradient);
    } else {
        memcpy(run->gradient, values, team->n * sizeof *values);
    }
    run->state->has_derivatives = true;
    run->state->refresh_all = false;
    run->state->gradient_known = true;
}

static bool needs_gradient(const keel_form_run *run)
{
    return run->state->stop == KEEL_FORM_NOT_RUN && !run->state->gradient_known && isfinite(run->state->g);
}

keel_status keel_grace_gradients(keel_form_team *team, keel_error *err)
{
    size_t n = team->n;
    column *calls = KEEL_NEW(team->arena, column, team->count * n);
    const keel_joint_spec *spec = laws_of(team->surface);
    double *scores = KEEL_NEW(team->arena, double, 2 * n + (spec ? spec->variable_count : 0));
    KEEL_TRY(keel_arena_check(team->arena, err));
    double *slopes = scores + n, *dx = slopes + n;
    size_t count = 0;
    for (keel_form_run *run = team->runs; run < team->runs + team->count; run++) {
        if (!needs_gradient(run)) continue;
        double moved = run->state->has_previous ? keel_distance(n, run->u, run->previous_u) : 0;
        find_scores(team->surface, run->u, scores, slopes);
        for (size_t i = 0; i < n; i++) {
            if (table_of(team, run).age[i] == 0) table_of(team, run).slope[i] = run->state->slope;
            table_of(team, run).age[i] += moved;
            if (is_due(team, run, i, scores[i], slopes[i]))
                calls[count++] = (column){run, i, scores[i], step_for(team, run, i, slopes[i])};
        }
    }
    for (int pass = 0; pass < 2 && count > 0; pass++) KEEL_TRY(run_columns(team, calls, &count, err));
    for (keel_form_run *run = team->runs; run < team->runs + team->count; run++)
        if (needs_gradient(run)) assemble_gradient(team, run, dx);
    keel_free(scores);
    keel_free(calls);
    return KEEL_OK;
}
