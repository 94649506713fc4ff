/* The gradient at a random point is that of the instant at which its response peaks, so random points visit
 * the instants about as often as they fail (Au and Beck, 2001). */
#include "automatic/passage.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { PROBES = 8 }; /* 28 pairs of directions to take a mean cosine of */
enum { BLOCK = 64 };

static bool follows_a_process(keel_arena *arena, const keel_problem *problem)
{
    keel_value *facts = keel_value_create(arena, KEEL_MAP);
    for (size_t i = 0; facts && i < problem->model_count; i++)
        if (problem->models[i].model.describe)
            problem->models[i].model.describe(&problem->models[i].model, facts);
    return keel_get(facts, "process_terms") != NULL;
}

static double value_of(keel_event event, const double *g)
{
    return event.system ? keel_system_value(event.system, g, 1) : g[event.output];
}

/* Replaces each of up to BLOCK points by the point of its plane that is nearest to the origin, or by NaN. */
static keel_status project(keel_arena *owner, keel_surface *surface, keel_event event, size_t count,
                           double *u, double *values, keel_error *err)
{
    size_t dimension = surface->dimension, outputs = surface->output_count;
    keel_arena *arena = keel_arena_child(owner);
    double *g = KEEL_NEW(arena, double, (count * outputs)),
           *gradients = KEEL_NEW(arena, double, (count * outputs * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(surface->gradient(surface, count, u, g, gradients, err));
    for (size_t i = 0; i < count; i++, u += dimension, g += outputs) {
        size_t active = event.output;
        values[i] = value_of(event, g);
        for (size_t k = 0; event.system && k < outputs; k++)
            if (g[k] == values[i]) active = k;
        const double *gradient = gradients + (i * outputs + active) * dimension;
        double factor =
            (keel_dot(dimension, gradient, u) - values[i]) / keel_dot(dimension, gradient, gradient);
        for (size_t j = 0; j < dimension; j++) u[j] = factor * gradient[j];
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void draw(keel_stream stream, size_t first, size_t count, size_t dimension, double *u)
{
    for (size_t i = 0; i < count; i++)
        keel_random_normals(stream, first + i, 1, dimension, 1, u + i * dimension);
}

keel_status keel_passage_probe(keel_arena *arena, keel_surface *surface, keel_event event, keel_stream stream,
                               bool *is_passage, bool *is_linear, keel_error *err)
{
    /* The directions at neighbouring design points of a mesh or a field have cosines well above the first.
     * One step to the tangent plane leaves nothing of a linear g; the second allows for a peak that moves. */
    static const double UNRELATED = 0.4, LINEAR = 0.1;
    size_t dimension = surface->dimension;
    *is_passage = *is_linear = false;
    if (!surface->gradient || !follows_a_process(arena, surface->analysis->problem)) return KEEL_OK;
    double *u = KEEL_NEW(arena, double, (PROBES * dimension)), before[PROBES], after[PROBES], cosines = 0,
           pairs = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    draw(stream, 0, PROBES, dimension, u);
    keel_status status = project(arena, surface, event, PROBES, u, before, err);
    if (status != KEEL_OK) return status == KEEL_ERR_ANALYSIS ? KEEL_OK : status;
    for (size_t i = 0; i < PROBES; i++)
        for (size_t k = 0; k < i; k++) {
            const double *one = u + i * dimension, *other = u + k * dimension;
            double cosine =
                keel_dot(dimension, one, other) / (keel_norm(dimension, one) * keel_norm(dimension, other));
            if (isfinite(cosine)) cosines += fabs(cosine), pairs++;
        }
    *is_passage = cosines < UNRELATED * pairs;
    if (!*is_passage || !keel_all_finite(PROBES * dimension, u)) return KEEL_OK;
    KEEL_TRY(keel_event_probe(surface, event, PROBES, u, after, err));
    *is_linear = keel_norm(PROBES, after) < LINEAR * keel_norm(PROBES, before);
    return KEEL_OK;
}

keel_status keel_passage_centres(keel_arena *arena, keel_surface *surface, keel_event event,
                                 keel_stream stream, size_t count, keel_point_list *out, keel_error *err)
{
    static const double REACH = 9; /* on the square of beta: a hundredth of the nearest one's probability */
    size_t dimension = surface->dimension;
    double *u = KEEL_NEW(arena, double, (count * dimension)), values[BLOCK], nearest = INFINITY;
    KEEL_TRY(keel_arena_check(arena, err));
    draw(stream, 0, count, dimension, u);
    for (size_t first = 0; first < count; first += BLOCK)
        KEEL_TRY(project(arena, surface, event, count - first < BLOCK ? count - first : BLOCK,
                         u + first * dimension, values, err));
    for (size_t i = 0; i < count; i++)
        nearest = fmin(nearest, keel_dot(dimension, u + i * dimension, u + i * dimension));
    *out = (keel_point_list){.u = u};
    for (size_t i = 0; i < count; i++)
        if (keel_dot(dimension, u + i * dimension, u + i * dimension) < nearest + REACH)
            memmove(u + dimension * out->count++, u + i * dimension, dimension * sizeof *u);
    return KEEL_OK;
}
