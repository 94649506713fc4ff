/* Bracketing the boundary along many rays at once. */
#include "reliability/design_point/ray.h"

#include <math.h>

#include "numeric/dense.h"

enum { MAX_ROUNDS = 100 };

keel_status keel_view_evaluate(const keel_view *view, size_t count, const double *u, double *g,
                               keel_error *err)
{
    if (count == 0) return KEEL_OK;
    keel_surface *surface = view->surface;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    double *all = KEEL_NEW(arena, double, count * surface->output_count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_surface_evaluate(surface, count, u, all, err));
    for (size_t i = 0; i < count; i++) g[i] = all[i * surface->output_count + view->output];
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_view_open(keel_surface *surface, size_t output, keel_view *out, keel_error *err)
{
    *out = (keel_view){surface, output, NAN};
    double *origin = KEEL_NEW(surface->analysis->arena, double, surface->dimension);
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    KEEL_TRY(keel_view_evaluate(out, 1, origin, &out->origin, err));
    keel_free(origin);
    return KEEL_OK;
}

/** Positions are shares of the ray's first length. */
typedef struct {
    double inner, outer, g_inner, g_outer;
    double trial, tolerance;
    bool bisect; /* the last secant step did not halve the bracket */
} bracket;

static double next_trial(const bracket *ray)
{
    double width = ray->outer - ray->inner;
    double share = ray->g_inner / (ray->g_inner - ray->g_outer);
    if (ray->bisect || !(share >= 0 && share <= 1)) share = 0.5;
    /* Keeping clear of the ends closes the bracket as soon as the secant is accurate. */
    double clearance = 0.5 * ray->tolerance;
    return fmin(fmax(ray->inner + share * width, ray->inner + clearance), ray->outer - clearance);
}

static void narrow(const keel_view *view, bracket *ray, double g)
{
    double width = ray->outer - ray->inner;
    double before = fmin(fabs(ray->g_inner), fabs(ray->g_outer));
    if (keel_view_crossed(view, g)) {
        ray->outer = ray->trial;
        ray->g_outer = g;
    } else {
        ray->inner = ray->trial;
        ray->g_inner = g;
    }
    ray->bisect = !ray->bisect && ray->outer - ray->inner > 0.5 * width && !(fabs(g) < 0.2 * before);
}

keel_status keel_view_pull_in(const keel_view *view, double tolerance, size_t count, double *u, double *g,
                              keel_error *err)
{
    size_t n = view->surface->dimension;
    keel_arena *arena = keel_arena_child(view->surface->analysis->arena);
    bracket *rays = KEEL_NEW(arena, bracket, count);
    size_t *open = KEEL_NEW(arena, size_t, count);
    double *trials = KEEL_NEW(arena, double, count *n);
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        rays[i] = (bracket){0, 1, view->origin, g[i], .tolerance = tolerance / keel_norm(n, u + i * n)};
    for (int round = 0; round < MAX_ROUNDS; round++) {
        size_t size = 0;
        for (size_t i = 0; i < count; i++) {
            if (!(rays[i].outer - rays[i].inner > rays[i].tolerance)) continue;
            rays[i].trial = next_trial(&rays[i]);
            for (size_t j = 0; j < n; j++) trials[size * n + j] = rays[i].trial * u[i * n + j];
            open[size++] = i;
        }
        if (size == 0) break;
        KEEL_TRY(keel_view_evaluate(view, size, trials, values, err));
        for (size_t k = 0; k < size; k++) narrow(view, &rays[open[k]], values[k]);
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < n; j++) u[i * n + j] *= rays[i].outer;
        g[i] = rays[i].g_outer;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
