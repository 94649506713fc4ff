/* Queries are grouped by point; exact gradients are taken first, and then differences each way. */
#include "reliability/design_point/differences.h"

#include <lapacke.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { BATCH_DOUBLES = 1 << 22 }; /* 32 MB: a larger batch is split, and still fills every rank */

/** The queries at one point with one step, as a linked list. */
typedef struct {
    const double *u;
    double step;
    size_t first;
    bool needs_value, needs_gradient, is_exact;
} site;

/** One model call of a finite difference; `shift` is 0 for the site's own value. */
typedef struct {
    size_t site, axis;
    double shift;
} column;

typedef struct {
    keel_arena *arena;
    const keel_differenced *function;
    keel_query *queries;
    size_t *next; /* the next query of the same site, or SIZE_MAX */
    site *sites;
    size_t site_count;
} query_plan;

static size_t find_site(const query_plan *plan, const keel_query *query)
{
    size_t bytes = plan->function->width * sizeof(double);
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

static bool lacks_derivative(const query_plan *plan, const site *at, size_t index, size_t axis)
{
    const keel_query *query = &plan->queries[index];
    if (!query->gradient || isfinite(query->gradient[axis])) return false;
    if ((query->g_known || !at->needs_value) && !isfinite(query->g)) return false;
    return !plan->function->wants || plan->function->wants(plan->function->context, index, axis);
}

static bool site_lacks(const query_plan *plan, const site *at, size_t axis)
{
    for (size_t q = at->first; q != SIZE_MAX; q = plan->next[q])
        if (lacks_derivative(plan, at, q, axis)) return true;
    return false;
}

static void take_values(query_plan *plan, site *at, const double *g)
{
    for (size_t q = at->first; q != SIZE_MAX; q = plan->next[q])
        if (!plan->queries[q].g_known) plan->queries[q].g = g[plan->queries[q].output];
    at->needs_value = false;
}

/** Exact gradients at the sites that need a value too, or at those that do not. */
static keel_status differentiate(query_plan *plan, bool with_value, keel_error *err)
{
    const keel_differenced *function = plan->function;
    size_t n = function->width;
    size_t outputs = function->output_count;
    size_t *chosen = KEEL_NEW(plan->arena, size_t, plan->site_count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    size_t count = 0;
    for (size_t k = 0; k < plan->site_count; k++) {
        site *at = &plan->sites[k];
        if (at->is_exact || at->step != 0 || at->needs_value != with_value) continue;
        for (size_t axis = 0; at->needs_gradient && axis < n && !at->is_exact; axis++)
            at->is_exact = site_lacks(plan, at, axis);
        if (at->is_exact) chosen[count++] = k;
    }
    size_t rows = batch_rows(n * outputs, count);
    double *u = KEEL_NEW(plan->arena, double, rows *n);
    double *g = KEEL_NEW(plan->arena, double, rows *outputs);
    double *gradient = KEEL_NEW(plan->arena, double, rows *outputs *n);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t done = 0; done < count; done += rows) {
        size_t size = count - done < rows ? count - done : rows;
        for (size_t i = 0; i < size; i++) memcpy(u + i * n, plan->sites[chosen[done + i]].u, n * sizeof *u);
        KEEL_TRY(function->differentiate(function->context, size, u, with_value ? g : NULL, gradient, err));
        for (size_t i = 0; i < size; i++) {
            site *at = &plan->sites[chosen[done + i]];
            if (with_value) take_values(plan, at, g + i * outputs);
            for (size_t q = at->first; q != SIZE_MAX; q = plan->next[q]) {
                keel_query *query = &plan->queries[q];
                if (query->gradient)
                    memcpy(query->gradient, gradient + (i * outputs + query->output) * n,
                           n * sizeof *gradient);
            }
        }
    }
    return KEEL_OK;
}

static void take_column(query_plan *plan, const column *call, const double *g)
{
    site *at = &plan->sites[call->site];
    if (call->shift == 0) take_values(plan, at, g);
    for (size_t q = at->first; call->shift != 0 && q != SIZE_MAX; q = plan->next[q]) {
        if (!lacks_derivative(plan, at, q, call->axis)) continue;
        keel_query *query = &plan->queries[q];
        double moved = at->u[call->axis] + call->shift;
        query->gradient[call->axis] = (g[query->output] - query->g) / (moved - at->u[call->axis]);
    }
}

static keel_status run_columns(query_plan *plan, const keel_buffer *list, keel_error *err)
{
    const keel_differenced *function = plan->function;
    size_t n = function->width;
    const column *calls = list->data;
    size_t count = list->size / sizeof *calls;
    size_t rows = batch_rows(n + function->output_count, count);
    double *u = KEEL_NEW(plan->arena, double, rows *n);
    double *g = KEEL_NEW(plan->arena, double, rows * function->output_count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t done = 0; done < count; done += rows) {
        size_t size = count - done < rows ? count - done : rows;
        for (size_t i = 0; i < size; i++) {
            const column *call = &calls[done + i];
            memcpy(u + i * n, plan->sites[call->site].u, n * sizeof *u);
            if (call->shift != 0) u[i * n + call->axis] += call->shift;
        }
        KEEL_TRY(function->evaluate(function->context, size, u, g, err));
        for (size_t i = 0; i < size; i++) take_column(plan, &calls[done + i], g + i * function->output_count);
    }
    return KEEL_OK;
}

/** Finds whatever is still lacking, with differences in the given sense. */
static keel_status difference(query_plan *plan, double sense, keel_error *err)
{
    const keel_differenced *function = plan->function;
    keel_buffer list = {.arena = plan->arena};
    for (size_t k = 0; k < plan->site_count; k++) {
        const site *at = &plan->sites[k];
        if (at->is_exact && !function->mends_exact) continue;
        if (at->needs_value) keel_buffer_append(&list, &(column){.site = k}, sizeof(column));
        for (size_t axis = 0; at->needs_gradient && axis < function->width; axis++) {
            if (!site_lacks(plan, at, axis)) continue;
            double step = at->step != 0 ? at->step : function->step(function->context, at->u, axis);
            keel_buffer_append(&list, &(column){.site = k, .axis = axis, .shift = sense * step},
                               sizeof(column));
        }
    }
    KEEL_TRY(keel_arena_check(plan->arena, err));
    return list.size ? run_columns(plan, &list, err) : KEEL_OK;
}

/** Takes the differences that are lacking each way, and gives their mean. */
static keel_status difference_centrally(query_plan *plan, size_t count, keel_error *err)
{
    size_t n = plan->function->width;
    double *forward = KEEL_NEW(plan->arena, double, (count * n));
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t q = 0; q < count; q++)
        if (plan->queries[q].gradient)
            memcpy(forward + q * n, plan->queries[q].gradient, n * sizeof *forward);
    KEEL_TRY(difference(plan, 1, err));
    /* The gradients go back to what they lacked, and `forward` takes what was found. */
    for (size_t q = 0; q < count; q++)
        for (size_t j = 0; plan->queries[q].gradient && j < n; j++) {
            double found = plan->queries[q].gradient[j];
            plan->queries[q].gradient[j] = forward[q * n + j];
            forward[q * n + j] = found;
        }
    KEEL_TRY(difference(plan, -1, err));
    for (size_t q = 0; q < count; q++)
        for (size_t j = 0; plan->queries[q].gradient && j < n; j++) {
            double *slope = &plan->queries[q].gradient[j], other = forward[q * n + j];
            if (isfinite(other)) *slope = isfinite(*slope) ? (other + *slope) / 2 : other;
        }
    return KEEL_OK;
}

keel_status keel_answer_queries(keel_arena *arena, const keel_differenced *function, size_t count,
                                keel_query *queries, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    query_plan plan = {.arena = scratch,
                       .function = function,
                       .queries = queries,
                       .next = KEEL_NEW(scratch, size_t, count),
                       .sites = KEEL_NEW(scratch, site, count)};
    KEEL_TRY(keel_arena_check(scratch, err));
    group_queries(&plan, count);
    if (function->differentiate) {
        KEEL_TRY(differentiate(&plan, true, err));
        KEEL_TRY(differentiate(&plan, false, err));
    }
    if (function->is_central) {
        KEEL_TRY(difference_centrally(&plan, count, err));
    } else {
        KEEL_TRY(difference(&plan, 1, err));
        KEEL_TRY(difference(&plan, -1, err));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

void keel_simplex_gradients(size_t width, size_t output_count, double *steps, int *pivots, double *changes)
{
    const double endless = 1e30; /* a step over which any change is no slope */
    bool is_diagonal = true;
    for (size_t j = 0; j < width; j++) {
        if (steps[j * width + j] == 0) steps[j * width + j] = endless;
        for (size_t k = 0; k < width; k++) is_diagonal &= k == j || steps[j * width + k] == 0;
    }
    int n = (int)width;
    if (is_diagonal)
        for (size_t i = 0; i < output_count * width; i++) changes[i] /= steps[i % width * (width + 1)];
    else if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, steps, n, pivots) == 0)
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'T', n, (int)output_count, steps, n, pivots, changes, n);
}
