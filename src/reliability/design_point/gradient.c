/* Exact and finite-difference gradients of a surface. */
#include "reliability/design_point/gradient.h"

#include <math.h>

const keel_option keel_gradient_options[] = {
    {"gradient", KEEL_OPTION_CHOICE, NULL,
     "How gradients are taken; by default exact if every model has them",
     .choices = "exact|finite-difference"},
    {0}};

keel_status keel_gradient_choose(const keel_value *options, bool available, bool *exact, keel_error *err)
{
    *exact = available && !keel_text_is(options, "gradient", "finite-difference");
    if (!available && keel_text_is(options, "gradient", "exact"))
        return keel_fail_at(err, &keel_get(options, "gradient")->place,
                            "a model here has no exact gradients; write 'gradient: finite-difference'");
    return KEEL_OK;
}

bool keel_surface_reads(const keel_surface *surface, size_t output, size_t axis)
{
    const keel_evaluator *evaluator = surface->evaluator;
    if (!surface->joint || !evaluator || evaluator->output_count != surface->output_count) return true;
    if (keel_joint_spec_of(surface->joint)->dimension != surface->dimension) return true;
    return keel_joint_moves(surface->joint, axis, evaluator->reads + output * evaluator->input_count);
}

static keel_status evaluate(void *surface, size_t count, const double *u, double *g, keel_error *err)
{
    return keel_surface_evaluate(surface, count, u, g, err);
}

static keel_status differentiate(void *context, size_t count, const double *u, double *g, double *gradient,
                                 keel_error *err)
{
    keel_surface *surface = context;
    return surface->gradient(surface, count, u, g, gradient, err);
}

static double usual_step(void *surface, const double *u, size_t axis)
{
    (void)u;
    (void)axis;
    return keel_difference_step(((const keel_surface *)surface)->precision);
}

static keel_status answer(keel_surface *surface, bool exact, bool is_central, size_t count,
                          keel_query *queries, keel_error *err)
{
    if (count == 0) return KEEL_OK;
    exact = exact && surface->gradient;
    for (keel_query *query = queries; query < queries + count; query++)
        for (size_t axis = 0; query->gradient && axis < surface->dimension; axis++) {
            bool is_wanted = (exact && query->step == 0) || keel_surface_reads(surface, query->output, axis);
            query->gradient[axis] = is_wanted ? NAN : 0;
        }
    keel_differenced function = {.width = surface->dimension,
                                 .output_count = surface->output_count,
                                 .context = surface,
                                 .evaluate = evaluate,
                                 .differentiate = exact ? differentiate : NULL,
                                 .step = usual_step,
                                 .is_central = is_central};
    return keel_answer_queries(surface->analysis->arena, &function, count, queries, err);
}

keel_status keel_surface_query(keel_surface *surface, bool exact, size_t count, keel_query *queries,
                               keel_error *err)
{
    return answer(surface, exact, false, count, queries, err);
}

keel_status keel_surface_gradient(keel_surface *surface, bool exact, size_t count, const double *u,
                                  bool g_known, double *g, double *gradient, keel_error *err)
{
    if (count == 0) return KEEL_OK;
    if (exact && surface->gradient)
        return surface->gradient(surface, count, u, g_known ? NULL : g, gradient, err);
    size_t n = surface->dimension;
    size_t outputs = surface->output_count;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    keel_query *queries = KEEL_NEW(arena, keel_query, count * outputs);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count * outputs; i++)
        queries[i] =
            (keel_query){i % outputs, u + i / outputs * n, g_known ? g[i] : 0, g_known, gradient + i * n};
    bool is_central = keel_difference_step(surface->precision) > KEEL_CENTRAL_STEP;
    KEEL_TRY(answer(surface, false, is_central, count * outputs, queries, err));
    for (size_t i = 0; i < count * outputs; i++) g[i] = queries[i].g;
    keel_arena_destroy(arena);
    return KEEL_OK;
}
