#include "surrogate/kriging/budget.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* In standard deviations: it shows in an input of four digits, and moves a probability by 2 % at most. */
static const double SHIFT = 0.004;

const keel_datatype keel_budget_type =
    KEEL_STRUCT(keel_budget, KEEL_MEMBERS(keel_budget, last_call, batch, scattered, persistent));

int64_t keel_budget_left(const keel_budget *budget, const keel_analysis *analysis)
{
    return budget->last_call > analysis->calls.model ? budget->last_call - analysis->calls.model : 0;
}

size_t keel_budget_round_up(const keel_budget *budget, size_t count)
{
    size_t batch = (size_t)budget->batch;
    return (count + batch - 1) / batch * batch;
}

static bool has_crashed(const keel_runs *runs, size_t index)
{
    for (size_t k = 0; k < runs->surface->output_count; k++)
        if (isnan(keel_run_values(runs, index)[k])) return true;
    return false;
}

/* If one run in ten crashes anywhere, five in a row do so once in a hundred analyses. A model that has never
 * done so is given the benefit of the doubt only until it has shown a region of crashes. */
static int most_retries(const keel_budget *budget)
{
    enum { REGION = 3 };
    return budget->scattered > 0 ? 4 : budget->persistent < REGION ? 2 : 1;
}

static keel_status retry(keel_budget *budget, keel_runs *runs, size_t count, const size_t *crashed,
                         int attempt, keel_error *err)
{
    keel_analysis *analysis = runs->surface->analysis;
    size_t dimension = runs->surface->dimension;
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_runs again = {.surface = runs->surface, .rows = {.arena = arena}};
    double *u = KEEL_NEW(arena, double, (count * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_rng rng = {.stream = keel_stream_create((uint64_t)attempt, "retries")};
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < dimension; j++)
            u[i * dimension + j] = keel_run_point(runs, crashed[i])[j] + SHIFT * keel_rng_normal(&rng);
    KEEL_TRY(keel_runs_add(&again, count, u, true, err));
    size_t row_size = (dimension + runs->surface->output_count) * sizeof *u;
    for (size_t i = 0; i < count; i++) {
        if (has_crashed(&again, i)) continue;
        memcpy((char *)runs->rows.data + crashed[i] * row_size, keel_run_point(&again, i), row_size);
        budget->scattered += 1 + attempt;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_budget_run(keel_budget *budget, keel_runs *runs, size_t count, const double *u,
                            keel_error *err)
{
    keel_analysis *analysis = runs->surface->analysis;
    size_t first = keel_runs_count(runs), crashes = 0;
    size_t *crashed = KEEL_NEW(analysis->arena, size_t, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_runs_add(runs, count, u, true, err));
    for (int attempt = 0;; attempt++) {
        crashes = 0;
        for (size_t i = first; i < first + count; i++)
            if (has_crashed(runs, i)) crashed[crashes++] = i;
        if (crashes == 0 || attempt >= most_retries(budget) ||
            (int64_t)crashes > keel_budget_left(budget, analysis))
            break;
        KEEL_TRY(retry(budget, runs, crashes, crashed, attempt, err));
    }
    budget->persistent += (int64_t)crashes;
    keel_free(crashed);
    return KEEL_OK;
}
