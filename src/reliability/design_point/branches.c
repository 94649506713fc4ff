/* Probes along the branches of a model's extremes. */
#include "reliability/design_point/branches.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/mechanisms.h"

/* As for the other probes: how far past beta, the farthest, and the cosine of one direction. */
static const double REACH = 1.5, LARGEST_RADIUS = 8, SAME_DIRECTION = 0.92;
enum { MOST_SLOPES = 50000000 }; /* 200 MB; past it, every second or third branch is read */
enum { FEW_PROBES = 12, MOST_POINTS = 128 };

bool keel_surface_has_extreme(const keel_surface *surface, size_t output)
{
    return surface->evaluator && surface->evaluator->extremes[output].count > 0;
}

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    keel_extreme extreme;
    const keel_design_point *nearest; /* or NULL */
    double radius;
    size_t axis_count, *axes; /* those that the model reads */
    size_t count, stride;     /* of the branches that are kept, among those listed */
    double *u, *point, *listed;
    double *origin, *promise; /* by branch: its value there, and the most that it may reach on the sphere */
    float *rises;             /* [branch][axis], with the sign of the side on which it rises more */
} screening;

/* False in `*is_valid` if the model has no value there. */
static keel_status list_at(screening *s, bool *is_valid, keel_error *err)
{
    s->surface->locate(s->surface, s->u, s->point);
    return keel_evaluate_branches(s->surface->analysis, s->surface->evaluator, s->extreme, s->point,
                                  s->listed, is_valid, err);
}

/* A step of the whole radius, and not a slope: the worst section of a member is itself an extreme. */
static keel_status measure_rises(screening *s, keel_error *err)
{
    for (size_t k = 0; k < 2 * s->axis_count; k++) {
        bool is_valid;
        double side = k % 2 ? -1 : 1;
        s->u[s->axes[k / 2]] = side * s->radius;
        KEEL_TRY(list_at(s, &is_valid, err));
        s->u[s->axes[k / 2]] = 0;
        for (size_t i = 0; is_valid && i < s->count; i++) {
            float *kept = &s->rises[i * s->axis_count + k / 2];
            double rise = s->listed[i * s->stride] - s->origin[i];
            if (rise > fabsf(*kept)) *kept = (float)(side * rise);
        }
    }
    return KEEL_OK;
}

static double product_of(const screening *s, size_t a, size_t b)
{
    double sum = 0;
    for (size_t k = 0; k < s->axis_count; k++)
        sum += (double)s->rises[a * s->axis_count + k] * s->rises[b * s->axis_count + k];
    return sum;
}

/* The variables that the model does not read, such as a strength, count as at the known design point. */
static void add_probe(const screening *s, size_t branch, keel_buffer *probes)
{
    size_t n = s->surface->dimension;
    double *u = keel_buffer_append(probes, NULL, n * sizeof *u);
    if (!u) return;
    if (s->nearest) memcpy(u, s->nearest->alpha, n * sizeof *u);
    for (size_t k = 0; k < s->axis_count; k++) u[s->axes[k]] = 0;
    /* A branch that is low at the origin owes more to the model's own variables than the known one does. */
    double own = sqrt(fmax(1 - keel_dot(n, u, u), 0.8) / product_of(s, branch, branch));
    for (size_t k = 0; k < s->axis_count; k++) u[s->axes[k]] = own * s->rises[branch * s->axis_count + k];
    double factor = fmin(s->radius + REACH, LARGEST_RADIUS) / keel_norm(n, u);
    for (size_t j = 0; j < n; j++) u[j] *= factor;
}

/* Each variable may have a branch of its own, as where each bar has its own area. */
static size_t probe_limit(const screening *s)
{
    return FEW_PROBES + s->axis_count < MOST_POINTS ? FEW_PROBES + s->axis_count : MOST_POINTS;
}

static void choose_probes(const screening *s, keel_buffer *probes)
{
    for (size_t i = 0; i < s->count; i++) {
        double rise = sqrt(product_of(s, i, i));
        s->promise[i] = rise > 0 ? s->origin[i] + rise : -INFINITY;
    }
    for (size_t chosen = 0; chosen < probe_limit(s); chosen++) {
        size_t best = 0;
        for (size_t i = 0; i < s->count; i++)
            if (s->promise[i] > s->promise[best]) best = i;
        if (!isfinite(s->promise[best])) return;
        add_probe(s, best, probes);
        double least = SAME_DIRECTION * sqrt(product_of(s, best, best));
        for (size_t i = 0; i < s->count; i++)
            if (isfinite(s->promise[i]) && product_of(s, best, i) >= least * sqrt(product_of(s, i, i)))
                s->promise[i] = -INFINITY;
    }
}

static keel_status screen(screening *s, int64_t last_call, keel_buffer *probes, keel_error *err)
{
    keel_surface *surface = s->surface;
    size_t n = surface->dimension, listed = keel_evaluator_branches(surface->evaluator, s->extreme, NULL);
    const bool *reads = keel_evaluator_model_reads(surface->evaluator, s->extreme.model);
    s->axes = KEEL_NEW(s->arena, size_t, n);
    KEEL_TRY(keel_arena_check(s->arena, err));
    for (size_t j = 0; j < n; j++)
        if (keel_joint_moves(surface->joint, j, reads)) s->axes[s->axis_count++] = j;
    /* In one variable the probes along the axes have seen all that there is. */
    int64_t calls = (int64_t)(2 * s->axis_count + 1 + probe_limit(s));
    if (listed < 2 || s->axis_count < 2 || calls > last_call - surface->analysis->calls.model) return KEEL_OK;
    s->stride = 1 + listed * s->axis_count / MOST_SLOPES;
    s->count = (listed + s->stride - 1) / s->stride;
    s->u = KEEL_NEW(s->arena, double, n);
    s->point = KEEL_NEW(s->arena, double, surface->evaluator->input_count);
    s->listed = KEEL_NEW(s->arena, double, listed);
    s->origin = KEEL_NEW(s->arena, double, s->count);
    s->promise = KEEL_NEW(s->arena, double, s->count);
    s->rises = KEEL_NEW(s->arena, float, s->count * s->axis_count);
    KEEL_TRY(keel_arena_check(s->arena, err));
    bool is_valid;
    KEEL_TRY(list_at(s, &is_valid, err));
    if (!is_valid) return KEEL_OK;
    for (size_t i = 0; i < s->count; i++) s->origin[i] = s->listed[i * s->stride];
    KEEL_TRY(measure_rises(s, err));
    choose_probes(s, probes);
    return KEEL_OK;
}

keel_status keel_branch_probes(keel_arena *arena, keel_surface *surface, size_t output,
                               const keel_point_set *known, int64_t max_calls, keel_probes *out,
                               keel_error *err)
{
    *out = (keel_probes){0};
    const keel_design_point *nearest = known->count > 0 ? known->points : NULL;
    if (!keel_surface_has_extreme(surface, output) || surface->evaluator->has_outside_model ||
        (nearest && !(nearest->beta > 0)))
        return KEEL_OK;
    const keel_extremes *extremes = &surface->evaluator->extremes[output];
    int64_t last_call = max_calls > 0 ? surface->analysis->calls.model + max_calls : INT64_MAX;
    keel_buffer probes = {.arena = arena};
    for (size_t i = 0; i < extremes->count; i++) {
        if (keel_is_collapse_factor(surface->analysis->problem, extremes->items[i])) continue;
        screening s = {.arena = keel_arena_child(arena),
                       .surface = surface,
                       .extreme = extremes->items[i],
                       .nearest = nearest,
                       .radius = fmin(nearest ? fmax(nearest->beta, 1) : INFINITY, LARGEST_RADIUS - REACH)};
        KEEL_TRY(screen(&s, last_call, &probes, err));
        keel_arena_destroy(s.arena);
    }
    size_t count = probes.size / sizeof(double) / surface->dimension;
    double *g = KEEL_NEW(arena, double, count * surface->output_count);
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_probes){.count = count, .u = probes.data, .g = g};
    return count > 0 ? keel_surface_evaluate(surface, count, probes.data, g, err) : KEEL_OK;
}

keel_status keel_explore_branches(keel_arena *arena, keel_surface *surface,
                                  const keel_explore_settings *settings, size_t output, keel_point_set *set,
                                  keel_error *err)
{
    keel_probes probes;
    KEEL_TRY(keel_branch_probes(arena, surface, output, set, settings->max_calls, &probes, err));
    if (probes.count == 0) return KEEL_OK;
    keel_explore_settings own = *settings;
    own.form.checkpoint = false;
    own.max_points = MOST_POINTS;
    /* A round follows a dozen probes at most. */
    size_t known, unexplained = set->unexplained;
    do {
        known = set->count;
        set->unexplained = unexplained;
        KEEL_TRY(keel_explore_probes(arena, surface, &own, output, probes, set, NULL, err));
    } while (set->count > known);
    return KEEL_OK;
}
