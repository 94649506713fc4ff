/* A design point on an edge of the failure domain, as at a point of a table or in max(a, b). No single
 * gradient points at the origin there, so each step goes to the nearest point of the tangent planes of both
 * sides. */
#include <math.h>

#include "numeric/dense.h"
#include "reliability/design_point/search.h"

enum { MOST_STEPS = 40 };
static const double FIRST_REACH = 0.02, LEAST_REACH = 1e-5; /* from the edge to where its sides are probed */
static const double LEAST_SINE = 1e-3;                      /* of the angle between two distinct planes */

typedef struct {
    double *u, *across; /* the point, and a unit vector across the edge */
    double *probes, *g; /* two rows of each */
    double *gradients;  /* likewise, with every output */
    double *alphas[2];  /* of the two planes, inside `gradients` */
    double betas[2], slopes[2];
} edge;

static keel_status take_planes(const keel_form_team *team, size_t output, double reach, edge *at,
                               keel_error *err)
{
    const size_t n = team->n, outputs = team->surface->output_count;
    for (size_t j = 0; j < n; j++) {
        at->probes[j] = at->u[j] + reach * at->across[j];
        at->probes[n + j] = at->u[j] - reach * at->across[j];
    }
    KEEL_TRY(keel_surface_gradient(team->surface, true, 2, at->probes, false, at->g, at->gradients, err));
    for (size_t side = 0; side < 2; side++) {
        double *alpha = at->alphas[side] = at->gradients + (side * outputs + output) * n;
        at->slopes[side] = keel_norm(n, alpha);
        for (size_t j = 0; j < n; j++) alpha[j] /= -at->slopes[side];
        at->betas[side] =
            keel_dot(n, alpha, at->probes + side * n) + at->g[side * outputs + output] / at->slopes[side];
    }
    return KEEL_OK;
}

/* Gives the length of the step, or NaN unless both planes hold the point back (positive multipliers). */
static double step_to_edge(size_t n, edge *at)
{
    const double cosine = keel_dot(n, at->alphas[0], at->alphas[1]), squared_sine = 1 - cosine * cosine;
    const double first = (at->betas[0] - cosine * at->betas[1]) / squared_sine;
    const double second = (at->betas[1] - cosine * at->betas[0]) / squared_sine;
    if (!(squared_sine > LEAST_SINE * LEAST_SINE && first > 0 && second > 0)) return NAN;
    double length = 0;
    for (size_t j = 0; j < n; j++) {
        const double next = first * at->alphas[0][j] + second * at->alphas[1][j];
        length = hypot(length, next - at->u[j]);
        at->u[j] = next;
        at->across[j] = at->alphas[0][j] * at->slopes[0] - at->alphas[1][j] * at->slopes[1];
    }
    const double size = keel_norm(n, at->across);
    for (size_t j = 0; j < n; j++) at->across[j] /= size;
    return length;
}

static void accept(const keel_form_team *team, keel_form_run *run, const edge *at)
{
    keel_search_state *state = run->state;
    state->beta = keel_norm(team->n, at->u);
    state->slope = (at->slopes[0] + at->slopes[1]) / 2;
    state->g = at->g[run->output];
    state->signs |= KEEL_SIGN_ROUGH;
    state->stop = KEEL_FORM_CONVERGED;
    for (size_t j = 0; j < team->n; j++) {
        run->u[j] = at->u[j];
        run->alpha[j] = at->u[j] / state->beta;
        run->gradient[j] = -state->slope * run->alpha[j];
    }
}

keel_status keel_run_try_kink(keel_form_team *team, keel_form_run *run, keel_error *err)
{
    const size_t n = team->n, outputs = team->surface->output_count;
    if (!team->settings->exact || !(fabs(run->state->g) < FIRST_REACH * run->state->slope)) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(team->arena);
    edge at = {.u = keel_copy(scratch, run->u, n, sizeof(double)),
               .across = keel_copy(scratch, run->u, n, sizeof(double)),
               .probes = KEEL_NEW(scratch, double, 2 * n),
               .g = KEEL_NEW(scratch, double, 2 * outputs),
               .gradients = KEEL_NEW(scratch, double, 2 * outputs * n)};
    KEEL_TRY(keel_arena_check(scratch, err));
    /* The step that the search could not take runs along its own plane, into the edge. */
    keel_axpy(n, -keel_dot(n, run->alpha, run->u), run->alpha, at.across);
    const double size = keel_norm(n, at.across);
    for (size_t j = 0; j < n; j++) at.across[j] /= size;
    double reach = size > 0 ? FIRST_REACH : NAN;
    for (int step = 0; step < MOST_STEPS && !isnan(reach); step++) {
        KEEL_TRY(take_planes(team, run->output, reach, &at, err));
        const double length = step_to_edge(n, &at);
        const bool is_nearest = keel_norm(n, at.u) <= run->state->witness_radius + FIRST_REACH;
        if (reach == LEAST_REACH && length < LEAST_REACH && is_nearest) {
            accept(team, run, &at);
            break;
        }
        reach = isnan(length) ? NAN : fmax(LEAST_REACH, length / 2);
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
