/* Exact and finite-difference gradients of a surface, with the calls at equal points shared. */
#include "reliability/design_point/gradient.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { BATCH_DOUBLES = 1 << 22 }; /* a larger batch is split, to bound memory */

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

/** The queries at one point with one step, as a linked list. */
typedef struct {
    const double *u;
    double step;
    size_t first;
    bool needs_value, needs_gradient;
} site;

/** One model call of a finite difference; `shift` is 0 for the site's own value. */
typedef struct {
    size_t site, axis;
    double shift;
} column;

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    keel_query *queries;
    size_t *next; /* the next query of the same site, or SIZE_MAX */
    site *sites;
    size_t site_count;
} query_plan;

static size_t find_site(const query_plan *plan, const keel_query *query)
{
    size_t bytes = plan->surface->dimension * sizeof(double);
    for (size_t k = plan->site_count; k-- > 0;) {
        const site *at = &plan->sites[k];
        if (at->step == query->step && (at->u == query->u || memcmp(at->u, query->u, bytes) == 0)) return k;
    }
    return plan->site_count;
}

static void group_queries(query_plan *plan, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const keel_query *query = &plan->queries[i];
        size_t k = find_site(plan, query);
        if (k == plan->site_count) plan->sites[plan->site_count++] = (site){query->u, query->step, SIZE_MAX};
        site *at = &plan->sites[k];
        plan->next[i] = at->first;
        at->first = i;
        at->needs_value |= !query->g_known;
        at->needs_gradient |= query->gradient != NULL;
    }
}

static size_t batch_rows(size_t row_doubles, size_t wanted)
{
    size_t most = BATCH_DOUBLES / (row_doubles + 1) + 1;
    return wanted < most ? wanted : most;
}

static bool is_exact(const site *at, bool exact)
{
    return exact && at->needs_gradient && at->step == 0;
}

/** Exact gradients at the sites that need a value too, or at those that do not. */
static keel_status differentiate(query_plan *plan, bool with_value, keel_error *err)
{
    keel_surface *surface = plan->surface;
    size_t n = surface->dimension;
    size_t outputs = surface->output_count;
    size_t *chosen = KEEL_NEW(plan->arena, size_t, plan->site_count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    size_t count = 0;
    for (size_t k = 0; k < plan->site_count; k++)
        if (is_exact(&plan->sites[k], true) && plan->sites[k].needs_value == with_value) chosen[count++] = k;
    size_t rows = batch_rows(n * outputs, count);
    double *u = KEEL_NEW(plan->arena, double, rows *n);
    double *g = KEEL_NEW(plan->arena, double, rows *outputs);
    double *gradient = KEEL_NEW(plan->arena, double, rows *outputs *n);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t done = 0; done < count; done += rows) {
        size_t size = count - done < rows ? count - done : rows;
        for (size_t i = 0; i < size; i++) memcpy(u + i * n, plan->sites[chosen[done + i]].u, n * sizeof *u);
        KEEL_TRY(surface->gradient(surface, size, u, with_value ? g : NULL, gradient, err));
        for (size_t i = 0; i < size; i++)
            for (size_t q = plan->sites[chosen[done + i]].first; q != SIZE_MAX; q = plan->next[q]) {
                keel_query *query = &plan->queries[q];
                size_t row = i * outputs + query->output;
                if (!query->g_known) query->g = g[row];
                if (query->gradient) memcpy(query->gradient, gradient + row * n, n * sizeof *gradient);
            }
    }
    return KEEL_OK;
}

static bool lacks_derivative(const keel_query *query, size_t axis)
{
    return query->gradient && !isfinite(query->gradient[axis]) && isfinite(query->g);
}

static void take_column(query_plan *plan, const column *call, const double *g)
{
    const site *at = &plan->sites[call->site];
    for (size_t q = at->first; q != SIZE_MAX; q = plan->next[q]) {
        keel_query *query = &plan->queries[q];
        if (call->shift == 0) {
            if (!query->g_known) query->g = g[query->output];
        } else if (lacks_derivative(query, call->axis)) {
            double moved = at->u[call->axis] + call->shift;
            query->gradient[call->axis] = (g[query->output] - query->g) / (moved - at->u[call->axis]);
        }
    }
}

static keel_status run_columns(query_plan *plan, const keel_buffer *list, keel_error *err)
{
    keel_surface *surface = plan->surface;
    size_t n = surface->dimension;
    const column *calls = list->data;
    size_t count = list->size / sizeof *calls;
    size_t rows = batch_rows(n + surface->output_count, count);
    double *u = KEEL_NEW(plan->arena, double, rows *n);
    double *g = KEEL_NEW(plan->arena, double, rows * surface->output_count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t done = 0; done < count; done += rows) {
        size_t size = count - done < rows ? count - done : rows;
        for (size_t i = 0; i < size; i++) {
            const column *call = &calls[done + i];
            memcpy(u + i * n, plan->sites[call->site].u, n * sizeof *u);
            if (call->shift != 0) u[i * n + call->axis] += call->shift;
        }
        KEEL_TRY(keel_surface_evaluate(surface, size, u, g, err));
        for (size_t i = 0; i < size; i++) take_column(plan, &calls[done + i], g + i * surface->output_count);
    }
    return KEEL_OK;
}

/** Lists the calls of one site. Going forwards it first marks each derivative that is wanted as NaN. */
static void list_columns(query_plan *plan, size_t k, bool forwards, keel_buffer *list)
{
    const site *at = &plan->sites[k];
    double step = at->step != 0 ? at->step : keel_difference_step(plan->surface->precision);
    if (forwards && at->needs_value) keel_buffer_append(list, &(column){k, 0, 0}, sizeof(column));
    for (size_t axis = 0; at->needs_gradient && axis < plan->surface->dimension; axis++) {
        bool wanted = false;
        for (size_t q = at->first; q != SIZE_MAX; q = plan->next[q]) {
            keel_query *query = &plan->queries[q];
            if (!query->gradient) continue;
            if (forwards)
                query->gradient[axis] = keel_surface_reads(plan->surface, query->output, axis) ? NAN : 0;
            wanted |= forwards ? isnan(query->gradient[axis]) : lacks_derivative(query, axis);
        }
        if (wanted) keel_buffer_append(list, &(column){k, axis, forwards ? step : -step}, sizeof(column));
    }
}

static keel_status difference(query_plan *plan, bool exact, bool forwards, keel_error *err)
{
    keel_buffer list = {.arena = plan->arena};
    for (size_t k = 0; k < plan->site_count; k++)
        if (!is_exact(&plan->sites[k], exact)) list_columns(plan, k, forwards, &list);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    return list.size ? run_columns(plan, &list, err) : KEEL_OK;
}

keel_status keel_surface_query(keel_surface *surface, bool exact, size_t count, keel_query *queries,
                               keel_error *err)
{
    if (count == 0) return KEEL_OK;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    query_plan plan = {arena, surface, queries, KEEL_NEW(arena, size_t, count), KEEL_NEW(arena, site, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    group_queries(&plan, count);
    exact = exact && surface->gradient;
    if (exact) {
        KEEL_TRY(differentiate(&plan, true, err));
        KEEL_TRY(differentiate(&plan, false, err));
    }
    KEEL_TRY(difference(&plan, exact, true, err));
    KEEL_TRY(difference(&plan, exact, false, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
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
    KEEL_TRY(keel_surface_query(surface, false, count * outputs, queries, err));
    for (size_t i = 0; i < count * outputs; i++) g[i] = queries[i].g;
    double step = keel_difference_step(surface->precision);
    if (step > KEEL_CENTRAL_STEP) {
        double *backward = KEEL_NEW(arena, double, (count * outputs * n));
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = 0; i < count * outputs; i++) {
            queries[i].g_known = true;
            queries[i].gradient = backward + i * n;
            queries[i].step = -step;
        }
        KEEL_TRY(keel_surface_query(surface, false, count * outputs, queries, err));
        for (size_t i = 0; i < count * outputs * n; i++) gradient[i] = (gradient[i] + backward[i]) / 2;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
