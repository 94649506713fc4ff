/* The joint design point of a cut set, by sequential quadratic programming. */
#include "reliability/system/joint_point.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/optimiser.h"
#include "reliability/system/polyhedron.h"

static const double NEARLY_OPTIMAL = 0.02; /* a KKT residual that leaves beta right to 2e-4 of itself */

/** The members' values and gradients at the latest point. */
typedef struct {
    keel_surface *surface;
    const keel_form_settings *settings;
    size_t count;
    keel_query *queries;
    double *u, *gradients;
    bool has_values, has_gradients, is_out_of_calls;
    int64_t iterations;
} cut_set;

static keel_status visit(cut_set *set, const double *u, bool with_gradients, keel_error *err)
{
    size_t n = set->surface->dimension;
    if (memcmp(set->u, u, n * sizeof *u) != 0) set->has_values = set->has_gradients = false;
    if (set->has_values && (set->has_gradients || !with_gradients)) return KEEL_OK;
    memmove(set->u, u, n * sizeof *u);
    for (size_t i = 0; i < set->count; i++) {
        set->queries[i].g_known = set->has_values;
        set->queries[i].gradient = with_gradients ? set->gradients + i * n : NULL;
    }
    set->has_values = true;
    set->has_gradients = with_gradients;
    set->iterations += with_gradients;
    return keel_surface_query(set->surface, set->settings->exact, set->count, set->queries, err);
}

static keel_status evaluate(void *context, const double *u, double *values, double *gradients,
                            keel_error *err)
{
    cut_set *set = context;
    size_t n = set->surface->dimension;
    int64_t limit = set->settings->call_limit;
    set->is_out_of_calls = limit > 0 && set->surface->analysis->calls.model >= limit;
    if (!set->is_out_of_calls) KEEL_TRY(visit(set, u, gradients != NULL, err));
    values[0] = 0.5 * keel_dot(n, u, u);
    for (size_t i = 0; i < set->count; i++) values[1 + i] = set->is_out_of_calls ? NAN : -set->queries[i].g;
    if (!gradients) return KEEL_OK;
    memcpy(gradients, u, n * sizeof *u);
    for (size_t k = 0; k < set->count * n; k++) gradients[n + k] = -set->gradients[k];
    return KEEL_OK;
}

/** The members' tangent planes at the latest point. One without a gradient is infinitely far, on its own
 * side. */
static void tangent_planes(const cut_set *set, double *betas, double *alphas)
{
    size_t n = set->surface->dimension;
    for (size_t i = 0; i < set->count; i++) {
        const double *gradient = set->gradients + i * n;
        double slope = keel_all_finite(n, gradient) ? keel_norm(n, gradient) : 0;
        double g = set->queries[i].g;
        for (size_t j = 0; j < n; j++) alphas[i * n + j] = slope > 0 ? -gradient[j] / slope : j == 0;
        betas[i] =
            slope > 0 ? keel_dot(n, alphas + i * n, set->u) + g / slope : (g <= 0 ? -INFINITY : INFINITY);
    }
}

/** True if `u` is the nearest failure of its own tangent planes, to within `tolerance`; `next` gets that
 * point. */
static keel_status test_planes(keel_arena *arena, const cut_set *set, const keel_planes *planes,
                               double tolerance, double *next, bool *settled, keel_error *err)
{
    size_t n = planes->dimension;
    double *weights = KEEL_NEW(arena, double, planes->count);
    KEEL_TRY(keel_arena_check(arena, err));
    bool exists = true;
    for (size_t i = 0; i < planes->count; i++) exists &= planes->beta[i] < set->settings->max_beta;
    if (exists) KEEL_TRY(keel_nearest_failure(arena, planes, weights, &exists, err));
    memset(next, 0, n * sizeof *next);
    for (size_t i = 0; exists && i < planes->count; i++)
        keel_axpy(n, weights[i], planes->alpha + i * n, next);
    *settled = exists && keel_distance(n, next, set->u) <= tolerance;
    if (!exists || keel_norm(n, next) > 10) memcpy(next, set->u, n * sizeof *next);
    return KEEL_OK;
}

static keel_status minimise(keel_arena *arena, cut_set *set, double tolerance, keel_design_point *point,
                            keel_error *err)
{
    size_t n = set->surface->dimension;
    double *box = KEEL_NEW(arena, double, 3 * n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < n; j++) {
        box[j] = -set->settings->max_beta;
        box[n + j] = set->settings->max_beta;
        box[2 * n + j] = 1;
    }
    keel_optimisation task = {.variable_count = n,
                              .inequality_count = set->count,
                              .lower = box,
                              .upper = box + n,
                              .scale = box + 2 * n,
                              .evaluate = evaluate,
                              .context = set,
                              .tolerance = 0.1 * tolerance,
                              .optimality = tolerance,
                              .max_evaluations = 3 * (size_t)set->settings->max_iterations};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(arena, &task, point->u, &optimum, err));
    static const keel_form_stop stops[] = {[KEEL_OPTIMUM_FOUND] = KEEL_FORM_CONVERGED,
                                           [KEEL_OPTIMUM_STALLED] = KEEL_FORM_STALLED,
                                           [KEEL_OPTIMUM_INFEASIBLE] = KEEL_FORM_BEYOND_CAP,
                                           [KEEL_OPTIMUM_BUDGET] = KEEL_FORM_ITERATION_CAP,
                                           [KEEL_OPTIMUM_UNDEFINED] = KEEL_FORM_NOT_A_NUMBER};
    point->stop = stops[optimum.stop];
    if (point->stop == KEEL_FORM_STALLED && optimum.residual < NEARLY_OPTIMAL)
        point->stop = KEEL_FORM_CONVERGED;
    if (set->is_out_of_calls) point->stop = KEEL_FORM_CALL_CAP;
    return KEEL_OK;
}

static void describe_point(const cut_set *set, const double *alphas, keel_design_point *point)
{
    size_t n = set->surface->dimension;
    double radius = keel_norm(n, point->u);
    point->beta = point->stop == KEEL_FORM_BEYOND_CAP ? set->settings->max_beta : radius;
    point->g = set->queries[0].g;
    point->slope = keel_norm(n, set->gradients);
    point->iterations = set->iterations;
    point->signs = 0;
    memcpy(point->gradient, set->gradients, n * sizeof *point->gradient);
    for (size_t j = 0; j < n; j++) point->alpha[j] = radius > 0 ? point->u[j] / radius : alphas[j];
}

keel_status keel_joint_point(keel_surface *surface, const keel_form_settings *settings, size_t member_count,
                             const size_t *members, keel_design_point *point, double *betas, double *alphas,
                             keel_error *err)
{
    size_t n = surface->dimension;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    cut_set set = {surface,
                   settings,
                   member_count,
                   KEEL_NEW(arena, keel_query, member_count),
                   KEEL_NEW(arena, double, n),
                   KEEL_NEW(arena, double, member_count *n)};
    if (!betas) betas = KEEL_NEW(arena, double, member_count);
    if (!alphas) alphas = KEEL_NEW(arena, double, member_count *n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < member_count; i++) set.queries[i] = (keel_query){members[i], set.u};
    double tolerance = fmax(settings->tolerance, fmax(1e-4, keel_difference_step(surface->precision)));
    keel_planes planes = {member_count, n, betas, alphas};

    /* One step on the tangent planes solves a linear cut set, and gives the others a good start. */
    bool settled;
    KEEL_TRY(visit(&set, point->u, true, err));
    tangent_planes(&set, betas, alphas);
    KEEL_TRY(test_planes(arena, &set, &planes, tolerance, point->u, &settled, err));
    point->output = members[0];
    point->stop = KEEL_FORM_CONVERGED;
    if (!settled) {
        KEEL_TRY(minimise(arena, &set, tolerance, point, err));
        if (!set.is_out_of_calls) KEEL_TRY(visit(&set, point->u, true, err));
        tangent_planes(&set, betas, alphas);
    }
    describe_point(&set, alphas, point);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
