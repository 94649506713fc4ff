/* A collapse factor changes at most in proportion to a load or a strength. Another mechanism can therefore
 * only come near through a variable whose relative scatter is large, and the probes go along those. */
#include "reliability/design_point/mechanisms.h"

#include <math.h>

enum {
    FEWEST_VARIABLES = 13,
    PROBES = 4
}; /* up to a dozen variables, probing them all takes about 30 calls */
/* Past beta: a probe then fails under a mechanism as near, if its variable has about 0.3 of the importance.
 */
static const double REACH = 3, LARGEST_RADIUS = 8;
/* Of alpha: a variable that bears on the known mechanism, and one whose probe would only find it again. */
static const double NOTABLE = 0.1, GOVERNING = 0.55;

bool keel_has_collapse_factor(const keel_problem *problem)
{
    for (size_t m = 0; m < problem->model_count; m++)
        if (problem->models[m].model.is_collapse_factor) return true;
    return false;
}

bool keel_is_collapse_factor(const keel_problem *problem, keel_extreme extreme)
{
    const bool *is_factor = problem->models[extreme.model].model.is_collapse_factor;
    return is_factor && is_factor[extreme.output];
}

bool keel_mechanisms_suit(const keel_surface *surface, size_t output)
{
    const keel_problem *problem = surface->analysis->problem;
    const keel_extremes *extremes = &surface->evaluator->extremes[output];
    for (size_t i = 0; i < extremes->count; i++)
        if (!keel_is_collapse_factor(problem, extremes->items[i])) return false;
    return extremes->count > 0 && surface->dimension >= FEWEST_VARIABLES &&
           !keel_graph_has_branches(problem->graph, problem->limit_states[output].expr);
}

/* The most that an input grows, as a load would; or shrinks too, as a strength. */
static double change_of(size_t count, const double *median, const double *moved, bool may_shrink)
{
    double most = 0;
    for (size_t j = 0; j < count; j++) {
        double ratio = median[j] != 0 ? fabs(moved[j] / median[j]) : 1;
        most = fmax(most, may_shrink ? fmax(ratio, 1 / ratio) : ratio);
    }
    return most;
}

keel_status keel_explore_mechanisms(keel_arena *arena, keel_surface *surface,
                                    const keel_explore_settings *settings, const keel_design_point *first,
                                    keel_point_set *set, keel_error *err)
{
    size_t n = surface->dimension, inputs = surface->evaluator->input_count;
    double *u = KEEL_NEW(arena, double, n *PROBES),
           *g = KEEL_NEW(arena, double, surface->output_count *PROBES),
           *median = KEEL_NEW(arena, double, inputs), *moved = KEEL_NEW(arena, double, inputs),
           *changes = KEEL_NEW(arena, double, 2 * n), radius = fmin(first->beta + REACH, LARGEST_RADIUS);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_point_set_add(arena, set, first, n);
    surface->locate(surface, u, median);
    for (size_t k = 0; k < 2 * n; k++) {
        double side = k % 2 ? -1 : 1, towards = side * first->alpha[k / 2];
        u[k / 2] = side * radius;
        surface->locate(surface, u, moved);
        u[k / 2] = 0;
        changes[k] = towards > GOVERNING ? 0 : change_of(inputs, median, moved, towards > NOTABLE);
    }
    for (size_t p = 0; p < PROBES; p++) {
        size_t best = 0;
        for (size_t k = 0; k < 2 * n; k++) best = changes[k] > changes[best] ? k : best;
        changes[best] = 0;
        u[p * n + best / 2] = best % 2 ? -radius : radius;
    }
    KEEL_TRY(keel_surface_evaluate(surface, PROBES, u, g, err));
    keel_explore_settings own = *settings;
    own.form.checkpoint = false;
    return keel_explore_probes(arena, surface, &own, first->output,
                               (keel_probes){.count = PROBES, .u = u, .g = g}, set, NULL, err);
}
